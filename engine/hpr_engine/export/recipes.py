"""What to make of a recording: a remix, its stems, or any other set of parts."""

from collections.abc import Callable, Generator
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path
from threading import Event

from hpr_engine.errors import HprError
from hpr_engine.export.naming import result_paths
from hpr_engine.export.options import ExportOptions
from hpr_engine.remix import ReadyStems, Remix, stream_paced_stems, stream_remix
from hpr_engine.source import Block
from hpr_engine.stems import STEM_NAMES
from hpr_engine.stretch import Pace
from hpr_engine.tiling import Progress, spans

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
    section_starts: tuple[float, ...] = ()  # seconds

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
    """The three stems, at the remix's pace. Stems that are `ready` are not separated again."""
    stream = partial(stream_paced_stems, remix=remix, ready=ready)
    return Recipe(STEM_NAMES, stream, remix.pace, remix.wrap)


def remix_recipe(remix: Remix, ready: ReadyStems | None = None) -> Recipe:
    """The remix. Stems that are `ready` are not separated again."""
    stream = partial(stream_remix, remix=remix, ready=ready)
    limit, starts = remix.setting.limit, tuple(each.start for each in remix.setting.sections)
    return Recipe((), stream, remix.pace, remix.wrap, limit, remix.uniform_gain, starts)


def read_blocks(
    read: Callable[[int, int], Block],
    start: int,
    stop: int,
    progress: Progress | None = None,
    cancel: Event | None = None,
) -> Blocks:
    """`read(a, b)` for consecutive blocks, on this thread."""
    return (read(a, b) for a, b in spans(start, stop, BLOCK_FRAMES, progress, cancel))
