"""Runs a recording through the stages of a remix, up to the limiter.

stems → tempo and pitch → tone → faders, by section → output level

The player runs the same stages: the first three as it fills its buffers, the rest in its callback.
"""

from collections.abc import Callable, Generator, Iterator
from contextlib import closing, contextmanager
from threading import Event
from typing import Any

import numpy as np

from hpr_engine.remix.backlog import Backlog
from hpr_engine.remix.faders import Curve, gain_curve, mix_layers
from hpr_engine.remix.pacing import (
    BLOCK_FRAMES,
    CONTEXT_SECONDS,
    StemReader,
    endless,
    paced,
    song_needed,
)
from hpr_engine.remix.setting import Remix
from hpr_engine.remix.tone import read_layers
from hpr_engine.source import Samples, Source
from hpr_engine.stems import STEM_COUNT
from hpr_engine.tiling import Progress, check_cancel, spans

# Gives a region as (stem, frames, channels), if it has been separated already.
ReadyStems = Callable[[int, int], Samples | None]


def mix_region(
    stems: StemReader, remix: Remix, curve: Curve, rate: int, start: int, stop: int
) -> tuple[Samples, Samples]:
    """The mix of stems that are already paced, and the percussive stem's part in it."""
    if curve[:, 1 + STEM_COUNT :].any():
        layers = read_layers(stems, start, stop, remix.setting.mix.crossovers, rate)
    else:
        layers = stems(start, stop)[None]
    return mix_layers(
        layers, np.arange(start, stop, dtype=np.float64) * (remix.pace.tempo / 100), curve
    )


def stream_remix(
    source: Source, remix: Remix, **how: Any
) -> Generator[tuple[Samples, Samples], None, None]:
    """Blocks of `mix_region` for a region of the song. `how` is for `_paced`."""
    curve = gain_curve(remix, source.rate, source.frames)
    with _paced(source, remix, **how) as (stems, regions):
        for region in regions:
            yield mix_region(stems, remix, curve, source.rate, *region)


def stream_paced_stems(source: Source, remix: Remix, **how: Any) -> Generator[Samples, None, None]:
    """Like `stream_remix`, for the stems as they are ahead of tone and faders."""
    with _paced(source, remix, **how) as (stems, regions):
        yield from (stems(*region) for region in regions)


def paced_length(remix: Remix, frames: int) -> int:
    """How long so many frames of the song become. Something never becomes nothing."""
    return max(remix.pace.to_output(frames), min(frames, 1))


@contextmanager
def _paced(
    source: Source, remix: Remix, start: int, stop: int, progress: Progress | None, **how: Any
) -> Iterator[tuple[StemReader, Iterator[tuple[int, int]]]]:
    """The stems at the remix's pace, and the blocks that this region of the song becomes there.

    `how` is for `_separated`.
    """
    rate, pace = source.rate, remix.pace
    first = pace.to_output(start)
    last = first + paced_length(remix, stop - start)
    begin, end = song_needed(pace, rate, first, last)
    period = source.frames if remix.wrap and 0 < stop - start == source.frames else None
    with closing(_separated(source, remix, begin, end, **how)) as blocks:  # which stops its threads
        song = Backlog(lambda _: next(blocks), begin, round(CONTEXT_SECONDS * rate)).read
        regions = spans(first, last, BLOCK_FRAMES, progress, how.get("cancel"))
        yield paced(song, (remix.split.count, source.channels), rate, pace, first, period), regions


def _separated(
    source: Source,
    remix: Remix,
    start: int,
    stop: int,
    *,
    ready: ReadyStems | None = None,
    workers: int | None = None,
    cancel: Event | None = None,
) -> Generator[Samples, None, None]:
    """Blocks of (stem, frames, channels) for a region that may overhang the song."""
    split, frames = remix.split, source.frames

    def inside(a: int, b: int) -> Samples:
        check_cancel(cancel)
        stems = ready(a, b) if ready else None
        return split.region(source, a, b) if stems is None else stems

    def outside(a: int, b: int) -> Samples:
        if remix.wrap:
            return endless(inside, frames, wrap=True)(a, b)
        return np.zeros((split.count, b - a, source.channels), np.float32)

    first, last = max(start, 0), min(stop, frames)
    if start < first:
        yield outside(start, first)
    if ready is not None:
        yield from (inside(a, b) for a, b in spans(first, last, 8 * BLOCK_FRAMES))
    else:
        yield from split.stream(source, first, last, workers, cancel)
    if last < stop:
        yield outside(last, stop)
