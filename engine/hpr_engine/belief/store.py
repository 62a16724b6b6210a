"""Keeps the user's corrections for good, and what was found for a while, by the audio's content.

Each entry is a file of its own that appears whole, so that processes need no lock.
"""

import json
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from threading import Event
from typing import Any, Literal, TypeVar
from weakref import WeakKeyDictionary

from hpr_engine.content import content_key
from hpr_engine.errors import HprError
from hpr_engine.io import AudioFile, writing
from hpr_engine.io.disk.places import config_dir
from hpr_engine.io.disk.space import explained
from hpr_engine.music import BeatGrid, Finding, Key, Music

T = TypeVar("T")

MOST_FINDINGS = 5000  # of about 1 kB, or 5 kB where the tempo drifts
_FINDER = 1  # raise it when the finder changes, so that songs are analysed again
_DAMAGE = (OSError, ValueError, TypeError, LookupError, RecursionError, HprError)
_content_keys: WeakKeyDictionary[AudioFile, str] = WeakKeyDictionary()


def correct(file: AudioFile, part: Literal["grid", "key"], value: BeatGrid | Key | None) -> None:
    """Remember the user's grid or key; None takes it back. Raises `HprError` if that fails."""
    path = _path("corrections", file, part)
    if value is None:
        with explained(f"{path}: cannot be removed"), suppress(NotADirectoryError):
            path.unlink(missing_ok=True)
    else:
        _write(path, value.to_json() if isinstance(value, BeatGrid) else str(value))


def corrections(file: AudioFile, cancel: Event | None) -> Music:
    """The user's grid and key, with None for what was not corrected."""
    grid, key = (_path("corrections", file, part, cancel) for part in Music._fields)
    return Music(_read(grid, BeatGrid.from_json), _read(key, Key.parse))


def found_once(file: AudioFile, question: str, find: Callable[[], Finding]) -> Finding:
    """The kept answer to a question about this sound; or that of `find`, which is then kept."""
    path = _path("found", file, f"{_FINDER}-{question}")
    if kept := _read(path, Finding.from_json):
        with suppress(OSError):
            path.touch()  # the longest unused go first
        return kept
    finding = find()
    with suppress(OSError, HprError):  # it can be found again
        _write(path, finding.to_json())
        if len(entries := list(path.parent.glob("*.json"))) > MOST_FINDINGS:
            entries.sort(key=lambda entry: entry.stat().st_mtime_ns)
            for entry in entries[: -MOST_FINDINGS * 9 // 10]:
                entry.unlink(missing_ok=True)
    return finding


def _path(folder: str, file: AudioFile, name: str, cancel: Event | None = None) -> Path:
    if file not in _content_keys:
        _content_keys[file] = content_key(file, cancel)
    return config_dir() / folder / f"{_content_keys[file]}-{name}.json"


def _read(path: Path, parse: Callable[[Any], T]) -> T | None:
    with suppress(*_DAMAGE):
        return parse(json.loads(path.read_bytes()))
    return None


def _write(path: Path, value: object) -> None:
    with writing(path, overwrite=True, make_folders=True) as temporary:
        temporary.write_text(json.dumps(value), encoding="ascii")
