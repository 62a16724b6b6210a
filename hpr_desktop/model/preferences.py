"""What the window remembers between runs. Losing it is never worth troubling the user about."""

import json
from contextlib import suppress
from dataclasses import asdict, dataclass, field
from pathlib import Path
from typing import Any

from hpr_engine.errors import HprError
from hpr_engine.io import writing
from hpr_engine.saved import config_dir

VERSION = 4
MAX_RECENT = 10


@dataclass
class Preferences:
    geometry: str = ""  # Qt's own record, in base64
    output_device: str = ""  # empty for the system's default
    match_loudness: bool = False
    advanced: bool = False
    recent: list[str] = field(default_factory=list)  # newest first
    view: dict[str, Any] = field(default_factory=dict)  # the timeline's state
    buffer_ms: int = 0  # 0 leaves it to the player
    export: dict[str, Any] = field(default_factory=dict)  # the choices of that dialog
    queue: dict[str, Any] = field(default_factory=dict)  # and of this one
    practice: dict[str, Any] = field(default_factory=dict)  # the numbers of `Aids`
    method_open: bool = False  # whether the method's controls are unfolded
    model_offered: bool = False  # the user has answered or dismissed the offer of a large model

    def __post_init__(self) -> None:
        self._on_disk: dict[str, Any] = {}  # as they were last read or written

    @classmethod
    def load(cls) -> "Preferences":
        """What was saved, with the default for anything missing, damaged or too new."""
        stored, defaults = _migrated(_read()), asdict(cls())
        if stored.get("version") != VERSION:
            stored = {}
        sound = {
            key: stored[key] for key in defaults if type(stored.get(key)) is type(defaults[key])
        }
        loaded = cls(**sound)
        recent = [path for path in loaded.recent if isinstance(path, str) and "\0" not in path]
        loaded.recent = recent[:MAX_RECENT]
        loaded._on_disk = asdict(loaded)
        return loaded

    def save(self) -> None:
        """Write what this window has changed, and keep what another one has meanwhile.

        Nothing is written where a newer release keeps its own.
        """
        version = _read().get("version")
        if isinstance(version, int) and version > VERSION:
            return
        self._merge_recent()
        own = {key: value for key, value in asdict(self).items() if value != self._on_disk.get(key)}
        merged = {"version": VERSION, **asdict(self.load()), **own}
        with suppress(HprError), writing(_path(), overwrite=True, make_folders=True) as temporary:
            temporary.write_text(json.dumps(merged, indent=2), "ascii")
            self._on_disk = asdict(self)

    @property
    def recent_paths(self) -> list[Path]:
        return [Path(each) for each in self.recent]

    def remember(self, path: Path) -> None:
        """Put a file at the top of the recent ones."""
        self.recent = list(dict.fromkeys([str(path.absolute()), *self.recent]))[:MAX_RECENT]

    def forget(self, path: Path) -> None:
        self.recent = [each for each in self.recent if Path(each) != path.absolute()]

    def _merge_recent(self) -> None:
        """Take in the files that another window has opened or forgotten."""
        before, theirs = self._on_disk.get("recent", []), self.load().recent
        if self._on_disk and theirs != before:
            newest = self.recent[:1] if self.recent[:1] != before[:1] else []
            added = [path for path in self.recent if path not in before]
            kept = [path for path in theirs if path in self.recent or path not in before]
            self.recent = list(dict.fromkeys([*newest, *added, *kept]))[:MAX_RECENT]


def _migrated(stored: dict[str, Any]) -> dict[str, Any]:
    """Each later version only adds entries, which start from their defaults."""
    return {**stored, "version": VERSION} if stored.get("version") in (1, 2, 3) else stored


def _path() -> Path:
    return config_dir() / "window.json"


def _read() -> dict[str, Any]:
    try:
        stored = json.loads(_path().read_bytes())
    except (OSError, ValueError, RecursionError):
        return {}
    return stored if isinstance(stored, dict) else {}
