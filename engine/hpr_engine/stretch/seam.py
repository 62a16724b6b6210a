"""Closes a loop. A vocoder's phases do not come round with the song, so they are crossfaded."""

from collections.abc import Callable

import numpy as np

from hpr_engine.dsp.stft import Signal


class Seam:
    """Fades the last frames of a loop into those that led up to its start."""

    def __init__(self, start: int, length: int, fade: int) -> None:
        self.fade = max(min(fade, length), 1)
        self._start, self._end = start, start + length
        self._lead_in: Signal | None = None

    def closed(self, render: Callable[[int, int], Signal], start: int, stop: int) -> Signal:
        """`render(start, stop)`, with whatever part of the fade falls in it."""
        if self._lead_in is None:
            self._lead_in = render(self._start - self.fade, self._start)
        rows = render(start, stop)
        begins = self._end - self.fade
        into = np.arange(max(start, begins), min(stop, self._end)) - begins
        share = np.sin(np.pi / 2 * (into + 1) / self.fade) ** 2
        columns = into + begins - start
        rows[:, columns] += share * (self._lead_in[:, into] - rows[:, columns])
        return rows
