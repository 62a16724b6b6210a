"""Lets stages that need context read from a stage that only runs forwards."""

from collections import deque
from collections.abc import Callable

import numpy as np

from hpr_engine.source import Samples


class Backlog:
    """Keeps the recent past of (stem, frames, channels) blocks that follow each other.

    `pull(frames)` gives the next block, of any length. If it raises, nothing is lost. No read may
    begin more than `rewind` frames before an earlier one did.
    """

    def __init__(self, pull: Callable[[int], Samples], start: int, rewind: int) -> None:
        self._pull, self._rewind = pull, rewind
        self._blocks: deque[Samples] = deque()
        self._start = self._stop = start

    def read(self, start: int, stop: int) -> Samples:
        """At least one frame. The result may be a view: do not write to it."""
        if start < self._start:
            raise ValueError(f"frame {start} is gone; the backlog begins at {self._start}")
        while self._stop < stop:
            self._blocks.append(self._pull(stop - self._stop))
            self._stop += self._blocks[-1].shape[1]
        while self._start + self._blocks[0].shape[1] <= start - self._rewind:
            self._start += self._blocks.popleft().shape[1]
        pieces, first = [], self._start
        for block in self._blocks:
            if first < stop and start < first + block.shape[1]:
                pieces.append(block[:, max(start - first, 0) : stop - first])
            first += block.shape[1]
        return pieces[0] if len(pieces) == 1 else np.concatenate(pieces, axis=1)
