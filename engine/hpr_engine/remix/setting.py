"""The description of a remix, which the player, exports and the command line all follow."""

from collections.abc import Collection
from dataclasses import dataclass, field, replace
from functools import cached_property

from hpr_engine.errors import HprError
from hpr_engine.given import Given
from hpr_engine.methods import DEFAULT_METHOD, Method, make_method
from hpr_engine.models import QUICK, checked_model
from hpr_engine.remix.click import Click
from hpr_engine.remix.gains import OFF, checked_gain, factor
from hpr_engine.remix.mix import Mix
from hpr_engine.remix.sections import Section, in_order
from hpr_engine.remix.split import Origin, Split
from hpr_engine.remix.stem_mix import CONTROLS
from hpr_engine.stems import METHOD_STEMS, PARTS, table_rows
from hpr_engine.stretch import Pace


@dataclass(frozen=True)
class Setting:
    """What an A/B slot holds. A user's preset holds all of it but the sections."""

    method: Method = field(default_factory=lambda: make_method(DEFAULT_METHOD))
    mix: Mix = field(default_factory=Mix)
    sections: tuple[Section, ...] = ()
    output_level: float = 0.0  # dB, ahead of the limiter
    limit: bool = False
    model: str = QUICK  # what finds the drums, the voice and the bass

    def __post_init__(self) -> None:
        object.__setattr__(self, "model", checked_model(self.model))
        object.__setattr__(self, "sections", in_order(self.sections))
        object.__setattr__(self, "output_level", checked_gain("output", self.output_level))
        named = {CONTROLS[name].stem for each in self.sections for name in each.gains}
        muted = frozenset(stem for each in self.sections for stem in each.mutes)
        mix = replace(self.mix, split_off=self.mix.split_off | named, muted_somewhere=muted)
        object.__setattr__(self, "mix", mix)
        if not isinstance(self.limit, bool):
            raise HprError(f"limit must be true or false, not {self.limit!r}")

    def with_stems(self, stems: Collection[str]) -> "Setting":
        """The same with these stems split off too, as by `Mix.with_stems`."""
        return replace(self, mix=self.mix.with_stems(stems))

    def without_stem(self, stem: str) -> "Setting":
        """The same with an optional stem put back, and all that was set for it dropped."""
        sections = tuple(each.without_stem(stem) for each in self.sections)
        return replace(self, mix=self.mix.without_stem(stem), sections=sections)

    def unmixed(self) -> "Setting":
        """The same stems and crossovers with nothing else set, which add up to the song."""
        mix = Mix(split_off=self.mix.stems, crossovers=self.mix.crossovers)
        return replace(self, mix=mix, sections=(), output_level=0.0, limit=False)

    @cached_property
    def mixes(self) -> tuple[Mix, ...]:
        """The song's mix, and then each section's."""
        song = replace(self.mix, split_off=frozenset(self.mix.stems))
        return (song, *map(song.during, self.sections))

    @cached_property
    def uniform_gain(self) -> float | None:
        """The gain, if the stems get nothing but that: they then add up to the song."""
        rows, strips = table_rows(self.mix.stems), (mix.heard_strips() for mix in self.mixes)
        gain, *others = {each[row].plain_gain for each in strips for row in rows}
        return None if others or gain is None else factor(self.output_level) * gain

    @cached_property
    def shapes_hits(self) -> bool:
        """Whether attack or tail is set anywhere."""
        return any(mix["attack"] or mix["tail"] for mix in self.mixes)

    def channels_from(self, channels: int) -> int:
        """The remix's channel count, given the song's. Panning makes a mono song stereo."""
        strips = (strip for mix in self.mixes for strip in mix.heard_strips())
        return 2 if channels == 1 and any(s.pan and s.level > OFF for s in strips) else channels

    def notes_for(self, channels: int) -> list[str]:
        """A warning for each control in use that has no effect with this many channels."""
        notes = {CONTROLS[name].why_off(channels) for mix in self.mixes for name in mix.changes()}
        return sorted(notes - {""})

    @property
    def method_is_audible(self) -> bool:
        """Whether the method matters. Stems that are treated alike add up, however split."""
        return any(len({*mix.heard_strips()[: len(METHOD_STEMS)]}) > 1 for mix in self.mixes)


@dataclass(frozen=True)
class Remix:
    """All that decides how a song sounds. With `wrap`, its end leads into its start.

    With `seamless`, so does the end of any region that is rendered. That and `click` are not saved.
    """

    setting: Setting = field(default_factory=Setting)
    pace: Pace = field(default_factory=Pace)
    wrap: bool = False
    given: tuple[Given, ...] = ()
    seamless: bool = False
    click: Click | None = None

    def __post_init__(self) -> None:
        if not isinstance(self.wrap, bool):
            raise HprError(f"wrap must be true or false, not {self.wrap!r}")
        mix = self.setting.mix
        if new := {each.stem for each in self.given} - {*METHOD_STEMS, *mix.split_off}:
            mix = replace(mix, split_off=mix.split_off | new)
            object.__setattr__(self, "setting", replace(self.setting, mix=mix))

    @property
    def split(self) -> Split:
        """Its stems. A file goes before the model. With neither, the method finds the drums."""
        stems, given = self.setting.mix.stems, {each.stem: each for each in self.given}
        origins: dict[str, Origin] = {
            s: given.get(s, self.setting.model) for s in PARTS if s in stems
        }
        named = ((s, of) for s, of in origins.items() if of != QUICK or s not in METHOD_STEMS)
        return Split(self.setting.method, self.wrap, tuple(named))

    @property
    def quick(self) -> "Remix":
        """The same with no large model, which is what plays until that has done its work."""
        return replace(self, setting=replace(self.setting, model=QUICK))

    @property
    def uniform_gain(self) -> float | None:
        """The gain, if ahead of the limiter the remix is only the song times that."""
        plain = self.pace.neutral and not (self.seamless or self.click)
        return self.setting.uniform_gain if plain else None
