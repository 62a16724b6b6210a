"""The one rule on which files are never written over, even with leave to replace files."""

import os
import threading
from collections import defaultdict, deque
from collections.abc import Hashable, Iterable, Sequence
from contextlib import suppress
from pathlib import Path

from hpr_engine.errors import HprError
from hpr_engine.io.disk.own_results import is_own_result
from hpr_engine.io.disk.places import identity, real_path, walk

_NO_INODE = (0, (1 << 64) - 1, (1 << 128) - 1)  # what some drives give every file


class DestinationIsInput(HprError):
    """A result would replace one of the inputs, which nothing allows."""


class Guard:
    """Protects input files under any name or link, and the songs in input folders.

    A search passes over some files of a folder, as they look like results. Of those, only the ones
    that we wrote may be replaced.
    """

    def __init__(self, inputs: Iterable[Path] = ()) -> None:
        self._unseen = deque(inputs)
        self._files: defaultdict[Hashable, list[Path]] = defaultdict(list)  # by each of `_keys`
        self._folders: set[Path] = set()
        self._lock = threading.Lock()

    def add(self, inputs: Iterable[Path]) -> None:
        """Protect these too, even from an export under way. Any thread may; it reads no disk."""
        self._unseen.extend(inputs)

    def check_not_input(self, path: Path) -> None:
        """Raise `DestinationIsInput` if this file, which exists, is one of the input files."""
        self._look_at_new_inputs()
        alike = (each for key in _keys(path) for each in self._files.get(key, ()))
        if any(_same_file(path, each) for each in alike):
            raise DestinationIsInput(
                f"{path}: this file is an input, and inputs are never written over"
            )

    def check_replaceable(self, path: Path, written_with: Sequence[Path]) -> None:
        """Raise `DestinationIsInput` if this file is in an input folder and is not our result."""
        self._look_at_new_inputs()
        above = *Path(identity(path)).parents, *real_path(path).parents
        if not self._folders.isdisjoint(above) and not is_own_result(path, written_with):
            raise DestinationIsInput(
                f"{path}: this file is in a folder of inputs and is not a known result, so it is "
                "never written over; move it, or choose another output folder"
            )

    def _look_at_new_inputs(self) -> None:
        with self._lock:
            while self._unseen:
                if os.path.isdir(path := self._unseen.popleft()):  # noqa: PTH112 (never raises)
                    self._folders.update(real_path(folder) for folder, _ in walk(path))
                else:
                    for key in _keys(path):
                        self._files[key].append(path)


Inputs = Guard | Iterable[Path]


def guard_of(inputs: Inputs) -> Guard:
    """The guard itself, or a new one for these files and folders."""
    return inputs if isinstance(inputs, Guard) else Guard(inputs)


def _keys(path: Path) -> list[Hashable]:
    """Two paths to one file share at least one of these, which spares comparing every pair."""
    keys: list[Hashable] = []
    with suppress(OSError, ValueError):
        keys.append(real := real_path(path))
        status = path.stat()
        keys.append((status.st_size, status.st_mtime_ns, real.name.casefold()))
        if status.st_ino not in _NO_INODE:
            keys.append((status.st_dev, status.st_ino))
    return keys


def _same_file(first: Path, second: Path) -> bool:
    try:
        one, other = first.stat(), second.stat()
    except OSError:
        return False
    if one.st_ino not in _NO_INODE and other.st_ino not in _NO_INODE:
        return os.path.samestat(one, other)
    # Such a drive has no links, but may be reached by two routes, and may ignore letter case.
    alike = (one.st_size, one.st_mtime_ns) == (other.st_size, other.st_mtime_ns)
    return alike and real_path(first).name.casefold() == real_path(second).name.casefold()
