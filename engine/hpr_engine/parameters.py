"""One declaration per parameter, from which checks, flags, controls and saved files all follow."""

import math
from dataclasses import dataclass, field, fields, replace
from functools import cache
from numbers import Real
from typing import Any

from hpr_engine.errors import HprError


@dataclass(frozen=True, kw_only=True)
class Parameter:
    """A number from `low` to `high`, one of `choices` if there are any, or a switch."""

    label: str
    help: str
    default: float | str
    name: str = ""
    unit: str = ""
    low: float = 0.0
    high: float = 0.0
    choices: tuple[str, ...] = ()
    logarithmic: bool = False  # how a slider should spread the range
    advanced: bool = False
    group: str = ""  # of those that belong together, for headings and for the Undo menu

    @property
    def is_switch(self) -> bool:
        return isinstance(self.default, bool)

    @property
    def is_gain(self) -> bool:
        """Whether it is a level in dB that can be turned off, which is −inf."""
        return self.low == -math.inf

    def checked(self, value: object) -> float | str:
        """The value as a plain float, string or bool, or an error that names the limit."""
        if self.is_switch:
            if isinstance(value, bool):
                return value
            raise HprError(f"{self.name} must be true or false, not {value!r}")
        if self.choices:
            if isinstance(value, str) and value in self.choices:
                return value
            raise HprError(f"{self.name} must be one of {', '.join(self.choices)}, not {value!r}")
        if isinstance(value, Real) and not isinstance(value, bool):
            plain: Any = value
            if self.low <= plain <= self.high:
                return float(value)
        if self.is_gain:
            what = self.name.replace("_", " ")
            raise HprError(f"the {what} gain must be off or up to {self.high:+g} dB, not {value!r}")
        limits = f"{self.low:g} to {self.high:g} {self.unit}".rstrip()
        raise HprError(f"{self.name} must be a number from {limits}, not {value!r}")


def number(default: float, low: float, high: float, **declaration: Any) -> float:
    """Declare a dataclass field that holds a number. The keywords are `Parameter`'s."""
    parameter = Parameter(default=float(default), low=low, high=high, **declaration)
    return field(default=float(default), metadata={"parameter": parameter})


def choice(default: str, choices: tuple[str, ...], **declaration: Any) -> str:
    """Declare a dataclass field that holds one of a few words."""
    parameter = Parameter(default=default, choices=choices, **declaration)
    return field(default=default, metadata={"parameter": parameter})


def switch(**declaration: Any) -> bool:
    """Declare a dataclass field that is off until it is turned on."""
    return field(default=False, metadata={"parameter": Parameter(default=False, **declaration)})


@dataclass(frozen=True, kw_only=True)
class Declared:
    """A frozen dataclass whose fields are all made by the functions above, and so checked."""

    def __post_init__(self) -> None:
        for parameter in self.parameters():
            value = parameter.checked(getattr(self, parameter.name))
            object.__setattr__(self, parameter.name, value)

    @classmethod
    @cache
    def parameters(cls) -> tuple[Parameter, ...]:
        """Each one's name, label, unit, range, default and help, the advanced ones last."""
        named = (replace(each.metadata["parameter"], name=each.name) for each in fields(cls))
        return tuple(sorted(named, key=lambda parameter: parameter.advanced))
