"""What to make of a recording: a remix, its stems, or any other set of parts."""

from collections.abc import Callable, Generator, Sequence
from contextlib import closing
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from threading import Event
from typing import Any

import numpy as np

from hpr_engine.export.options import ExportOptions
from hpr_engine.io.formats import FORMATS
from hpr_engine.methods import Method
from hpr_engine.remix import Setting, mix_stems
from hpr_engine.separation import stream_stems
from hpr_engine.source import Samples, Source
from hpr_engine.stems import STEM_NAMES
from hpr_engine.tiling import Progress, check_cancel

BLOCK_FRAMES = 1 << 17

# Consecutive stretches of a render, each with one (frames, channels) array per part.
Blocks = Generator[Sequence[Samples], None, None]


@dataclass(frozen=True)
class Recipe:
    """`stream(source, start=, stop=, progress=, cancel=)` yields one part for each of `names`.

    Parts add up to the source and go in a folder. With no names there is a single part, a remix.
    `unchanged` marks one that is the source itself.
    """

    names: tuple[str, ...]
    stream: Callable[..., Blocks]
    unchanged: bool = False

    def paths(self, base: Path, options: ExportOptions) -> list[Path]:
        """The files it makes: those in the folder `base`, or `base` with the format's suffix."""
        suffix = FORMATS[options.format].suffix
        if not self.names:
            return [base.with_name(base.name + suffix)]
        return [base / (name + suffix) for name in self.names]


def stems_recipe(method: Method) -> Recipe:
    """The three stems."""
    return Recipe(STEM_NAMES, partial(stream_stems, method=method))


def remix_recipe(setting: Setting) -> Recipe:
    """The stems times their gains. Equal gains need no separation, since the stems add up."""
    gains = setting.mix.gains()

    def mixed(source: Source, **region: Any) -> Blocks:
        with closing(stream_stems(source, setting.method, **region)) as blocks:
            for stems in blocks:
                yield (mix_stems(stems, gains),)

    def scaled(source: Source, **region: Any) -> Blocks:
        for (block,) in read_blocks(lambda a, b: (source.read(a, b),), **region):
            yield (np.float32(gains[0]) * block,)

    return Recipe((), scaled if len(set(gains)) == 1 else mixed, unchanged=gains == (1, 1, 1))


def read_blocks(
    read: Callable[[int, int], Sequence[Any]],
    start: int,
    stop: int,
    progress: Progress | None = None,
    cancel: Event | None = None,
    length: int = BLOCK_FRAMES,
) -> Blocks:
    """`read(a, b)` for consecutive blocks, on this thread."""
    for first in range(start, stop, length):
        check_cancel(cancel)
        last = min(first + length, stop)
        yield read(first, last)
        if progress is not None:
            progress((last - start) / (stop - start))
