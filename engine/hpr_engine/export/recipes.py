"""What to make of a recording: a remix, its stems, or any other set of parts."""

from collections.abc import Callable, Generator
from dataclasses import dataclass, field, replace
from functools import partial
from pathlib import Path
from threading import Event
from typing import Any

from hpr_engine.errors import HprError
from hpr_engine.export.naming import result_paths
from hpr_engine.export.options import ExportOptions
from hpr_engine.given import GivenStems
from hpr_engine.music import Music
from hpr_engine.remix import ReadyStems, Remix, stream_paced_stems, stream_remix
from hpr_engine.source import Block, Source
from hpr_engine.stretch import Pace
from hpr_engine.tiling import Progress, spans
from hpr_engine.voice import VoiceStems, stream_voice

BLOCK_FRAMES = 1 << 17

# Consecutive stretches of a render.
Blocks = Generator[Block, None, None]


@dataclass(frozen=True)
class Recipe:
    """`stream(source, start=, stop=, progress=, cancel=)` yields one part for each of `names`.

    Parts add up to the source and go in a folder. With no names there is a single part, a remix,
    which comes with the percussive stem's share of it for the limiter. `uniform_gain` marks one
    that is only the source times a gain, and `limit` one that asks for the limiter by itself.
    """

    names: tuple[str, ...]
    stream: Callable[..., Blocks]
    pace: Pace = field(default_factory=Pace)
    wrap: bool = False
    limit: bool = False
    uniform_gain: float | None = None
    remix: Remix | None = None  # what it was made from, unless that is only the voice
    music: Music | None = None  # the song's, if the result is to be tagged by it

    def remade(self, **changes: Any) -> "Recipe":
        """The same kind of recipe, for its remix with these fields changed."""
        if self.remix is None:
            return voice_recipe("learned", changes["given"]) if "given" in changes else self
        made = (stems_recipe if self.names else remix_recipe)(replace(self.remix, **changes))
        return replace(made, stream=partial(self.stream, remix=made.remix), music=self.music)

    def delayed(self, seconds: float) -> "Recipe":
        """For the same song with this much before it, which moves its sections."""
        if self.remix is None:
            return self
        setting = self.remix.setting
        moved = [
            replace(s, start=s.start + seconds, stop=s.stop + seconds) for s in setting.sections
        ]
        return self.remade(setting=replace(setting, sections=tuple(moved)))

    def loops(self, *, whole: bool) -> bool:
        """Whether the result's end leads into its start, if it is the `whole` song or not."""
        return (self.wrap and whole) or bool(self.remix and self.remix.seamless)

    def written(self, options: ExportOptions) -> tuple[str, ...]:
        """Those of `names` that the options ask for."""
        for name in options.stems if self.names else ():
            if name not in self.names:
                raise HprError(f"there is no stem {name!r}; choose from {', '.join(self.names)}")
        return tuple(name for name in self.names if name in (options.stems or self.names))

    def paths(self, base: Path, options: ExportOptions, source: Path | None = None) -> list[Path]:
        """The files it makes: by default those in the folder `base`, or `base` with a suffix.

        With `options.video`, that suffix follows the `source`'s.
        """
        return result_paths(base, self.written(options), options, source)


def stems_recipe(remix: Remix, ready: ReadyStems | None = None) -> Recipe:
    """The stems, at the remix's pace. Stems that are `ready` are not separated again."""
    stream = partial(stream_paced_stems, remix=remix, ready=ready)
    return Recipe(remix.setting.mix.stems, stream, remix.pace, remix.wrap, remix=remix)


def remix_recipe(remix: Remix, ready: ReadyStems | None = None) -> Recipe:
    """The remix. Stems that are `ready` are not separated again."""
    stream = partial(stream_remix, remix=remix, ready=ready)
    limit = remix.setting.limit
    return Recipe((), stream, remix.pace, remix.wrap, limit, remix.uniform_gain, remix)


def voice_recipe(method: str, given: GivenStems | None = None) -> Recipe:
    """The voice and the accompaniment, by `method`; or with `given` stems, as a remix has them."""
    if given is None or not any(given):
        return Recipe(VoiceStems._fields, partial(stream_voice, method=method))

    def stream(song: Source, **region: Any) -> Blocks:
        def read(start: int, stop: int) -> Block:
            voice = Remix(given=given).split.voice_of(song).read(start, stop)
            return voice, song.read(start, stop) - voice

        return read_blocks(read, **region)

    return Recipe(VoiceStems._fields, stream)


def read_blocks(
    read: Callable[[int, int], Block],
    start: int,
    stop: int,
    progress: Progress | None = None,
    cancel: Event | None = None,
) -> Blocks:
    """`read(a, b)` for consecutive blocks, on this thread."""
    return (read(a, b) for a, b in spans(start, stop, BLOCK_FRAMES, progress, cancel))
