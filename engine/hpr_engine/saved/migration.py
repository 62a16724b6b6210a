"""Brings what earlier releases saved up to the present format."""

from contextlib import suppress
from typing import Any

from hpr_engine.errors import HprError
from hpr_engine.music import Music
from hpr_engine.remix import BANDS
from hpr_engine.stems import METHOD_STEMS


def migrated(content: dict[str, Any], kind: str, version: int) -> dict[str, Any]:
    """A "remix" or "preset" of any version as the present one. Damage is left for the parser.

    Versions 3 and 4 add keys that change nothing when they are left out.
    """
    if version == 3 and kind == "remix":
        return _typed_bpm(content) | content
    if version >= 2:
        return content
    # Version 1 had only faders. All that came since is pinned to where it changes nothing.
    if kind == "preset":
        return _setting_from_version_1(content)
    if isinstance(slots := content.get("slots"), dict):
        content = content | {"slots": {n: _setting_from_version_1(s) for n, s in slots.items()}}
    if isinstance(loop := content.get("loop"), dict):  # it knew of no silence ahead of the sound
        content = content | {"loop": loop | {"from_sound": True}}
    return {"tempo": 100, "pitch": 0, "wrap": False, "track": []} | content


def _typed_bpm(content: dict[str, Any]) -> dict[str, float]:
    """Version 3 kept a typed BPM only as an odd percentage, from which loops took their length."""
    with suppress(HprError, KeyError, TypeError, OverflowError, ValueError):
        tempo, grid = content["tempo"], Music.from_json(content["music"]).grid
        bpm = grid.bpm * tempo / 100 if grid else 0
        if bpm and tempo != round(tempo, 2) and abs(bpm - round(bpm, 2)) < 1e-6:
            return {"bpm": round(bpm, 2)}
    return {}


def _setting_from_version_1(setting: Any) -> Any:
    if not isinstance(setting, dict) or not isinstance(setting.get("gains"), dict):
        return setting
    gains = {f"{stem}_{band}": 0 for stem in METHOD_STEMS for band in BANDS} | setting["gains"]
    return {"output_level": 0, "limit": False} | setting | {"gains": gains}
