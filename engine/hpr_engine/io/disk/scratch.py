"""Audio kept on disk, so that memory does not grow with length."""

import os
import tempfile
import threading
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any, Self

import numpy as np
from numpy.typing import DTypeLike, NDArray

from hpr_engine.errors import HprError
from hpr_engine.io.disk.space import check_space, explained, still_needs

_MOUNTS = Path("/proc/mounts")
_ON_DISK = Path("/var/tmp")


def scratch_folder() -> Path:
    """The temporary folder, unless that is really memory and there is one on disk."""
    with explained("there is no folder for scratch files; set TMPDIR"):
        folder = Path(tempfile.gettempdir())
    if _is_memory(folder) and os.access(_ON_DISK, os.W_OK) and not _is_memory(_ON_DISK):
        return _ON_DISK
    return folder


@contextmanager
def scratch_files() -> Iterator[Path]:
    """A private folder for files that need a name. It is gone after the block."""
    folder = scratch_folder()
    with (
        explained(f"cannot use a scratch file in {folder}"),
        tempfile.TemporaryDirectory(prefix="hpr-", dir=folder, ignore_cleanup_errors=True) as name,
    ):
        yield Path(name)


def _is_memory(folder: Path) -> bool:
    try:
        lines = _MOUNTS.read_text(errors="replace").splitlines()
    except OSError:  # only Linux puts its temporary folder in memory
        return False
    kinds = {Path(fields[1]): fields[2] for fields in map(str.split, lines)}
    folder = folder.resolve()
    kind = next((kinds[place] for place in (folder, *folder.parents) if place in kinds), "")
    return kind in ("tmpfs", "ramfs")


class Closing:
    """A base for what has a `close`, which a `with` block then calls at its end."""

    def close(self) -> None:
        raise NotImplementedError

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()


class ScratchAudio(Closing):
    """(frames, channels) samples in a private file. Any thread may read or write any part.

    The system deletes the file with its last handle, so not even a crash leaves it behind. It is
    not memory-mapped, since mapped pages count as resident. Unwritten frames read as silence, and
    writing past the end makes it longer.
    """

    def __init__(self, frames: int, channels: int, dtype: DTypeLike = np.float32) -> None:
        self.frames = frames
        self.channels = channels
        self._dtype = np.dtype(dtype)
        self._frame_bytes = channels * self._dtype.itemsize
        self._unwritten = frames * self._frame_bytes
        self._lock = threading.Lock()
        folder = scratch_folder()
        self._trouble = f"cannot use a scratch file in {folder}"
        with explained(self._trouble):
            check_space(folder, self._unwritten, "scratch files", owner=self)
            self._file = tempfile.TemporaryFile(prefix="hpr-", dir=folder)  # noqa: SIM115

    def write(self, start: int, block: NDArray[Any]) -> None:
        """Store `block`, (frames, channels), from frame `start` on."""
        data = np.ascontiguousarray(block, self._dtype).reshape(len(block), self.channels)
        with self._lock, explained(self._trouble):
            self._seek(start)
            self._file.write(data.data)
            self._file.flush()
            self.frames = max(self.frames, start + len(block))
            self._unwritten -= data.nbytes
            still_needs(self, self._unwritten)

    def read(self, start: int, stop: int) -> NDArray[Any]:
        """Frames `start` to `stop`, as a new array."""
        block = np.empty((stop - start, self.channels), self._dtype)
        raw = block.reshape(-1).view(np.uint8)
        with self._lock, explained(self._trouble):
            self._seek(start)
            filled = self._file.readinto(raw.data)
        raw[filled:] = 0
        return block

    def close(self) -> None:
        """Give the disk space back."""
        with self._lock, suppress(OSError):  # a full disk fails the last flush as well
            still_needs(self, 0)
            self._file.close()

    def _seek(self, frame: int) -> None:
        if self._file.closed:
            raise HprError("the audio has been closed")
        self._file.seek(frame * self._frame_bytes)
