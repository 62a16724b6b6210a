"""The stems of one song under one method, as far as they have been separated."""

import threading
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from hpr_desktop.playback.route import Region
from hpr_engine.dsp import STEP_SECONDS, channel_weights, k_weight
from hpr_engine.errors import HprError
from hpr_engine.io import AudioFile, ScratchAudio
from hpr_engine.methods import Method
from hpr_engine.source import Samples
from hpr_engine.stems import STEM_COUNT

STEPS_PER_CELL = 4
# Up to three stores are alive: two slots, and the one still heard after a change.
MEMORY_BYTES = 192 << 20


class StemStore:
    """Holds stems in cells of 0.4 s: in memory up to a budget, and in a scratch file beyond it.

    If the disk is too small, `problem` says so and new cells push out the oldest. Any thread may
    use any method.
    """

    def __init__(self, song: AudioFile, method: Method, wrap: bool = False) -> None:
        self.song, self.method, self.wrap = song, method, wrap
        self.rate, self.frames, self.channels = song.rate, song.frames, song.channels
        self.layout, self.count = song.layout, STEM_COUNT
        self.step = round(STEP_SECONDS * song.rate)
        self.cell = STEPS_PER_CELL * self.step
        self.done = np.zeros(-(-song.frames // self.cell), bool)
        self.problem: str | None = None
        # Per cell, each stem's product with the mixture, which is how the energy map counts too.
        self.energy = np.zeros((len(self.done), STEM_COUNT))
        # Per 100 ms, the mean products of the K-weighted stems. For gains g, the mix's mean square
        # is g·G·g, so no fader move has to touch the audio.
        self.grams = np.zeros((-(-song.frames // self.step), STEM_COUNT, STEM_COUNT))

        self._room = max(MEMORY_BYTES // (self.cell * self.channels * self.count * 4), 16)
        self._memory: dict[int, Samples] = {}  # (stem, frames, channels)
        self._places: dict[int, int] = {}  # the first row of each cell in the scratch file
        self._scratch: ScratchAudio | None = None
        self._writing = threading.Lock()  # readers never wait for it
        self._closed = False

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

    def has(self, start: int, stop: int) -> bool:
        """Whether a region is separated."""
        cells = self.cells(start, stop)
        return bool(self.done[cells.start : cells.stop].all())

    def read(self, start: int, stop: int) -> Samples | None:
        """A copy of a region, as (stem, frames, channels). None if any of it is not here."""
        if not self.has(start, stop):
            return None
        pieces = [np.empty((self.count, 0, self.channels), np.float32)]
        for index in self.cells(start, stop):
            if (cell := self._fetch(index)) is None:
                return None
            first = index * self.cell
            pieces.append(cell[:, max(start - first, 0) : stop - first])
        return np.concatenate(pieces, axis=1)

    def write(self, cells: range, stems: Sequence[Samples]) -> None:
        """Keep the stems of `region(cells)`."""
        self._measure(cells, stems)
        with self._writing:
            if self._closed:
                return
            for offset, index in enumerate(cells):
                part = slice(offset * self.cell, (offset + 1) * self.cell)
                self._keep(index, np.array([stem[part] for stem in stems]))
                self.done[index] = True

    def close(self) -> None:
        """Free the memory and the disk. This can take a while for a long song."""
        with self._writing:
            self._closed = True
            self.done[:] = False
            self._memory.clear()
            if self._scratch is not None:
                self._scratch.close()

    def _fetch(self, index: int) -> Samples | None:
        if (cell := self._memory.get(index)) is not None:
            return cell
        if self._scratch is None or (place := self._places.get(index)) is None:
            return None
        start, stop = self.region(range(index, index + 1))
        try:
            rows = self._scratch.read(place, place + self.count * (stop - start))
        except HprError:
            if self._closed:
                return None
            raise
        return rows.reshape(self.count, -1, self.channels)

    def _keep(self, index: int, cell: Samples) -> None:
        if len(self._memory) >= self._room and self.problem is None:
            try:
                self._spill(index, cell)
                return
            except HprError as error:
                self.problem = str(error)
        if len(self._memory) >= self._room:
            oldest = next(iter(self._memory))
            self.done[oldest] = False
            del self._memory[oldest]
        self._memory[index] = cell

    def _spill(self, index: int, cell: Samples) -> None:
        if self._scratch is None:
            rows = (len(self.done) - self._room) * self.count * self.cell
            self._scratch = ScratchAudio(rows, self.channels)
        # In order of arrival: some file systems would fill a gap with zeros, slowly.
        place = len(self._places) * self.count * self.cell
        self._scratch.write(place, cell.reshape(-1, self.channels))
        self._places[index] = place

    def _measure(self, cells: range, stems: Sequence[Samples]) -> None:
        frames = len(stems[0])
        weighted = np.zeros((self.count, len(cells) * self.cell, self.channels), np.float32)
        for row, stem in enumerate(stems):
            weighted[row, :frames] = stem
        by_cell = weighted.reshape(self.count, len(cells), -1)
        own = slice(self.count)
        self.energy[cells.start : cells.stop, own] = np.einsum(
            "scn,cn->cs", by_cell, by_cell.sum(0)
        )

        for row, stem in enumerate(stems):
            weighted[row, :frames] = k_weight(stem, self.rate)
        if self.channels > 2:
            weighted *= np.sqrt(channel_weights(self.layout)).astype(np.float32)
        rows = self.steps(*self.region(cells))
        by_step = weighted.reshape(self.count, -1, self.step * self.channels)[
            :, : rows.stop - rows.start
        ]
        self.grams[rows, own, own] = np.einsum("atn,btn->tab", by_step, by_step) / self.step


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
