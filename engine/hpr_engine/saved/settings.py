"""A `Setting` as JSON, the same in a remix's slots and in a preset."""

from typing import Any

from hpr_engine.errors import HprError
from hpr_engine.methods import make_method
from hpr_engine.remix import OFF, Mix, Setting
from hpr_engine.saved.document import fields
from hpr_engine.stems import STEM_NAMES


def setting_to_json(setting: Setting) -> dict[str, Any]:
    """Every parameter is spelled out, so that a new default never changes a saved sound."""
    method, mix = setting.method, setting.mix
    levels = {name: float(getattr(mix, name)) for name in STEM_NAMES}
    return {
        "method": method.name,
        "parameters": {entry.name: getattr(method, entry.name) for entry in method.parameters()},
        "gains": {name: "off" if level == OFF else level for name, level in levels.items()},
        "muted": [name for name in STEM_NAMES if name in mix.muted],
        "soloed": [name for name in STEM_NAMES if name in mix.soloed],
    }


def setting_from_json(value: Any, what: str = "it") -> Setting:
    """The inverse of `setting_to_json`. A parameter that is left out takes its default."""
    entries = fields(value, what, ("method", "parameters", "gains"), ("muted", "soloed"))
    name, parameters = entries["method"], entries["parameters"]
    if not isinstance(name, str) or not isinstance(parameters, dict):
        raise HprError("'method' must be a name and 'parameters' an object in braces")
    gains = fields(entries["gains"], "'gains'", STEM_NAMES)
    try:
        method = make_method(name, **parameters)
        harmonic, percussive, residual = (_level(gains[stem]) for stem in STEM_NAMES)
    except (TypeError, OverflowError) as error:
        raise HprError("a parameter or gain has a value of the wrong kind") from error
    muted, soloed = (_stem_names(entries.get(key, []), key) for key in ("muted", "soloed"))
    return Setting(method, Mix(harmonic, percussive, residual, muted, soloed))


def _level(value: Any) -> Any:
    if value == "off":
        return OFF
    return float(value) if type(value) is int else value  # `Mix` refuses what is not a level


def _stem_names(value: Any, key: str) -> frozenset[str]:
    if not isinstance(value, list) or not all(isinstance(name, str) for name in value):
        raise HprError(f"{key!r} must be a list of stem names")
    return frozenset(value)
