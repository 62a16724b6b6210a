"""The waveform of the remix as it is heard, and of the original, for the part that is on show."""

import math
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace

import numpy as np

from hpr_desktop.model.stems.mixdown import heard_reach, render_heard
from hpr_desktop.model.stems.stem_store import StemStore, covered, runs
from hpr_desktop.playback.feeder import Sound
from hpr_desktop.playback.route import NotReady
from hpr_engine.source import Region, Samples, Source
from hpr_engine.stretch import Pace

ORIGINAL, REMIX = 0, 1
# In samples over all channels. One batch bounds the wait for a newer request.
_BATCH_SAMPLES = 1 << 18
# In a view of more, a column is judged by its middle, so that an hour costs no more than a song.
_MOST_SAMPLES = 1 << 25
_MOST_EXCERPTS = 1024


class Trace:
    """Columns of `step` frames, which the background thread fills while the GUI thread draws.

    A new trace starts with what the last one knew, so the picture never blanks.
    """

    def __init__(
        self, song: Source, store: StemStore | None, sound: Sound, region: Region, pixels: int
    ) -> None:
        self.song, self.store = song, store
        self.sound = replace(sound, remix=replace(sound.remix, pace=Pace()))
        span = max(region[1] - region[0], 1)
        self.step = self._excerpt = 2 ** max(math.floor(math.log2(span / pixels)), 0)
        if span * song.channels > _MOST_SAMPLES:
            self.step = max(span // min(pixels, _MOST_EXCERPTS), 1)
            # Half, since each excerpt needs about as much again for the limiter to settle.
            self._excerpt = max(_MOST_SAMPLES // (2 * _MOST_EXCERPTS * song.channels), 1)
        self.first = max(region[0] // self.step - 1, 0)
        last = min(region[1] // self.step + 2, -(-song.frames // self.step))
        self._starts = np.arange(self.first, last) * self.step
        # (ORIGINAL or REMIX, lowest or highest, column), over all channels. NaN is not known.
        self.extremes = np.full((2, 2, len(self._starts)), np.nan, np.float32)
        self._current = np.zeros((2, len(self._starts)), bool)
        self._resume = 0  # so that all columns get their turn while a fader keeps moving
        self.revision = 0

    def borrow(self, other: "Trace") -> None:
        """Take over what another trace of this song knows."""
        theirs = (self._starts + self.step // 2) // other.step - other.first
        shared = (theirs >= 0) & (theirs < len(other._starts))
        if other.step == self.step:  # before the values, which are written first
            self._current[:, shared] = other._current[:, theirs[shared]]
            self._current[REMIX] &= other.store is self.store and other.sound == self.sound
            self._resume = other._resume
        self.extremes[..., shared] = other.extremes[..., theirs[shared]]

    def resampled(self, start: float, stop: float, pixels: int) -> Samples:
        """`extremes` for each pixel of a range."""
        edges = np.linspace(start, stop, pixels + 1) / self.step - self.first
        columns = np.arange(len(self._starts))
        if edges[1] - edges[0] < 1:
            centres, rows = (edges[:-1] + edges[1:]) / 2 - 0.5, self.extremes.reshape(4, -1)
            lines = [np.interp(centres, columns, row) for row in rows]
            return np.array(lines, np.float32).reshape(2, 2, pixels)
        bounds = np.clip(np.round(edges).astype(int), 0, len(columns))
        part = self.extremes[..., : max(bounds[-1], 1)]
        firsts = np.minimum(bounds[:-1], part.shape[2] - 1)
        lows = np.fmin.reduceat(part[:, 0], firsts, axis=1)
        return np.stack([lows, np.fmax.reduceat(part[:, 1], firsts, axis=1)], axis=1)

    def refine(self) -> Iterator[bool]:
        """Measure all that can be, one batch for each item."""
        for columns in self._batches(~self._current[ORIGINAL]):
            self._keep(ORIGINAL, columns, self.song.read(*self._region(columns)))
            yield True
        if (store := self.store) is None:
            return
        (back, on), starts = heard_reach(self.sound.remix, store.rate), self._starts
        ready = covered(store.finished(), starts - back, starts + self.step + on, store.frames)
        batches = self._batches(ready & ~self._current[REMIX])
        for columns in sorted(batches, key=lambda columns: columns.start < self._resume):
            with suppress(NotReady):
                self._keep(REMIX, columns, render_heard(store, self.sound, *self._region(columns)))
            self._resume = columns.stop
            yield True

    def _batches(self, wanted: np.ndarray) -> list[slice]:
        size = _BATCH_SAMPLES // (self.step * self.song.channels)
        size = max(size, 1) if self._excerpt == self.step else 1
        return [slice(at, min(at + size, b)) for a, b in runs(wanted) for at in range(a, b, size)]

    def _region(self, columns: slice) -> Region:
        start = int(self._starts[columns.start])
        stop = min(int(self._starts[columns.stop - 1]) + self.step, self.song.frames)
        if self._excerpt == self.step:
            return start, stop
        start += max(stop - start - self._excerpt, 0) // 2
        return start, min(start + self._excerpt, stop)

    def _keep(self, which: int, columns: slice, audio: Samples) -> None:
        firsts = np.arange(columns.stop - columns.start) * self.step * audio.shape[1]
        for row, extreme in enumerate((np.minimum, np.maximum)):
            self.extremes[which, row, columns] = extreme.reduceat(audio.ravel(), firsts)
        self._current[which, columns] = True
        self.revision += 1
