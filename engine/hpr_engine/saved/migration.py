"""Brings what earlier releases saved up to the present format."""

from typing import Any

from hpr_engine.remix import TONE_NAMES, VOICE_GAINS


def migrated(content: dict[str, Any], kind: str, version: int) -> dict[str, Any]:
    """A "remix" or "preset" of any version as the present one. Damage is left for the parser."""
    if version >= 2:  # version 3 only adds keys, which change nothing when they are left out
        return content
    # Version 1 had only faders. All that came since is pinned to where it changes nothing.
    if kind == "preset":
        return _setting_from_version_1(content)
    if isinstance(slots := content.get("slots"), dict):
        content = content | {"slots": {n: _setting_from_version_1(s) for n, s in slots.items()}}
    if isinstance(loop := content.get("loop"), dict):  # it knew of no silence ahead of the sound
        content = content | {"loop": loop | {"from_sound": True}}
    return {"tempo": 100, "pitch": 0, "wrap": False, "track": []} | content


def _setting_from_version_1(setting: Any) -> Any:
    if not isinstance(setting, dict) or not isinstance(setting.get("gains"), dict):
        return setting
    gains = dict.fromkeys(set(TONE_NAMES) - VOICE_GAINS, 0) | setting["gains"]
    return {"output_level": 0, "limit": False} | setting | {"gains": gains}
