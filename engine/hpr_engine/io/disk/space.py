"""Free space, folders that can be written in, and the system's file errors as one plain line."""

import os
import shutil
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from weakref import WeakKeyDictionary

from hpr_engine.errors import HprError

# Held while a thread looks at a folder and acts on it. A cancelled export removes the folders that
# it made, which must not happen between another thread's look and its act.
FOLDER_LOCK = threading.RLock()

# For each file that is being filled: its disk, and the bytes that it has yet to write there.
_promised: WeakKeyDictionary[object, tuple[int, int]] = WeakKeyDictionary()


def check_space(folder: Path, needed: int, purpose: str, *, owner: object = None) -> None:
    """Refuse if the disk that holds `folder`, which need not exist yet, lacks `needed` bytes.

    With an `owner`, those bytes count as taken until `still_needs` says otherwise.
    """
    with FOLDER_LOCK:
        folder = _nearest_existing(folder)
        disk = folder.stat().st_dev
        promised = sum(size for place, size in _promised.values() if place == disk)
        free = max(shutil.disk_usage(folder).free - promised, 0)
        if needed > free:
            raise HprError(
                f"not enough disk space in {folder} for {purpose}: "
                f"{_size(needed)} needed, {_size(free)} free"
            )
        if owner is not None:
            _promised[owner] = disk, needed


def still_needs(owner: object, size: int) -> None:
    """Say how many of the bytes that `check_space` promised to `owner` are yet to be written."""
    with FOLDER_LOCK:
        _promised[owner] = _promised[owner][0], max(size, 0)


def check_folder(folder: Path) -> None:
    """Refuse a folder that can neither be written in nor made."""
    with FOLDER_LOCK, explained("that folder cannot be used"):
        nearest = _nearest_existing(folder)
        if not nearest.is_dir():
            raise HprError(f"{nearest} is not a folder")
        if not os.access(nearest, os.W_OK | os.X_OK):
            raise HprError(f"there is no permission to write in {nearest}")


def same_disk(first: Path, second: Path) -> bool:
    """Whether files in the two folders draw on the same free space."""
    with FOLDER_LOCK:
        return _nearest_existing(first).stat().st_dev == _nearest_existing(second).stat().st_dev


def cause(error: OSError) -> str:
    """The system's reason, worded to follow a colon."""
    text = error.strerror or str(error)
    return text[:1].lower() + text[1:]


@contextmanager
def explained(what: str) -> Iterator[None]:
    """Turn an `OSError` into an `HprError` that reads "`what`: reason"."""
    try:
        yield
    except OSError as error:
        raise HprError(f"{what}: {cause(error)}") from error


def _nearest_existing(path: Path) -> Path:
    path = path.absolute()
    return next((place for place in (path, *path.parents) if place.exists()), path)


def _size(count: int) -> str:
    return f"{count / 1e9:.1f} GB" if count >= 1e9 else f"{count / 1e6:.1f} MB"
