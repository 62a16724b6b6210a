"""How the stems are mixed, in a song or in a section of it."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass, replace
from typing import Any

from hpr_engine.errors import HprError
from hpr_engine.remix.gains import OFF, factor
from hpr_engine.remix.sections import Section
from hpr_engine.remix.stem_mix import CONTROLS, StemMix
from hpr_engine.remix.tone import DEFAULT_CROSSOVERS, Crossovers, checked_crossovers
from hpr_engine.stems import OPTIONAL_STEMS, STEM_COUNT, STEM_NAMES, stems_with

_NEUTRAL, _SILENT = StemMix(), StemMix(level=OFF)


@dataclass(frozen=True, init=False)
class Mix:
    """A `StemMix` for each stem of the table, and the stems that are muted, soloed or split off.

    It is made from controls by their flat names, as in `Mix(percussive=6, voice_low=-3)`, and read
    as `mix["voice_low"]`. Naming a control of an optional stem splits that stem off.
    """

    strips: tuple[StemMix, ...]
    muted: frozenset[str]
    soloed: frozenset[str]
    split_off: frozenset[str]
    muted_somewhere: frozenset[str]  # by a section; a `Setting` keeps this up to date
    crossovers: Crossovers

    def __init__(
        self,
        *faders: float,
        strips: tuple[StemMix, ...] = (_NEUTRAL,) * STEM_COUNT,
        muted: Collection[str] = (),
        soloed: Collection[str] = (),
        split_off: Collection[str] = (),
        muted_somewhere: Collection[str] = (),
        crossovers: object = DEFAULT_CROSSOVERS,
        **values: Any,
    ) -> None:
        if unknown := {*muted, *soloed, *split_off} - set(STEM_NAMES):
            raise HprError(f"there is no stem called {min(unknown)!r}")
        changes: dict[str, dict[str, float]] = {}
        for name, value in (dict(zip(STEM_NAMES, faders, strict=False)) | values).items():
            control = CONTROLS[name]
            changes.setdefault(control.stem, {})[control.field] = control.checked(value)
        vars(self).update(
            strips=tuple(
                replace(strip, **changes[stem]) if stem in changes else strip
                for stem, strip in zip(STEM_NAMES, strips, strict=True)
            ),
            muted=frozenset(muted),
            soloed=frozenset(soloed),
            split_off=frozenset({*split_off, *changes}).intersection(OPTIONAL_STEMS),
            muted_somewhere=frozenset(muted_somewhere).intersection(OPTIONAL_STEMS),
            crossovers=checked_crossovers(crossovers),
        )

    def __getitem__(self, name: str) -> float:
        control = CONTROLS[name]
        return float(getattr(self.strips[STEM_NAMES.index(control.stem)], control.field))

    @property
    def stems(self) -> tuple[str, ...]:
        """The names of those that it mixes. Mute and solo split a stem off only while they last."""
        return stems_with(self.split_off | self.muted | self.soloed | self.muted_somewhere)

    @property
    def heard(self) -> frozenset[str]:
        """The stems that mute and solo leave. A muted stem stays silent even when soloed."""
        return (self.soloed or frozenset(self.stems)) - self.muted

    def heard_strips(self) -> list[StemMix]:
        """`strips`, with those that are not heard turned off."""
        heard, strips = self.heard, zip(STEM_NAMES, self.strips, strict=True)
        return [strip if stem in heard else _SILENT for stem, strip in strips]

    def gains(self) -> tuple[float, ...]:
        """What the faders multiply each stem of the table by."""
        return tuple(factor(strip.level) for strip in self.heard_strips())

    def values(self) -> dict[str, float]:
        """Every control of the method's stems and of those that are split off, by flat name."""
        stems = stems_with(self.split_off)
        return {name: self[name] for name, control in CONTROLS.items() if control.stem in stems}

    def changes(self) -> dict[str, float]:
        """Those of `values` that are not at their defaults."""
        return {n: v for n, v in self.values().items() if v != CONTROLS[n].parameter.default}

    def with_values(self, values: Mapping[str, Any]) -> "Mix":
        """The same with these controls set."""
        return replace(self, **values)

    def during(self, section: Section) -> "Mix":
        """The mix in a section of a song that has this one."""
        muted = {stem for stem in STEM_NAMES if section.mutes.get(stem, stem in self.muted)}
        return self.with_values({**section.gains, "muted": muted})

    def with_stems(self, stems: Collection[str]) -> "Mix":
        """The same with these stems split off too: at 0 dB, or off if the harmonic stem is.

        So a mix of only the drums stays that when the voice gets a fader.
        """
        new = set(stems).intersection(OPTIONAL_STEMS) - self.split_off
        return self.with_values(dict.fromkeys(new, OFF if self["harmonic"] == OFF else 0.0))

    def without_stem(self, stem: str) -> "Mix":
        """The same with an optional stem put back into the others, and all its controls reset."""
        strips = zip(STEM_NAMES, self.strips, strict=True)
        return Mix(
            strips=tuple(_NEUTRAL if name == stem else strip for name, strip in strips),
            muted=self.muted - {stem},
            soloed=self.soloed - {stem},
            split_off=self.split_off - {stem},
            crossovers=self.crossovers,
        )
