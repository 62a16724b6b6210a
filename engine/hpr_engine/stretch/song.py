"""The part of the song that is being stretched, and its hits."""

from typing import NamedTuple
from weakref import proxy

import numpy as np

from hpr_engine.dsp.stft import Signal
from hpr_engine.source import Samples
from hpr_engine.stems import STRUCK
from hpr_engine.stretch import hits
from hpr_engine.stretch.crossover import Crossover
from hpr_engine.stretch.notes import NoteFinder
from hpr_engine.stretch.sliding_buffer import SlidingBuffer
from hpr_engine.stretch.timing import Times


class Hits(NamedTuple):
    onsets: Times
    lengths: Times  # the longest that each may be played as it was


class Song(SlidingBuffer):
    """A row for each channel of each stem. The hits come last, so that the tones lie together.

    With `notes_apart`, the notes in the percussive stem make a stem of their own, just before it.
    """

    def __init__(
        self, stems: int, rate: int, channels: int, start: int, *, treble_frame: int,
        notes_apart: bool,
    ) -> None:  # fmt: skip
        super().__init__((stems + notes_apart) * channels, start)
        self.stems, self.rate, self.channels = range(stems + notes_apart), rate, channels
        tones = [stem for stem in range(stems) if stem != STRUCK]
        # The place here of each stem that is given.
        self.places = [
            self.stems[-1] if stem == STRUCK else tones.index(stem) for stem in range(stems)
        ]
        itself = proxy(self)  # in a cycle, its megabytes would wait for the garbage collector
        self.crossover = Crossover(itself, rate, channels, treble_frame)
        self._notes = NoteFinder(itself, rate, channels) if notes_apart else None
        none = np.zeros(0, np.int64)
        # The percussive stem's. The treble holds voices and soft cymbals too, so it has more.
        self.hits = self.treble_hits = Hits(none, none)
        self._onsets = [none, none]  # cells: in all stems' treble, and in the percussive stem
        self._top = np.zeros(0)  # the power of all stems' treble in the latest cells
        self._cell = round(hits.CELL_SECONDS * rate)
        self._lag = max(round(rate / 44_100), 1)
        self._searched = -(-start // self._cell) + hits.CONTEXT + 1

    def append(self, stems: Samples) -> None:
        """Go on with (stem, frames, channels)."""
        start = self.stop
        self.extend(start + len(stems[0]))
        rows = self.span(start, self.stop).reshape(len(self.stems), self.channels, -1)
        for place, stem in zip(self.places, stems, strict=True):
            rows[place] = stem.T
        self._search()
        self.crossover.follow()
        if self._notes:
            self._notes.move_notes()

    def as_stems(self, rows: Signal) -> Samples:
        """Rows in this song's order, as (stem, frames, channels). Notes go back to their stem."""
        by_stem = rows.reshape(len(self.stems), self.channels, -1)
        if self._notes:
            by_stem[-1] += by_stem[-2]
        stems = np.empty((len(self.places), rows.shape[1], self.channels), np.float32)
        for stem, place in zip(stems, self.places, strict=True):
            for channel, row in enumerate(by_stem[place]):
                stem[:, channel] = row
        return stems

    def _search(self) -> None:
        """Find the onsets up to the end, but for the context that it lacks."""
        cell, context = self._cell, hits.CONTEXT
        stop = self.stop // cell - context
        if stop <= self._searched:
            return
        first, last = self._searched - context, stop + context
        samples, at = self.locate(first * cell - 2 * self._lag, last * cell)
        struck, others = np.zeros((2, hits.BANDS, last - first))
        hits.add_powers(samples[-self.channels :], at, cell, self._lag, struck)
        hits.add_powers(samples[: -self.channels], at, cell, self._lag, others)
        top, oldest = struck[-1:] + others[-1:], self.start // cell
        self._onsets = [
            np.concatenate([known[known >= oldest], first + hits.steepest_rises(*powers)])
            for known, powers in zip(self._onsets, ((top, 0 * top), (struck, others)), strict=True)
        ]
        self._top = np.concatenate([self._top[: -2 * context], top[0]])[oldest - context - last :]
        self._searched = stop

        # A hit has one onset in all vocoders, or stretching would pull its parts apart.
        percussive = hits.advanced(*self._onsets[::-1])
        either = np.union1d(hits.advanced(*self._onsets), percussive)
        # The latest lengths grow as more is read, which is well before they are played.
        lengths = hits.lengths(self._top, either - (last - len(self._top)))
        self.treble_hits = Hits(either * cell, lengths * cell)
        self.hits = Hits(percussive * cell, np.full_like(percussive, hits.LONGEST * cell))
