"""An opened recording, whatever it was decoded from."""

from collections.abc import Hashable, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import Any, Protocol

import numpy as np
from numpy.typing import NDArray

from hpr_engine.errors import HprError
from hpr_engine.io.disk.places import file_stamp
from hpr_engine.io.disk.scratch import Closing
from hpr_engine.io.formats import Depth
from hpr_engine.io.speakers import width_name
from hpr_engine.io.tags.edits import tagged_bpm
from hpr_engine.io.tags.fields import Field
from hpr_engine.io.tags.marks import marks_in
from hpr_engine.source import Samples

NOT_AUDIO = "not an audio file, or too damaged to read"


class FileChanged(HprError):
    """Another program wrote to a file that was open, so its sound can no longer be read."""

    def __init__(self, path: Path) -> None:
        super().__init__(f"{path}: the file changed or went away while it was open")
        self.path = path


class Store(Protocol):
    """Where the samples are. Integers have their full scale at the range of their type."""

    def read(self, start: int, stop: int) -> NDArray[Any]: ...

    def close(self) -> None: ...


@dataclass(frozen=True)
class Track:
    """One of a file's sound tracks. They are numbered from 1."""

    number: int
    channels: int
    name: str = ""  # its title and language, where the file has them

    @property
    def label(self) -> str:
        """Such as "2: stereo, Commentary"."""
        return f"{self.number}: " + ", ".join(filter(None, (width_name(self.channels), self.name)))


class OtherTracks(str):
    """The warning that a file has more sound tracks than the one that was read."""


@dataclass(eq=False)
class AudioFile(Closing):
    """A `Source` with its true length and checked samples. Close it when done.

    `depth` is what holds every sample exactly (float for lossy files), `layout` a WAV channel
    mask, `tags` some of `TAGS`, and each of `warnings` a line that names the file.

    Attributes:
        cover: A picture file's bytes, or none.
        fields: All that the file stores beside its sound, the tags and the cover included.
        tracks: The sound tracks to choose from; empty if there is only one.
        track: The numbers of those that were read.
        video_time: For a video, the time on its own clock of frame 0, in seconds; else None.
        sound_start: The frame at which a video's sound track begins, after any added silence.
        stamp: The `file_stamp` from when it was opened.
    """

    path: Path
    rate: int
    frames: int
    channels: int
    depth: Depth
    layout: int
    store: Store = field(repr=False)
    warnings: tuple[str, ...] = ()
    tags: dict[str, str] = field(default_factory=dict)
    cover: bytes = field(default=b"", repr=False)
    fields: Sequence[Field] = field(default=(), repr=False)
    tracks: tuple[Track, ...] = ()
    track: tuple[int, ...] = (1,)
    video_time: float | None = None
    sound_start: int = 0
    stamp: Hashable | None = None
    is_mp3: bool = False

    @cached_property
    def is_loop(self) -> bool:
        """Whether the file itself calls all of it a loop."""
        return marks_in(self.fields, self.rate, self.frames).loops_whole(self.frames)

    @cached_property
    def bpm(self) -> float | None:
        """The tempo that the file claims: by its own chunk if it is a loop, else by a tag."""
        own = marks_in(self.fields, self.rate, self.frames).bpm
        return own or tagged_bpm(self.tags.get("bpm", ""))

    def read(self, start: int, stop: int) -> Samples:
        """Frames `start` to `stop` as (frames, channels). Any thread may call this."""
        return to_float(self.store.read(start, stop), np.float32)

    def read_exact(self, start: int, stop: int) -> NDArray[np.floating]:
        """Like `read`, but float64 where float32 would round."""
        dtype = np.float64 if self.depth.precision > 24 else np.float32
        return to_float(self.store.read(start, stop), dtype)

    def check_unchanged(self) -> None:
        """Raise `FileChanged` unless `path` still leads to the version that was opened."""
        if file_stamp(self.path) != self.stamp:
            raise FileChanged(self.path)

    def close(self) -> None:
        self.store.close()


def to_float(block: NDArray[Any], dtype: type[np.floating]) -> NDArray[Any]:
    """Samples of any stored type with full scale at 1."""
    if block.dtype.kind == "f":
        return block.astype(dtype, copy=False)
    return np.multiply(block, 2.0 ** (1 - 8 * block.itemsize), dtype=dtype)


def cut_short(path: Path, frames: int, rate: int) -> str:
    """The warning for a file that ends before it should."""
    return f"{path}: the file is truncated or damaged; {frames / rate:.2f} s could be read"


def damaged_within(path: Path) -> str:
    """The warning for a file with a stretch that cannot be decoded."""
    return f"{path}: the file is truncated or damaged; what could not be read is silent"
