"""Renders tracks that run into each other, so that they still do.

Each is rendered with the ends of its neighbours around it. Two renderings of one moment never quite
agree, so a track's last moments are taken from the rendering of the next.
"""

import math
from collections.abc import Iterable
from contextlib import closing
from dataclasses import dataclass
from threading import Event

import numpy as np

from hpr_engine.export.recipes import BLOCK_FRAMES, Block, Blocks, Recipe
from hpr_engine.remix import LIMITER_MEMORY_SECONDS, Backlog
from hpr_engine.source import Samples, Source
from hpr_engine.stretch import Seam, seam_margin
from hpr_engine.tiling import Progress, spans


@dataclass(frozen=True, eq=False)
class Neighbours:
    """The audio `before` and `after` a track, where it runs on, and the next track's `opening`."""

    before: Samples | None = None
    after: Samples | None = None
    opening: Samples | None = None

    def margins(self, rate: int) -> tuple[int, int]:
        """The frames that are rendered before and after the track, for resampler and limiter.

        A whole second is a whole number of frames at any rate.
        """
        return rate * (self.before is not None), _shared(rate) * (self.after is not None)


@dataclass(frozen=True)
class _Surrounded:
    """A `Source` of a track with its neighbours' audio."""

    track: Source
    before: Samples
    after: Samples
    rate: int
    frames: int
    channels: int

    def read(self, start: int, stop: int) -> Samples:
        first, last = start - len(self.before), stop - len(self.before)
        low, high = (min(max(frame, 0), self.track.frames) for frame in (first, last))
        inside = [self.track.read(low, high)] if low < high else []
        after = self.after[max(first - self.track.frames, 0) : max(last - self.track.frames, 0)]
        return np.concatenate([self.before[start:stop], *inside, after])


def opening_of(track: Source, recipe: Recipe, around: Neighbours, cancel: Event | None) -> Samples:
    """What `stream_track` gives around the track's start, as (part, frames, channels)."""
    rate = track.rate
    with closing(_with_context(track, recipe, around, 0, track.frames, None, cancel)) as blocks:
        read = Backlog(lambda _: np.asarray(next(blocks)), 0, 0).read
        return read(rate - _shared(rate) - seam_margin(rate), rate + _shared(rate)).copy()


def stream_track(
    track: Source, recipe: Recipe, around: Neighbours, start: int, stop: int,
    progress: Progress | None, cancel: Event | None,
) -> Blocks:  # fmt: skip
    """Like `recipe.stream`, with the `margins` too. The track itself is as long as ever."""
    rate, length = track.rate, max(recipe.pace.to_output(stop - start), 1)
    (lead, tail), margin = around.margins(rate), seam_margin(rate)
    with closing(_with_context(track, recipe, around, start, stop, progress, cancel)) as blocks:
        read = Backlog(lambda _: np.asarray(next(blocks)), 0, 0).read
        if around.opening is None:
            whole = spans(0, lead + length + tail, BLOCK_FRAMES)
            yield from (list(read(*span)) for span in whole)
            return
        # The limiter must hear the same in both tracks, for as long as it remembers.
        shared = min(_shared(rate), length // 3)
        opening = around.opening[:, _shared(rate) - shared :]
        position = lead + shared
        yield list(read(0, position))

        def pull(frames: int) -> Samples:
            nonlocal position
            position += frames
            return _with_hits(read(position - frames, position), recipe, -1)

        sequel = _with_hits(opening[:, : 2 * margin], recipe, -1)
        seam = Seam(pull, length - 2 * shared, rate, lambda: sequel)
        for first, last in spans(0, length - 2 * shared, BLOCK_FRAMES):
            yield list(_with_hits(seam.pull(last - first), recipe, 1))
        yield list(opening[:, margin:])


def without_margins(blocks: Iterable[Block], lead: int, frames: int) -> Blocks:
    """The `frames` that follow the first `lead`."""
    for block in blocks:
        inside = [part[max(lead, 0) : max(lead + frames, 0)] for part in block]
        lead -= len(block[0])
        if len(inside[0]):
            yield inside


def _shared(rate: int) -> int:
    return round(LIMITER_MEMORY_SECONDS * rate)


def _with_hits(parts: Samples, recipe: Recipe, sign: int) -> Samples:
    """Take a remix's hits out of it, or put them back: a seam needs parts that add up."""
    return parts if recipe.names else np.stack([parts[0] + sign * parts[1], parts[1]])


def _with_context(
    track: Source, recipe: Recipe, around: Neighbours, start: int, stop: int,
    progress: Progress | None, cancel: Event | None,
) -> Blocks:  # fmt: skip
    """The rendering from the start of the first margin on, and then silence."""
    rate, none = track.rate, np.zeros((0, track.channels), np.float32)
    before, after = (none if each is None else each for each in (around.before, around.after))
    frames = len(before) + track.frames + len(after)
    source = _Surrounded(track, before, after, rate, frames, track.channels)
    start += len(before) - math.ceil(around.margins(rate)[0] * recipe.pace.tempo / 100)
    stream = recipe.delayed(len(before) / rate).stream
    stop += len(before) + len(after)
    with closing(
        stream(source, start=start, stop=stop, progress=progress, cancel=cancel)
    ) as blocks:
        for block in blocks:
            yield block
    yield [np.zeros((rate, part.shape[1]), np.float32) for part in block]
