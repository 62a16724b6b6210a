"""A `Setting` as JSON, the same in a remix's slots and in a preset."""

from typing import Any

from hpr_engine.errors import HprError
from hpr_engine.methods import make_method
from hpr_engine.remix import CONTROLS, OFF, Mix, Section, Setting
from hpr_engine.saved.document import fields
from hpr_engine.stems import METHOD_STEMS, STEM_NAMES

_PLAIN_KEYS = {"output_level", "limit", "model"}  # each is the field of that name


def setting_to_json(setting: Setting) -> dict[str, Any]:
    """Every value is spelled out, so that a new default never changes a saved sound."""
    method, mix = setting.method, setting.mix
    return {
        "model": setting.model,
        "method": method.name,
        "parameters": {entry.name: getattr(method, entry.name) for entry in method.parameters()},
        "gains": {name: _level_to_json(level) for name, level in mix.values().items()},
        "crossovers": list(mix.crossovers),
        "muted": [name for name in STEM_NAMES if name in mix.muted],
        "soloed": [name for name in STEM_NAMES if name in mix.soloed],
        "output_level": _level_to_json(setting.output_level),
        "limit": setting.limit,
        "sections": [
            vars(section) | {"gains": {n: _level_to_json(db) for n, db in section.gains.items()}}
            for section in setting.sections
        ],
    }


def setting_from_json(value: Any, what: str = "it") -> Setting:
    """The inverse of `setting_to_json`. What is optional and left out takes its default."""
    optional = ("crossovers", "muted", "soloed", "output_level", "limit", "sections", "model")
    entries = fields(value, what, ("method", "parameters", "gains"), optional)
    name, parameters = entries["method"], entries["parameters"]
    if not isinstance(name, str) or not isinstance(parameters, dict):
        raise HprError("'method' must be a name and 'parameters' an object in braces")
    if not isinstance(sections := entries.get("sections", []), list):
        raise HprError("'sections' must be a list in square brackets")
    try:
        mix = _levels(fields(entries["gains"], "'gains'", METHOD_STEMS, CONTROLS))
        mix |= {key: _stem_names(entries.get(key, []), key) for key in ("muted", "soloed")}
        mix |= {key: entries[key] for key in entries.keys() & {"crossovers"}}
        output = _levels({key: entries[key] for key in entries.keys() & _PLAIN_KEYS})
        method = make_method(name, **parameters)
        return Setting(method, Mix(**mix), tuple(map(_section, sections)), **output)
    except (TypeError, OverflowError) as error:
        raise HprError("a parameter or gain has a value of the wrong kind") from error


def _section(value: Any) -> Section:
    entries = fields(
        value, "a section", ("start", "stop", "gains"), ("name", "fade_in", "fade_out", "mutes")
    )
    gains = fields(entries["gains"], "a section's 'gains'", (), CONTROLS)
    fields(entries.get("mutes", {}), "a section's 'mutes'", (), STEM_NAMES)
    values: dict[str, Any] = {**entries, "gains": _levels(gains)}
    return Section(**values)


def _level_to_json(level: float) -> float | str:
    return "off" if level == OFF else level


def _levels(values: dict[str, Any]) -> dict[str, Any]:
    """What is not a level is left for the description itself to refuse."""
    return {
        name: OFF if value == "off" else float(value) if type(value) is int else value
        for name, value in values.items()
    }


def _stem_names(value: Any, key: str) -> frozenset[str]:
    if not isinstance(value, list) or not all(isinstance(name, str) for name in value):
        raise HprError(f"{key!r} must be a list of stem names")
    return frozenset(value)
