"""The part of the song that is being stretched, and where its hits begin.

Each hit is found from its surroundings alone, so a seek finds the same ones.
"""

import numpy as np
from numpy.typing import NDArray

from hpr_engine.dsp.jit import kernel
from hpr_engine.dsp.stft import Signal
from hpr_engine.stems import Stems
from hpr_engine.stretch.tape import Tape

Powers = NDArray[np.float64]  # (bands, cells)

_CELL_SECONDS = 0.001  # the counts below are in cells
_ATTACK = 5  # the power over this long...
_BEFORE = 22  # ...is set against the most over this long before
_APART = 22  # of two rises this close, the lesser is no hit
_CONTEXT = _APART + _BEFORE + _ATTACK + 1
_LEAST_RISE = 2.2
_PRE_ECHO = 0.03  # of the power that is about to come; less is not yet the hit
_MASKED = 0.02  # of the other stems' power; less is not heard as a hit
_EDGE = 0.2  # a hit begins where it reaches this share of its attack's power
_BANDS = 3


class Song(Tape):
    """Its rows are the channels of H, then of R, then of P, so that the tones lie together."""

    def __init__(self, rate: int, channels: int, start: int) -> None:
        super().__init__(3 * channels, start)
        self.rate, self.channels = rate, channels
        self.onsets = np.zeros(0, np.int64)
        self._cell = round(_CELL_SECONDS * rate)
        self._lag = max(round(rate / 44_100), 1)
        self._searched = -(-start // self._cell) + _CONTEXT + 1

    def append(self, stems: Stems) -> None:
        start = self.stop
        self.extend(start + len(stems.harmonic))
        rows = self.span(start, self.stop).reshape(3, self.channels, -1)
        rows[0], rows[1], rows[2] = stems.harmonic.T, stems.residual.T, stems.percussive.T
        self._search()

    def as_stems(self, rows: Signal) -> Stems:
        """From the order of this song's rows."""
        harmonic, residual, percussive = rows.reshape(3, self.channels, -1)
        return Stems(*(np.stack(list(stem), axis=1) for stem in (harmonic, percussive, residual)))

    def _search(self) -> None:
        """Find the onsets up to the end, but for the context that it lacks."""
        stop = self.stop // self._cell - _CONTEXT
        if stop <= self._searched:
            return
        first, last = self._searched - _CONTEXT, stop + _CONTEXT
        samples, at = self.locate(first * self._cell - 2 * self._lag, last * self._cell)
        hits, others = np.zeros((2, _BANDS, last - first))
        _add_powers(samples[-self.channels :], at, self._cell, self._lag, hits)
        _add_powers(samples[: -self.channels], at, self._cell, self._lag, others)
        found = (first + _steepest_rises(hits, others)) * self._cell
        self.onsets = np.concatenate([self.onsets[self.onsets >= self.start], found])
        self._searched = stop


@kernel
def _add_powers(rows: Signal, at: int, cell: int, lag: int, powers: Powers) -> None:
    """Of the signal and its first and second differences, which stand for bass, middle and top."""
    for row in range(len(rows)):
        oldest, older, now = rows[row, at:], rows[row, at + lag :], rows[row, at + 2 * lag :]
        for index in range(powers.shape[1]):
            bass = middle = top = np.float32(0)
            for i in range(np.uintp(index * cell), np.uintp((index + 1) * cell)):
                step = now[i] - older[i]
                bend = step - (older[i] - oldest[i])
                bass += now[i] * now[i]
                middle += step * step
                top += bend * bend
            powers[0, index] += bass
            powers[1, index] += middle
            powers[2, index] += top


@kernel
def _steepest_rises(hits: Powers, others: Powers) -> NDArray[np.int64]:
    """The cells, `_CONTEXT` or more from either end, at which the power rises most steeply."""
    cells = hits.shape[1]
    rises, ahead, leaders = np.zeros(cells), np.zeros(cells), np.zeros(cells, np.int64)
    for band in range(_BANDS):
        for t in range(cells - _ATTACK):
            ahead[t] = hits[band, t : t + _ATTACK].sum()
        for t in range(_CONTEXT - _APART, cells - _CONTEXT + _APART):
            before = coming = 0.0
            for distance in range(_BEFORE):
                before = max(before, ahead[t - _ATTACK - distance])
                coming = max(coming, ahead[t + distance])
            floor = _PRE_ECHO * coming + _MASKED * others[band, t : t + _ATTACK].sum() + 1e-30
            rise = ahead[t] / (before + floor)
            if rise > rises[t]:
                rises[t], leaders[t] = rise, band
    found, count = np.empty(cells, np.int64), 0
    for t in range(_CONTEXT, cells - _CONTEXT):
        if rises[t] > _LEAST_RISE and rises[t - _APART : t + _APART + 1].argmax() == _APART:
            attack, edge = hits[leaders[t], t : t + _ATTACK], 0
            while attack[edge] < _EDGE * attack.max():
                edge += 1
            found[count] = t + edge
            count += 1
    return found[:count]
