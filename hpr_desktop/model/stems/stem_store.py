"""The stems of one song under one `Split`, as far as they have been separated."""

import threading
from functools import partial

import numpy as np
from numpy.typing import NDArray

from hpr_desktop.model.stems.cell_shelf import CellShelf
from hpr_engine.dsp import STEP_SECONDS, channel_weights, k_weight
from hpr_engine.io import AudioFile
from hpr_engine.remix import Split, Supply
from hpr_engine.source import Block, Region, Samples
from hpr_engine.stems import STEM_COUNT, table_rows

STEPS_PER_CELL = 4
_ROUNDING_SECONDS = 0.5  # a method's memory works in whole blocks, and so reads past its reach


class StemStore:
    """Holds stems in cells of 0.4 s. Any thread may use any method."""

    def __init__(self, song: AudioFile, split: Split, supply: Supply | None = None) -> None:
        self.song, self.split, self.wrap = song, split, split.wrap
        self.rate, self.frames, self.channels = song.rate, song.frames, song.channels
        self.layout, self.names, self._rows = song.layout, split.stems, table_rows(split.stems)
        self.supply = supply or Supply(song)
        self.step = round(STEP_SECONDS * song.rate)
        self.cell = STEPS_PER_CELL * self.step
        self.done = np.zeros(-(-song.frames // self.cell), bool)
        # Per cell, each stem's product with the mixture, which is how the energy map counts too.
        self.energy = np.zeros((len(self.done), STEM_COUNT))
        # Per 100 ms, the mean products of the K-weighted stems. For gains g, the mix's mean square
        # is g·G·g, so no fader move has to touch the audio.
        self.grams = np.zeros((-(-song.frames // self.step), STEM_COUNT, STEM_COUNT))
        size = len(self.names) * self.frames * self.channels
        self._shelf = CellShelf(size, partial(np.put, self.done, v=False))
        self._writing, self._closed = threading.Lock(), False

    @property
    def problem(self) -> str | None:
        """Why only the newest cells are kept, if that is so."""
        return self._shelf.problem

    def cells(self, start: int, stop: int) -> range:
        """The cells that a region touches. It may overhang the song."""
        return range(max(start, 0) // self.cell, -(-min(stop, self.frames) // self.cell))

    def region(self, cells: range) -> Region:
        """The frames that these cells hold."""
        return cells.start * self.cell, min(cells.stop * self.cell, self.frames)

    def steps(self, start: int, stop: int) -> slice:
        """The rows of `grams` that a region touches."""
        return slice(start // self.step, -(-stop // self.step))

    @property
    def progress(self) -> float:
        """The share that is separated, from 0 to 1."""
        return float(np.count_nonzero(self.done) / len(self.done))

    def finished(self) -> list[Region]:
        """The separated regions, in order."""
        return [self.region(range(*run)) for run in runs(self.done.copy())]

    def workable(self) -> NDArray[np.bool_]:
        """The cells that can be separated without waiting for a large model."""
        if (model := self.supply.model_of(self.split)) is None:
            return np.full(len(self.done), self.split.model is None)
        starts, reach = np.arange(len(self.done)) * self.cell, model_reach(self.split, self.rate)
        starts, stops = starts - reach, starts + self.cell + reach
        workable = covered(model.finished(), starts, stops, self.frames)
        if self.wrap and not (workable[0] and workable[-1]):  # each end needs the other
            workable &= (starts >= 0) & (stops <= self.frames)
        return workable

    def has(self, start: int, stop: int) -> bool:
        """Whether a region is separated."""
        cells = self.cells(start, stop)
        return bool(self.done[cells.start : cells.stop].all())

    def read(self, start: int, stop: int) -> Samples | None:
        """A copy of a region, as (stem, frames, channels). None if any of it is not here."""
        if not self.has(start, stop):
            return None
        pieces = [np.empty((len(self.names), 0, self.channels), np.float32)]
        for index in self.cells(start, stop):
            if (cell := self._shelf.get(index)) is None:
                return None
            first = index * self.cell
            pieces.append(cell[:, max(start - first, 0) : stop - first])
        return np.concatenate(pieces, axis=1)

    def read_by_table(self, start: int, stop: int) -> Samples | None:
        """Like `read`, with silent rows put in so that each stem has its row of the table."""
        if (stems := self.read(start, stop)) is None or self._rows[-1] < len(stems):
            return stems
        spread = np.zeros((self._rows[-1] + 1, *stems.shape[1:]), np.float32)
        spread[self._rows] = stems
        return spread

    def write(self, cells: range, stems: Block) -> None:
        """Keep the stems of `region(cells)`."""
        self._measure(cells, stems)
        with self._writing:
            if self._closed:
                return
            for offset, index in enumerate(cells):
                part = slice(offset * self.cell, (offset + 1) * self.cell)
                self._shelf[index] = np.array([stem[part] for stem in stems])
                self.done[index] = True

    def close(self) -> None:
        """Free the memory and the disk. This can take a while for a long song."""
        with self._writing:
            self._closed = True
            self.done[:] = False
        self._shelf.close()

    def _measure(self, cells: range, stems: Block) -> None:
        count, frames = len(stems), len(stems[0])
        weighted = np.zeros((count, len(cells) * self.cell, self.channels), np.float32)
        for row, stem in enumerate(stems):
            weighted[row, :frames] = stem
        by_cell = weighted.reshape(count, len(cells), -1)
        energy = np.einsum("scn,cn->cs", by_cell, by_cell.sum(0))
        self.energy[cells.start : cells.stop, self._rows] = energy

        for row, stem in enumerate(stems):
            weighted[row, :frames] = k_weight(stem, self.rate)
        if self.channels > 2:
            weighted *= np.sqrt(channel_weights(self.layout)).astype(np.float32)
        grams = self.grams[self.steps(*self.region(cells))]
        by_step = weighted.reshape(count, -1, self.step * self.channels)[:, : len(grams)]
        products = np.einsum("atn,btn->tab", by_step, by_step) / self.step
        grams[:, np.array(self._rows)[:, None], self._rows] = products


def model_reach(split: Split, rate: int) -> int:
    """The frames on either side of a cell for which it needs a large model's results."""
    return split.reach(rate) + round(_ROUNDING_SECONDS * rate)


def runs(flags: NDArray[np.bool_]) -> list[tuple[int, int]]:
    """The first index, and the one after the last, of each run of true values."""
    edges = np.flatnonzero(np.diff(flags, prepend=False, append=False)).tolist()
    return list(zip(edges[::2], edges[1::2], strict=True))


def covered(
    finished: list[Region], starts: NDArray[np.int64], stops: NDArray[np.int64], frames: int
) -> NDArray[np.bool_]:
    """Which of many regions lie within a finished one. Parts outside the song do not count."""
    starts, stops = np.maximum(starts, 0), np.minimum(stops, frames)
    inside = np.zeros(len(starts), bool)
    for start, stop in finished:
        inside |= (starts >= start) & (stops <= stop)
    return inside
