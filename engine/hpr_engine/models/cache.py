"""Models' results on disk: one file for each song and model, least recently used first out."""

import os
import threading
import zlib
from contextlib import suppress
from pathlib import Path
from typing import BinaryIO

import numpy as np

from hpr_engine.errors import Cancelled
from hpr_engine.io.disk.space import explained
from hpr_engine.models.catalog import user_folder
from hpr_engine.models.forms import PARTS
from hpr_engine.source import Samples

CACHE_LIMIT = 4_000_000_000  # bytes

_SUFFIX = ".stems"
_FULL_SCALE = 32_767


def cache_bytes() -> int:
    """The size of all results that are kept."""
    return sum(size for _, size, _ in _entries())


def clear_cache() -> None:
    """Delete all results. One that is open stays usable, and on Windows stays on the disk."""
    _shrink(0)


def _folder() -> Path:
    return user_folder("stems", cache=True)


def _entries() -> list[tuple[float, int, Path]]:
    """When each result was last used, its size and its file, oldest first."""
    entries = []
    for path in _folder().glob(f"*{_SUFFIX}"):
        with suppress(OSError):  # another program has just removed it
            entries.append(((status := path.stat()).st_mtime, status.st_size, path))
    return sorted(entries)


def _shrink(limit: int, spared: Path | None = None) -> None:
    entries = _entries()
    total = sum(size for _, size, _ in entries)
    for _, size, path in entries:
        if total > limit and path != spared:
            with suppress(OSError):
                path.unlink()
                total -= size


class Result:
    """One song's segments, each (parts, length, channels). Any thread may use it.

    The file begins with a checksum for each segment, which is 0 until that is written whole. Then
    each segment has a fixed place, for each part's step size and its samples in 16-bit steps. So
    two programs can fill one file, and it stays open, so that deleting it takes nothing from us.
    """

    def __init__(self, key: str, count: int, length: int, channels: int) -> None:
        self.done = frozenset[int]()  # replaced whole, so that reading it needs no lock
        self._path, self._count = _folder() / f"{key}{_SUFFIX}", count
        self._part = np.dtype([("step", "<f4"), ("samples", "<i2", (length, channels))])
        self._file: BinaryIO | None = None
        self._closed = False
        self._steps: dict[int, Samples] = {}  # of the segments whose checksums were found right
        self._damaged: dict[int, int] = {}  # the checksums that were found wrong
        self._lock = threading.Lock()
        self._trouble = f"the model's stems cannot be kept in {self._path.parent}"
        self.refresh()
        with suppress(OSError):
            os.utime(self._path)

    def refresh(self) -> None:
        """Take note of the segments that others have written meanwhile."""
        with self._lock, explained(self._trouble):
            if self._file or self._path.exists():
                sums = enumerate(self._checksums())
                self.done |= {i for i, each in sums if each not in (0, self._damaged.get(i))}

    def write(self, index: int, parts: Samples) -> None:
        record = np.empty(len(PARTS), self._part)
        record["step"] = np.maximum(np.abs(parts).max(axis=(1, 2)) / _FULL_SCALE, 1e-30)
        record["samples"] = np.rint(parts / record["step"][:, None, None])
        with self._lock, explained(self._trouble):
            self._write(self._place(index), record.tobytes())
            self._write(4 * index, _checksum(record.tobytes()).to_bytes(4, "little"))
            self._steps[index] = record["step"].copy()
            self.done |= {index}
        _shrink(CACHE_LIMIT, spared=self._path)

    def read(self, index: int, part: int, start: int, stop: int) -> Samples | None:
        """Frames of one part of a segment, or None if it is missing or turns out to be damaged."""
        channels = self._part["samples"].shape[1]
        with self._lock, explained(self._trouble):
            if index not in self.done or not (index in self._steps or self._verify(index)):
                return None
            place = self._place(index) + part * self._part.itemsize + self._part["step"].itemsize
            data = self._read(place + 2 * channels * start, 2 * channels * (stop - start))
            return np.frombuffer(data, "<i2").reshape(-1, channels) * self._steps[index][part]

    def close(self) -> None:
        with self._lock, suppress(OSError):
            self._closed = True
            if self._file:
                self._file.close()

    def _verify(self, index: int) -> bool:
        expected = self._checksums()[index]
        data = self._read(self._place(index), len(PARTS) * self._part.itemsize)
        if _checksum(data) == expected:
            self._steps[index] = np.frombuffer(data, self._part)["step"].copy()
        else:
            self._damaged[index] = expected
            self.done -= {index}
        return index in self._steps

    def _checksums(self) -> list[int]:
        return np.frombuffer(self._read(0, 4 * self._count), "<u4").tolist()

    def _place(self, index: int) -> int:
        return 4 * self._count + index * len(PARTS) * self._part.itemsize

    def _read(self, place: int, size: int) -> bytes:
        return self._at(place).read(size).ljust(size, b"\0")

    def _write(self, place: int, data: bytes) -> None:
        file, left = self._at(place), memoryview(data)
        while left:  # a disk that is filling up takes only a part
            left = left[file.write(left) :]

    def _at(self, place: int) -> BinaryIO:
        if self._closed:
            raise Cancelled
        if self._file is None:
            self._path.parent.mkdir(parents=True, exist_ok=True)
            self._path.touch()
            self._file = self._path.open("r+b", buffering=0)  # a buffer would hide others' writes
        self._file.seek(place)
        return self._file


def _checksum(data: bytes) -> int:
    return zlib.crc32(data) or 1
