"""The user's own presets: one small file each, so that a damaged one harms no other."""

import re
import unicodedata
from contextlib import suppress
from pathlib import Path
from typing import Any
from urllib.parse import unquote

from hpr_engine.errors import HprError
from hpr_engine.io.disk.places import config_dir
from hpr_engine.io.disk.space import explained
from hpr_engine.remix import PRESETS, Mix, Preset, Setting, with_preset
from hpr_engine.saved.document import load_document, save_document
from hpr_engine.saved.settings import setting_from_json, setting_to_json

MAX_NAME_LENGTH = 60
# No user's preset could ever be given these names. Under any other, the user's own goes first.
_ALWAYS_BUILT_IN = (
    "Original", "Smoother", "Punchier", "Less percussion", "Percussion only", "Less noise",
)  # fmt: skip

# What some system forbids in a file name: these characters, a leading dot, Windows' devices.
_UNSAFE = re.compile(r'[<>:"/\\|?*%]|^\.|^(?=(con|prn|aux|nul|com\d|lpt\d)(\.|$)).', re.IGNORECASE)


class UnknownPreset(HprError):
    """No preset has that name."""


def list_presets() -> list[str]:
    """The names of the user's presets in order, damaged ones included."""
    return sorted(_files(), key=str.casefold)


def load_preset(name: str) -> Setting:
    """One of the user's presets."""
    return load_document(_existing(name), "preset", _parse)


def built_in_presets() -> dict[str, Mix]:
    """The built-in presets, less those whose name a user's preset had first."""
    own = set(map(_key, _files()))
    return {n: mix for n, mix in PRESETS.items() if n in _ALWAYS_BUILT_IN or _key(n) not in own}


def built_in_mix(name: str) -> Mix | None:
    """The built-in preset of this name. As with the user's, case and dashes do not matter."""
    return next((mix for n, mix in built_in_presets().items() if _key(n) == _key(name)), None)


def find_preset(name: str) -> Preset:
    """The preset of this name, built in or the user's own. Raises `UnknownPreset`."""
    return built_in_mix(name) or load_preset(name)


def preset_name(setting: Setting) -> str:
    """The name of a preset that would change nothing in this setting; empty if there is none."""
    presets: dict[str, Preset] = {}
    for name in list_presets():
        with suppress(HprError):  # a damaged one
            presets[name] = load_preset(name)
    presets |= built_in_presets()
    return next((name for name, p in presets.items() if with_preset(setting, p) == setting), "")


def save_preset(name: str, setting: Setting, *, overwrite: bool = False) -> None:
    """Save a preset, replacing a readable one of that name.

    A damaged or newer one raises `DestinationExists` unless `overwrite`.
    """
    name = " ".join(name.split())
    if not 0 < len(name) <= MAX_NAME_LENGTH or re.search(r"[\0-\x1f\ud800-\udfff]", name):
        raise HprError(f"a preset's name needs 1 to {MAX_NAME_LENGTH} printable characters")
    if built_in_mix(name):
        raise HprError(f"{name!r} is a built-in preset; choose another name")
    safe = _UNSAFE.sub(lambda match: f"%{ord(match[0]):02X}", name)
    path = _find(name) or config_dir() / "presets" / f"{safe}.json"
    content = setting_to_json(setting)
    del content["sections"]
    save_document(path, "preset", content, _parse, overwrite=overwrite, make_folders=True)


def delete_preset(name: str) -> None:
    """Remove one of the user's presets, even a damaged one."""
    path = _existing(name)
    with explained(f"{path}: cannot be deleted"):
        path.unlink()


def _parse(content: dict[str, Any]) -> Setting:
    if "sections" in content:
        raise HprError("a preset cannot hold sections, since they belong to one song")
    return setting_from_json(content)


def _key(name: str) -> str:
    return " ".join(re.split(r"[\s_-]+", unicodedata.normalize("NFC", name).casefold().strip()))


def _files() -> dict[str, Path]:
    try:
        paths = sorted((config_dir() / "presets").glob("*.json"))
    except OSError:
        return {}
    return {unquote(path.stem): path for path in paths if not path.name.startswith(".")}


def _find(name: str) -> Path | None:
    files = _files()
    return files.get(name) or next((files[n] for n in files if _key(n) == _key(name)), None)


def _existing(name: str) -> Path:
    if path := _find(name):
        return path
    known = ", ".join([*built_in_presets(), *list_presets()])
    raise UnknownPreset(f"there is no preset called {name!r}; there are {known}")
