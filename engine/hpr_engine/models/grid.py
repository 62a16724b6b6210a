"""Where a song's segments lie, and how they fade into one another."""

from math import ceil

import numpy as np

from hpr_engine.source import Region, Samples

_LEAST_OVERLAP = 1 / 8  # of a segment. A model is less sure near its edges.


class Grid:
    """The fewest segments of `heard` frames that cover a song, evenly spread.

    Segment i gives `length` frames from `starts[i]` on. That is all that the model hears, unless
    the song is short: then it hears `lead` frames more on either side, of silence or of the loop.
    """

    def __init__(self, frames: int, heard: int, *, wrap: bool) -> None:
        self.frames, self.heard = frames, heard
        self.length = min(heard, 2 * frames if wrap else frames)  # two rounds hide a loop's seam
        self.lead = (heard - self.length) // 2
        span = frames if wrap else frames - self.length
        steps = ceil(span / (heard * (1 - _LEAST_OVERLAP)))
        count = steps if wrap or not frames else steps + 1
        self.starts = [index * span // max(steps, 1) for index in range(count)]
        # In a loop, what overhangs the end comes round again.
        shifts = (2 * frames, frames, 0) if wrap else (0,)
        self._places = [(i, at - shift) for shift in shifts for i, at in enumerate(self.starts)]

    def touching(self, start: int, stop: int) -> list[tuple[int, int]]:
        """Each segment that has a share in the region, with the frame at which it begins."""
        return [(i, at) for i, at in self._places if max(at, start) < min(at + self.length, stop)]

    def weights(self, start: int, stop: int) -> Samples:
        """The weight of these frames of a segment, as (frames, 1): a triangle that is never 0."""
        place = np.arange(start, stop)[:, None]
        return np.minimum(place + 1, self.length - place).astype(np.float32)

    def covered(self, done: frozenset[int]) -> list[Region]:
        """The regions that need no segments but these."""
        lacking = [at for index, at in self._places if index not in done]
        starts = (max(at + self.length, 0) for at in (-self.length, *lacking))
        regions = zip(starts, (*lacking, self.frames), strict=True)
        return [(start, stop) for start, stop in regions if start < stop]
