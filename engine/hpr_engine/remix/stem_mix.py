"""What can be set for one stem. Flags, keywords, saved files, sections and undo follow from it."""

from dataclasses import dataclass, replace
from typing import Any, NamedTuple

from hpr_engine.parameters import Declared, Parameter, number
from hpr_engine.remix.gains import MAX_GAIN_DB, OFF, factor
from hpr_engine.stems import STEMS, STRUCK, Stem

BANDS = ("low", "mid", "high")
LEVELS, TONE, SHAPE, PLACE = "Levels", "Tone", "Attack and Tail", "Pan and Width"  # the groups


def _gain(label: str, help: str, group: str) -> float:
    return number(0, OFF, MAX_GAIN_DB, label=label, help=help, unit="dB", group=group)


@dataclass(frozen=True, kw_only=True)
class StemMix(Declared):
    """One stem's fader, tone, shape and place. At the defaults, none of its samples changes."""

    level: float = _gain("Level", "The gain of the whole stem", LEVELS)
    low: float = _gain("Low", "The gain below the low crossover", TONE)
    mid: float = _gain("Mid", "The gain between the crossovers", TONE)
    high: float = _gain("High", "The gain above the high crossover", TONE)
    attack: float = number(
        0, -12, 12, label="Attack", help="The gain of each hit's start", unit="dB", group=SHAPE
    )
    tail: float = number(
        0, -24, 12, label="Tail", help="The gain of what rings after a hit", unit="dB", group=SHAPE
    )
    pan: float = number(0, -100, 100, label="Pan", help="From left to right", group=PLACE)
    width: float = number(
        100, 0, 200, label="Width", help="From mono to twice as wide", unit="%", group=PLACE
    )

    @property
    def plain_gain(self) -> float | None:
        """The factor, if all that it does is multiply the stem by one."""
        if self.level == OFF:
            return 0.0
        plain = StemMix(level=self.level, low=self.mid, mid=self.mid, high=self.mid)
        return factor(self.level) * factor(self.mid) if self == plain else None

    def band_gains(self) -> list[float]:
        """What fader and tone together multiply each of `BANDS` by."""
        return [factor(self.level) * factor(band) for band in (self.low, self.mid, self.high)]


class Control(NamedTuple):
    """One `field` of one stem's `StemMix`. The parameter has its flat name, as in "voice_low"."""

    stem: str
    field: str
    parameter: Parameter

    def checked(self, value: Any) -> float:
        return float(self.parameter.checked(value))

    def why_off(self, channels: int) -> str:
        """Why it does nothing to a song with so many channels; empty if it works."""
        if channels > 2 and self.parameter.group == PLACE:
            return "Pan and width need a mono or stereo song."
        return "Width needs a stereo song." if (self.field, channels) == ("width", 1) else ""


def _control(stem: Stem, parameter: Parameter) -> Control:
    short = {LEVELS: stem.name, SHAPE: parameter.name}
    name = short.get(parameter.group, f"{stem.name}_{parameter.name}")
    return Control(stem.name, parameter.name, replace(parameter, name=name))


_ALL = [
    _control(stem, parameter)
    for stem in STEMS
    for parameter in StemMix.parameters()
    if parameter.group != SHAPE or stem is STEMS[STRUCK]
]
# By flat name, the faders first.
CONTROLS = {each.parameter.name: each for each in sorted(_ALL, key=lambda c: c.field != "level")}


def control_names(stem: str | None = None, group: str | None = None) -> list[str]:
    """The flat names of the controls; only this stem's and this group's, if those are given."""
    return [
        name
        for name, each in CONTROLS.items()
        if stem in (None, each.stem) and group in (None, each.parameter.group)
    ]
