"""Curves over a whole song, measured piece by piece as they come into view."""

from typing import Protocol

import numpy as np

from hpr_engine.analysis import Values
from hpr_engine.source import Region


class Measure(Protocol):
    """One way to fill a series. Equal measures give equal values."""

    def ready(self, starts: np.ndarray, stops: np.ndarray) -> np.ndarray:
        """Which of these regions can be measured now."""

    def __call__(self, start: int, stop: int) -> Values | None:
        """(rows, curves) for the rows centred in a region, or None if its sound is gone."""


class Series:
    """Values every `step` samples; value i belongs to sample `offset + i * step`.

    A new measure overwrites the old one's values piece by piece, so the curves never vanish.
    The background thread writes and the GUI thread reads; `revision` rises after each write.
    """

    def __init__(self, frames: int, *, curves: int, step: int, piece: int, batch: int) -> None:
        """A `piece` is measured as soon as it can be, with its neighbours up to `batch` samples."""
        self.frames, self.step, self.offset = frames, step, 0.0
        self.values = np.zeros((curves, -(-frames // step)), np.float32)
        self.revision = 0
        self._piece = max(piece // step, 1) * step
        self._batch = max(batch // self._piece, 1)
        self._starts = np.arange(0, frames, self._piece)
        self._peaks = np.zeros(len(self._starts), np.float32)
        self._current = np.zeros(len(self._starts), bool)
        self._measure: Measure | None = None

    @property
    def peak(self) -> float:
        """The highest value measured so far."""
        return float(self._peaks.max(initial=0))

    def refine(self, measure: Measure, region: Region) -> bool:
        """Measure one more batch of a region, or return False if none can be."""
        if measure != self._measure:
            self._measure, self._current[:] = measure, False
        pieces = self._pieces(region)
        todo = pieces.start + np.flatnonzero(~self._current[pieces])
        todo = todo[measure.ready(self._starts[todo], self._starts[todo] + self._piece)]
        if len(todo) == 0:
            return False
        first, todo = int(todo[0]), todo[: self._batch]
        last = first + np.count_nonzero(todo == first + np.arange(len(todo)))
        start, stop = first * self._piece, min(int(last) * self._piece, self.frames)
        if (rows := measure(start, stop)) is None:
            return False
        self.values[:, start // self.step :][:, : len(rows)] = rows.T
        firsts = np.arange(0, len(rows), self._piece // self.step)
        self._peaks[first:last] = np.maximum.reduceat(rows.max(axis=1), firsts)
        self._current[first:last] = True
        self.revision += 1
        return True

    def resampled(self, start: float, stop: float, pixels: int, *, mean: bool = False) -> Values:
        """(curves, pixels) over a range. A pixel over many values takes their peak, or `mean`."""
        edges = (np.linspace(start, stop, pixels + 1) - self.offset) / self.step
        last = self.values.shape[1] - 1
        if edges[1] - edges[0] < 1:
            centres = np.clip((edges[:-1] + edges[1:]) / 2, 0, last)
            before = centres.astype(int)
            share = (centres - before).astype(np.float32)
            after = np.minimum(before + 1, last)
            return self.values[:, before] * (1 - share) + self.values[:, after] * share
        bounds = np.clip(np.ceil(edges), 0, last + 1).astype(int)
        part, firsts = self.values[:, : bounds[-1]], np.minimum(bounds[:-1], bounds[-1] - 1)
        if not mean:
            return np.maximum.reduceat(part, firsts, axis=1)
        sums = np.add.reduceat(part, firsts, axis=1)
        return np.divide(sums, np.maximum(np.diff(bounds), 1), dtype=np.float32)

    def _pieces(self, region: Region) -> slice:
        start, stop = max(region[0] - self.step, 0), region[1] + self.step
        return slice(start // self._piece, -(-stop // self._piece))
