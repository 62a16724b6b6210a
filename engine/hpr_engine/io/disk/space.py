"""Free space, and the system's file errors as one plain line."""

import shutil
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from hpr_engine.errors import HprError


def check_space(folder: Path, needed: int, purpose: str) -> None:
    """Refuse if the disk that holds `folder`, which need not exist yet, lacks `needed` bytes."""
    folder = nearest_existing(folder)
    free = shutil.disk_usage(folder).free
    if needed > free:
        raise HprError(
            f"not enough disk space in {folder} for {purpose}: "
            f"{_size(needed)} needed, {_size(free)} free"
        )


def nearest_existing(path: Path) -> Path:
    """The path itself or the closest folder above it that exists."""
    path = path.absolute()
    return next((place for place in (path, *path.parents) if place.exists()), path)


def same_disk(first: Path, second: Path) -> bool:
    """Whether files in the two folders draw on the same free space."""
    return nearest_existing(first).stat().st_dev == nearest_existing(second).stat().st_dev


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


def _size(count: int) -> str:
    return f"{count / 1e9:.1f} GB" if count >= 1e9 else f"{count / 1e6:.1f} MB"
