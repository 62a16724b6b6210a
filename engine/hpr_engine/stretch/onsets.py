"""Where the hits begin. Each is found from its surroundings alone, so a seek finds the same."""

from bisect import bisect_left

import numpy as np
from numpy.typing import NDArray

from hpr_engine.dsp.jit import kernel
from hpr_engine.dsp.stft import Signal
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
_BANDS = 3


class Onsets:
    """The hits on a tape whose rows are the channels of H, R and P."""

    def __init__(self, song: Tape, rate: int, channels: int) -> None:
        self._song, self._channels = song, channels
        self._cell = round(_CELL_SECONDS * rate)
        self._lag = max(round(rate / 44_100), 1)
        self._searched = -(-song.start // self._cell) + _CONTEXT + 1
        self._frames: list[int] = []

    def search(self) -> None:
        """Catch up with the tape, but for the context that its end lacks."""
        del self._frames[: bisect_left(self._frames, self._song.start)]
        stop = self._song.stop // self._cell - _CONTEXT
        if stop <= self._searched:
            return
        first, cells = self._searched - _CONTEXT, stop - self._searched + 2 * _CONTEXT
        history = 2 * self._lag
        samples, at = self._song.locate(first * self._cell - history, (first + cells) * self._cell)
        hits, others = np.zeros((2, _BANDS, cells))
        for powers, rows in (
            (others, samples[: -self._channels]),
            (hits, samples[-self._channels :]),
        ):
            _add_powers(rows, at, self._cell, self._lag, powers)
        found = np.flatnonzero(_peaks(hits, others, _LEAST_RISE, _PRE_ECHO, _MASKED))
        self._frames += ((first + found) * self._cell).tolist()
        self._searched = stop

    def between(self, start: float, stop: float) -> list[int]:
        return self._frames[bisect_left(self._frames, start) : bisect_left(self._frames, stop)]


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
def _peaks(
    hits: Powers, others: Powers, least: float, pre_echo: float, masked: float
) -> NDArray[np.bool_]:
    """The cells, `_CONTEXT` or more from either end, at which the power rises most steeply."""
    cells = hits.shape[1]
    rises, ahead = np.zeros(cells), np.zeros(cells)
    for band in range(_BANDS):
        for t in range(cells - _ATTACK):
            ahead[t] = hits[band, t : t + _ATTACK].sum()
        for t in range(_CONTEXT - _APART, cells - _CONTEXT + _APART):
            before = coming = 0.0
            for distance in range(_BEFORE):
                before = max(before, ahead[t - _ATTACK - distance])
                coming = max(coming, ahead[t + distance])
            floor = pre_echo * coming + masked * others[band, t : t + _ATTACK].sum() + 1e-30
            rises[t] = max(rises[t], ahead[t] / (before + floor))
    peaks = np.zeros(cells, np.bool_)
    for t in range(_CONTEXT, cells - _CONTEXT):
        if rises[t] > least:
            peaks[t] = rises[t - _APART : t + _APART + 1].argmax() == _APART
    return peaks
