"""Stretches of a song that are mixed in a way of their own."""

import math
import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from itertools import pairwise
from numbers import Real

from hpr_engine.errors import HprError
from hpr_engine.remix.stem_mix import CONTROLS, control_names
from hpr_engine.stems import STEM_NAMES

MIN_FADE_SECONDS = 0.005
MIN_SECTION_SECONDS = 0.02
MAX_SECTIONS = 250
MAX_SECTION_NAME = 60
_NEVER = 1e9  # seconds: any later time comes to the same, and would overflow as frames


@dataclass(frozen=True)
class Section:
    """From `start` to `stop`, `gains` stand in for the song's controls of the same names.

    `mutes` says of some stems whether they are muted here, whatever they are in the song.
    Times are seconds of the song, and count to the nearest sample. The fades lie inside.
    """

    start: float
    stop: float
    gains: Mapping[str, float] = field(default_factory=dict, hash=False)
    name: str = ""
    fade_in: float = MIN_FADE_SECONDS
    fade_out: float = MIN_FADE_SECONDS
    mutes: Mapping[str, bool] = field(default_factory=dict, hash=False)

    def __post_init__(self) -> None:
        for key in ("start", "stop", "fade_in", "fade_out"):
            value = getattr(self, key)
            number = isinstance(value, Real) and not isinstance(value, bool)
            if not (number and 0 <= value < math.inf):
                raise HprError(f"a section's {key} must be a time from 0 s on, not {value!r}")
            object.__setattr__(self, key, float(value))
        if not isinstance(self.name, str) or len(self.name) > MAX_SECTION_NAME:
            raise HprError(f"a section's name must be text of up to {MAX_SECTION_NAME} characters")
        object.__setattr__(self, "name", re.sub(r"[\0-\x20\x7f]+", " ", self.name).strip())
        if self.stop - self.start < MIN_SECTION_SECONDS - 1e-9:
            raise HprError(f"the section {self} must stop at least 20 ms after it starts")
        if min(self.fade_in, self.fade_out) < MIN_FADE_SECONDS:
            raise HprError(f"the fades of the section {self} must last at least 5 ms")
        if not isinstance(self.gains, Mapping):
            raise HprError(f"the section {self} needs its gains by name")
        for name in self.gains:
            if name not in CONTROLS:
                own = ", ".join(CONTROLS[n].field for n in control_names(STEM_NAMES[0])[1:])
                plain = ", ".join(n for n in CONTROLS if "_" not in n)
                raise HprError(f"a section cannot set {name!r}; it has {plain}, and a stem's {own}")
        gains = {n: each.checked(self.gains[n]) for n, each in CONTROLS.items() if n in self.gains}
        object.__setattr__(self, "gains", gains)
        if not all(s in STEM_NAMES and isinstance(on, bool) for s, on in self.mutes.items()):
            raise HprError(f"the mutes of the section {self} must be true or false for a stem")

    def without_stem(self, stem: str) -> "Section":
        gains = {name: value for name, value in self.gains.items() if CONTROLS[name].stem != stem}
        return replace(
            self, gains=gains, mutes={s: on for s, on in self.mutes.items() if s != stem}
        )

    def __str__(self) -> str:
        times = f"from {self.start:g} to {self.stop:g} s"
        return f"{self.name!r} {times}" if self.name else times

    def frames(self, rate: int) -> tuple[int, int]:
        """The first frame, and the one after the last."""
        return round(min(self.start, _NEVER) * rate), round(min(self.stop, _NEVER) * rate)

    def fades(self) -> tuple[float, float]:
        """The fades as they are heard: where they would cross, they share the length."""
        room = self.stop - self.start - 2 * MIN_FADE_SECONDS
        extra_in, extra_out = self.fade_in - MIN_FADE_SECONDS, self.fade_out - MIN_FADE_SECONDS
        if extra_in + extra_out <= room:
            return self.fade_in, self.fade_out
        scale = room / (extra_in + extra_out)
        return MIN_FADE_SECONDS + scale * extra_in, MIN_FADE_SECONDS + scale * extra_out


def in_order(sections: Iterable[Section]) -> tuple[Section, ...]:
    """The sections by time. They may touch, but not overlap."""
    ordered = tuple(sorted(sections, key=lambda section: section.start))
    if len(ordered) > MAX_SECTIONS:
        raise HprError(f"there are {len(ordered)} sections; the limit is {MAX_SECTIONS}")
    for first, second in pairwise(ordered):
        if second.start < first.stop:
            raise HprError(f"sections cannot overlap, but the one {first} and the one {second} do")
    return ordered
