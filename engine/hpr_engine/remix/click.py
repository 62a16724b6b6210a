"""A metronome. It is added after the stretcher, so it stays crisp at any tempo."""

import math
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from hpr_engine.music import BeatGrid
from hpr_engine.remix.gains import checked_gain, factor
from hpr_engine.source import Samples

CLICK_SECONDS = 0.04
_BEAT, _DOWNBEAT = (1000, 0.25), (1500, 0.5)  # Hz, and the peak at 0 dB


@dataclass(frozen=True)
class Click:
    """A click on each beat of `grid`, stronger and higher on the first of a bar."""

    grid: BeatGrid
    level_db: float = 0.0

    def __post_init__(self) -> None:
        checked_gain("click", self.level_db)

    def beats(self, start: int, stop: int, rate: int) -> Iterator[tuple[int, bool]]:
        """The frame of each beat in a region of the song, and whether it begins a bar."""
        first, last = (self.grid.beat_at(frame / rate) for frame in (start, stop))
        for beat in range(math.floor(first), math.ceil(last) + 1):
            if start <= (frame := round(self.grid.time_of_beat(beat) * rate)) < stop:
                yield frame, beat % self.grid.beats_per_bar == 0

    def sound(self, beats: Iterable[tuple[int, bool]], start: int, stop: int, rate: int) -> Samples:
        """Frames `start` to `stop` of the result, as (frames,), with clicks at these frames."""
        track = np.zeros(stop - start, np.float32)
        for frame, strong in beats:
            tick = _tick(rate, strong)[max(start - frame, 0) : max(stop - frame, 0)]
            track[max(frame - start, 0) :][: len(tick)] += factor(self.level_db) * tick
        return track


@lru_cache(maxsize=4)
def _tick(rate: int, strong: bool) -> Samples:
    hertz, peak = _DOWNBEAT if strong else _BEAT
    time = np.arange(round(CLICK_SECONDS * rate)) / rate
    fall = (1 - time / CLICK_SECONDS) ** 4
    return np.asarray(peak * fall * np.sin(2 * np.pi * hertz * time), np.float32)
