"""Plays the quick stems, and a large model's wherever those are ready."""

from contextlib import suppress
from itertools import pairwise

import numpy as np

from hpr_desktop.playback.route import NotReady
from hpr_engine.remix import StemReader
from hpr_engine.source import Samples

FADE_SECONDS = 0.1


class Upgrade:
    """Reads in the time of a route, so a loop gets the better stems on a later pass.

    The choice is made once for each point of a grid and fades from one point to the next. What has
    been read therefore never changes, however the better stems grow meanwhile.
    """

    def __init__(self, quick: StemReader, better: StemReader, rate: int) -> None:
        self._quick, self._better, self._step = quick, better, round(FADE_SECONDS * rate)
        self._is_better: dict[int, bool] = {}  # by point

    def read(self, start: int, stop: int) -> Samples:
        """(stem, frames, channels). Raises `NotReady` if it lacks quick ones that it needs."""
        step = self._step
        edges = [start, *range((start // step + 1) * step, stop, step), stop]
        return np.concatenate([self._piece(a, b) for a, b in pairwise(edges)], axis=1)

    def _piece(self, start: int, stop: int) -> Samples:
        """Between two neighbouring points."""
        point = start // self._step
        before, after = self._choice(point), self._choice(point + 1)
        if before or after:
            with suppress(NotReady):  # a full disk has pushed them out again
                better = self._better(start, stop)
                if before and after:
                    return better
                share = np.arange(start, stop, dtype=np.int64)[:, None] / self._step - point
                weight = np.sin(np.pi / 2 * (share if after else 1 - share), dtype=np.float32) ** 2
                quick = self._quick(start, stop)
                return quick + weight * (better - quick)
        return self._quick(start, stop)

    def _choice(self, point: int) -> bool:
        if point not in self._is_better:
            try:
                self._better((point - 1) * self._step, (point + 1) * self._step)
                self._is_better[point] = True
            except NotReady:
                self._is_better[point] = False
        return self._is_better[point]
