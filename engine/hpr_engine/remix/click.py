"""A metronome. It is added after the stretcher, so it stays crisp at any tempo."""

import math
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from hpr_engine.music import BeatGrid
from hpr_engine.remix.gains import checked_gain, factor
from hpr_engine.source import Region, Samples

CLICK_SECONDS = 0.04
_BEAT, _DOWNBEAT = (1000, 0.25), (1500, 0.5)  # Hz, and the peak at 0 dB


@dataclass(frozen=True)
class Click:
    """A click on each beat of `grid`, stronger and higher on the first of a bar."""

    grid: BeatGrid
    level_db: float = 0.0

    def __post_init__(self) -> None:
        checked_gain("click", self.level_db)

    def track(
        self, start: int, stop: int, rate: int, speed: float, song_rate: int,
        played: Callable[[int, int], Iterable[tuple[int, Region]]] = lambda a, b: [(a, (a, b))],
    ) -> Samples:  # fmt: skip
        """Frames `start` to `stop` of the clicks in an output at `rate`, as (frames,).

        Each frame of it takes `speed` frames of the song. Where the song does not play straight
        through, `played(a, b)` gives its regions between two such times, and when each begins.
        """
        track = np.zeros(stop - start, np.float32)
        times = math.floor((start - CLICK_SECONDS * rate) * speed), math.ceil(stop * speed)
        for time, region in played(*times):
            for beat, strong in self._beats(*region, song_rate):
                frame = math.floor((time + beat - region[0]) / speed + 0.5)
                tick = _tick(rate, strong)[max(start - frame, 0) : max(stop - frame, 0)]
                track[max(frame - start, 0) :][: len(tick)] += factor(self.level_db) * tick
        return track

    def _beats(self, start: int, stop: int, rate: int) -> Iterator[tuple[int, bool]]:
        """The frame of each beat in a region of the song, and whether it begins a bar."""
        first, last = (self.grid.beat_at(frame / rate) for frame in (start, stop))
        for beat in range(math.floor(first), math.ceil(last) + 1):
            if start <= (frame := round(self.grid.time_of_beat(beat) * rate)) < stop:
                yield frame, self.grid.begins_bar(beat)


@lru_cache(maxsize=4)
def _tick(rate: int, strong: bool) -> Samples:
    hertz, peak = _DOWNBEAT if strong else _BEAT
    time = np.arange(round(CLICK_SECONDS * rate)) / rate
    fall = (1 - time / CLICK_SECONDS) ** 4
    return np.asarray(peak * fall * np.sin(2 * np.pi * hertz * time), np.float32)
