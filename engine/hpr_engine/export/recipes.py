"""What to make of a recording: a remix, its stems, or its voice and accompaniment."""

from collections.abc import Callable, Generator
from dataclasses import dataclass, replace
from enum import StrEnum
from pathlib import Path
from threading import Event
from typing import Any

from hpr_engine.belief import Belief
from hpr_engine.errors import HprError
from hpr_engine.export.naming import Facts, result_paths
from hpr_engine.export.options import ExportOptions
from hpr_engine.music import Music
from hpr_engine.remix import (
    Remix,
    Supply,
    stream_paced_stems,
    stream_remix,
    stream_voice_of,
)
from hpr_engine.source import Block, Source
from hpr_engine.stems import VOICE
from hpr_engine.stretch import Pace
from hpr_engine.tiling import Progress, spans
from hpr_engine.voice import VoiceStems

BLOCK_FRAMES = 1 << 17

# Consecutive stretches of a render.
Blocks = Generator[Block, None, None]


class Product(StrEnum):
    REMIX = "remix"
    STEMS = "stems"  # as they are ahead of tone and faders
    VOICE = "voice"  # and the accompaniment


@dataclass(frozen=True)
class Recipe:
    """A product of a remix, and what it is to be tagged with.

    Attributes:
        voice_method: How the voice is found for `Product.VOICE`, unless a file or a model has it.
        music: The song's, if the result is to be tagged by it.
        bpm: The result's tempo, if the user has said what it is.
        belief: What the song was taken to be, for the report.
        tuning: The semitones of the change of pitch that only bring the song into tune.
    """

    product: Product
    remix: Remix
    voice_method: str = "learned"
    music: Music | None = None
    bpm: float | None = None
    belief: Belief | None = None
    tuning: float = 0

    def __post_init__(self) -> None:
        if self.product is Product.VOICE:
            setting = self.remix.setting.unmixed().with_stems([VOICE])
            object.__setattr__(self, "remix", replace(self.remix, setting=setting))

    @property
    def names(self) -> tuple[str, ...]:
        """Of the parts, which add up to the song. A remix has none: it is one file."""
        parts = {Product.STEMS: self.remix.split.stems, Product.VOICE: VoiceStems._fields}
        return parts.get(self.product, ())

    @property
    def pace(self) -> Pace:
        return self.remix.pace

    @property
    def limit(self) -> bool:
        """Whether it asks for the limiter by itself."""
        return self.product is Product.REMIX and self.remix.setting.limit

    @property
    def uniform_gain(self) -> float | None:
        """The gain, if the result is only the song times that."""
        return self.remix.uniform_gain if self.product is Product.REMIX else None

    def channels_from(self, channels: int) -> int:
        """The result's channel count, given the song's."""
        is_remix = self.product is Product.REMIX
        return self.remix.setting.channels_from(channels) if is_remix else channels

    def stream(self, song: Source, supply: Supply | None = None, **region: Any) -> Blocks:
        """Blocks of the parts; or of a remix and its percussive share, which the limiter needs.

        `region` holds `start` and `stop`, and perhaps `progress` and `cancel`.
        """
        if self.product is Product.VOICE:
            return stream_voice_of(song, self.remix, self.voice_method, supply=supply, **region)
        stream = stream_remix if self.product is Product.REMIX else stream_paced_stems
        return stream(song, self.remix, supply=supply, **region)

    def remade(self, **changes: Any) -> "Recipe":
        """The same for its remix with these fields changed."""
        return replace(self, remix=replace(self.remix, **changes))

    def delayed(self, seconds: float) -> "Recipe":
        """For the same song with this much before it, which moves its sections."""
        setting = self.remix.setting
        moved = [
            replace(s, start=s.start + seconds, stop=s.stop + seconds) for s in setting.sections
        ]
        return self.remade(setting=replace(setting, sections=tuple(moved)))

    def loops(self, *, whole: bool) -> bool:
        """Whether the result's end leads into its start, if it is the `whole` song or not."""
        return (self.remix.wrap and whole) or self.remix.seamless

    def written(self, options: ExportOptions) -> tuple[str, ...]:
        """Those of `names` that the options ask for."""
        for name in options.stems if self.names else ():
            if name not in self.names:
                raise HprError(f"there is no stem {name!r}; choose from {', '.join(self.names)}")
        return tuple(name for name in self.names if name in (options.stems or self.names))

    def paths(
        self,
        base: Path,
        options: ExportOptions,
        source: Path | None = None,
        facts: Facts | None = None,
    ) -> list[Path]:
        """The files it makes: by default those in the folder `base`, or `base` with a suffix.

        With `options.video`, that suffix follows the `source`'s.
        """
        return result_paths(base, self.written(options), options, source, facts or {})


def stems_recipe(remix: Remix) -> Recipe:
    return Recipe(Product.STEMS, remix)


def remix_recipe(remix: Remix) -> Recipe:
    return Recipe(Product.REMIX, remix)


def read_blocks(
    read: Callable[[int, int], Block],
    start: int,
    stop: int,
    progress: Progress | None = None,
    cancel: Event | None = None,
) -> Blocks:
    """`read(a, b)` for consecutive blocks, on this thread."""
    return (read(a, b) for a, b in spans(start, stop, BLOCK_FRAMES, progress, cancel))
