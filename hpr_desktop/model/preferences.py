"""What the window remembers between runs. Losing it is never worth troubling the user about."""

import json
from contextlib import suppress
from dataclasses import asdict, dataclass, field
from pathlib import Path
from typing import Any

from hpr_engine.errors import HprError
from hpr_engine.io import writing
from hpr_engine.saved import config_dir

VERSION = 3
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

    @classmethod
    def load(cls) -> "Preferences":
        """What was saved, with the default for anything missing, damaged or too new."""
        stored, defaults = _migrated(_read()), asdict(cls())
        if stored.get("version") != VERSION:
            return cls()
        sound = {
            key: stored[key] for key in defaults if type(stored.get(key)) is type(defaults[key])
        }
        loaded = cls(**sound)
        loaded.recent = [p for p in loaded.recent if isinstance(p, str) and "\0" not in p][
            :MAX_RECENT
        ]
        return loaded

    def save(self) -> None:
        """Write them if that is possible, unless a newer release keeps its own there."""
        version = _read().get("version")
        if isinstance(version, int) and version > VERSION:
            return
        with suppress(HprError), writing(_path(), overwrite=True, make_folders=True) as temporary:
            temporary.write_text(
                json.dumps({"version": VERSION, **asdict(self)}, indent=2), "ascii"
            )

    @property
    def recent_paths(self) -> list[Path]:
        return [Path(each) for each in self.recent]

    def remember(self, path: Path) -> None:
        """Put a file at the top of the recent ones."""
        self.recent = list(dict.fromkeys([str(path.absolute()), *self.recent]))[:MAX_RECENT]

    def forget(self, path: Path) -> None:
        self.recent = [each for each in self.recent if Path(each) != path.absolute()]


def _migrated(stored: dict[str, Any]) -> dict[str, Any]:
    """Each later version only adds entries, which start from their defaults."""
    return {**stored, "version": VERSION} if stored.get("version") in (1, 2) else stored


def _path() -> Path:
    return config_dir() / "window.json"


def _read() -> dict[str, Any]:
    try:
        stored = json.loads(_path().read_bytes())
    except (OSError, ValueError, RecursionError):
        return {}
    return stored if isinstance(stored, dict) else {}
