"""The description of a remix, which the player, exports and the command line all follow."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from hpr_engine.errors import HprError
from hpr_engine.given import GivenStems
from hpr_engine.methods import DEFAULT_METHOD, Method, make_method
from hpr_engine.remix.click import Click
from hpr_engine.remix.gains import BANDS, GAIN_NAMES, OFF, VOICE_GAINS, checked_gain, factor
from hpr_engine.remix.sections import Section, in_order
from hpr_engine.remix.split import Split
from hpr_engine.remix.tone import DEFAULT_CROSSOVERS, Crossovers, checked_crossovers
from hpr_engine.stems import METHOD_STEMS, STEM_COUNT, STEM_NAMES, VOICE
from hpr_engine.stretch import Pace


@dataclass(frozen=True)
class Mix:
    """Faders and tone in dB (`OFF` to +12), and which stems are muted or soloed, by name.

    With `splits_voice` the voice is a fourth stem. Anything that is set for the voice turns it on.
    """

    harmonic: float = 0.0
    percussive: float = 0.0
    residual: float = 0.0
    muted: frozenset[str] = frozenset()
    soloed: frozenset[str] = frozenset()
    harmonic_low: float = 0.0
    harmonic_mid: float = 0.0
    harmonic_high: float = 0.0
    percussive_low: float = 0.0
    percussive_mid: float = 0.0
    percussive_high: float = 0.0
    residual_low: float = 0.0
    residual_mid: float = 0.0
    residual_high: float = 0.0
    crossovers: Crossovers = DEFAULT_CROSSOVERS
    voice: float = 0.0
    voice_low: float = 0.0
    voice_mid: float = 0.0
    voice_high: float = 0.0
    splits_voice: bool = False

    def __post_init__(self) -> None:
        for name in GAIN_NAMES:
            object.__setattr__(self, name, checked_gain(name, getattr(self, name)))
        object.__setattr__(self, "crossovers", checked_crossovers(self.crossovers))
        if unknown := (self.muted | self.soloed) - set(STEM_NAMES):
            raise HprError(f"there is no stem called {min(unknown)!r}")
        if VOICE in self.muted | self.soloed or any(getattr(self, name) for name in VOICE_GAINS):
            object.__setattr__(self, "splits_voice", True)

    @property
    def stems(self) -> tuple[str, ...]:
        """The names of those that it mixes."""
        return STEM_NAMES if self.splits_voice else METHOD_STEMS

    @property
    def heard(self) -> frozenset[str]:
        """The stems that mute and solo leave. A muted stem stays silent even when soloed."""
        return (self.soloed or frozenset(self.stems)) - self.muted

    def levels(self) -> dict[str, float]:
        """The faders and bands of its stems, in dB by name."""
        return {name: getattr(self, name) for name in GAIN_NAMES if name.startswith(self.stems)}

    def with_levels(self, levels: Mapping[str, Any]) -> "Mix":
        """The same with these gains, which is how a section is mixed."""
        splits_voice = self.splits_voice or not VOICE_GAINS.isdisjoint(levels)
        return replace(self, splits_voice=splits_voice, **levels)

    def in_place_of(self, other: "Mix") -> "Mix":
        """This mix, keeping `other`'s voice split off: at 0 dB, or off with the harmonic stem."""
        if other.splits_voice and not self.splits_voice:
            return self.with_levels({VOICE: OFF if self.harmonic == OFF else 0.0})
        return self

    def gains(self) -> tuple[float, ...]:
        """What the faders multiply each stem by."""
        return tuple(factor(getattr(self, name)) * (name in self.heard) for name in STEM_NAMES)

    def band_gains(self, levels: Mapping[str, float] | None = None) -> NDArray[np.float64]:
        """What fader and tone together multiply by, as (stem, band), with a section's `levels`."""
        factors = np.array([factor((levels or {}).get(n, getattr(self, n))) for n in GAIN_NAMES])
        faders = factors[:STEM_COUNT] * [name in self.heard for name in STEM_NAMES]
        return np.asarray(faders[:, None] * factors[STEM_COUNT:].reshape(-1, len(BANDS)))


@dataclass(frozen=True)
class Setting:
    """What an A/B slot holds. A user's preset holds all of it but the sections."""

    method: Method = field(default_factory=lambda: make_method(DEFAULT_METHOD))
    mix: Mix = field(default_factory=Mix)
    sections: tuple[Section, ...] = ()
    output_level: float = 0.0  # dB, ahead of the limiter
    limit: bool = False

    def __post_init__(self) -> None:
        object.__setattr__(self, "sections", in_order(self.sections))
        object.__setattr__(self, "output_level", checked_gain("output", self.output_level))
        if any(not VOICE_GAINS.isdisjoint(section.gains) for section in self.sections):
            object.__setattr__(self, "mix", replace(self.mix, splits_voice=True))
        if not isinstance(self.limit, bool):
            raise HprError(f"limit must be true or false, not {self.limit!r}")

    def with_voice(self, split: bool) -> "Setting":
        """The same with the voice split off, or put back with all that was set for it."""
        if split:
            return replace(self, mix=replace(self.mix, splits_voice=True))
        groups = {group: getattr(self.mix, group) - {VOICE} for group in ("muted", "soloed")}
        changes: dict[str, Any] = dict.fromkeys(VOICE_GAINS, 0.0) | groups
        sections = tuple(
            replace(each, gains={n: db for n, db in each.gains.items() if n not in VOICE_GAINS})
            for each in self.sections
        )
        return replace(
            self, mix=replace(self.mix, splits_voice=False, **changes), sections=sections
        )

    def band_gains(self) -> NDArray[np.float64]:
        """(mix, stem, band) with the output level in it: the song's mix, then each section's."""
        levels = [None, *(section.gains for section in self.sections)]
        return factor(self.output_level) * np.array([self.mix.band_gains(each) for each in levels])

    @property
    def uniform_gain(self) -> float | None:
        """The gain, if every stem and band has the same: they then add up to the song."""
        gains = self.band_gains()[:, : len(self.mix.stems)]
        return float(gains.flat[0]) if (gains == gains.flat[0]).all() else None


@dataclass(frozen=True)
class Remix:
    """All that decides how a song sounds. With `wrap`, its end leads into its start.

    With `seamless`, so does the end of any region that is rendered. That and `click` are not saved.
    """

    setting: Setting = field(default_factory=Setting)
    pace: Pace = field(default_factory=Pace)
    wrap: bool = False
    given: GivenStems = field(default_factory=GivenStems)
    seamless: bool = False
    click: Click | None = None

    def __post_init__(self) -> None:
        if not isinstance(self.wrap, bool):
            raise HprError(f"wrap must be true or false, not {self.wrap!r}")
        if self.given.voice is not None:
            object.__setattr__(self, "setting", self.setting.with_voice(True))

    @property
    def split(self) -> Split:
        return Split(self.setting.method, self.wrap, self.setting.mix.splits_voice, self.given)

    @property
    def uniform_gain(self) -> float | None:
        """The gain, if ahead of the limiter the remix is only the song times that."""
        plain = self.pace.neutral and not (self.seamless or self.click)
        return self.setting.uniform_gain if plain else None
