"""Remembers which files we wrote, so that they can be told from the user's songs.

A note is an empty file in the settings folder, named for a result's path and for its sound. So it
still holds once the result is touched or retagged, and not for another song in the same place.
"""

import hashlib
from collections.abc import Hashable, Sequence
from contextlib import suppress
from functools import lru_cache
from pathlib import Path

from hpr_engine.errors import HprError
from hpr_engine.io.disk.places import config_dir, file_stamp, identity
from hpr_engine.io.readers.fingerprint import sound_fingerprint

_NOTES_PER_FOLDER = 200  # in each of 256; the oldest go


def note_result(path: Path) -> None:
    """Remember a file that was just written. If that fails, it will count as the user's."""
    with suppress(OSError, HprError):
        for older in _notes_of(path):
            older.unlink()
        note = _note(path)
        note.parent.mkdir(parents=True, exist_ok=True)
        others = sorted(note.parent.iterdir(), key=lambda other: -other.stat().st_mtime_ns)
        note.touch()
        for other in others[_NOTES_PER_FOLDER - 1 :]:
            other.unlink()


def is_own_result(path: Path, written_with: Sequence[Path] = ()) -> bool:
    """Whether the file has the sound that we wrote there.

    `written_with` are all the files of its export. A whole set of stems with no note at all counts
    as ours too, as it may have been moved here, or made before notes were kept.
    """
    with suppress(OSError, HprError):
        if _notes_of(path):
            return _note(path).exists()
        if len(written_with) > 1 and all(p.exists() and not _notes_of(p) for p in written_with):
            return True
        facts = identity(path), (status := path.stat()).st_size, status.st_mtime_ns
        return (config_dir() / "results" / _digest(facts)).exists()  # an earlier release's note
    return False


def _digest(facts: object) -> str:
    return hashlib.sha256(ascii(facts).encode()).hexdigest()[:32]


def _prefix(path: Path) -> Path:
    name = _digest(identity(path))
    return config_dir() / "results" / name[:2] / name


def _notes_of(path: Path) -> list[Path]:
    prefix = _prefix(path)
    return list(prefix.parent.glob(f"{prefix.name}.*"))


def _note(path: Path) -> Path:
    return _prefix(path).with_suffix("." + _sound_of(path, file_stamp(path)))


@lru_cache(maxsize=16)  # an export checks its files several times
def _sound_of(path: Path, _stamp: Hashable) -> str:
    return _digest(sound_fingerprint(path))
