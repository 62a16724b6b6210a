"""Where hits begin, and how long they last.

Each is found from its surroundings alone, so a seek finds the same ones. Times are in cells.
"""

import numpy as np
from numpy.typing import NDArray

from hpr_engine.dsp.jit import kernel
from hpr_engine.dsp.stft import Signal

Cells = NDArray[np.int64]
Powers = NDArray[np.float64]  # (bands, cells), or one band's

CELL_SECONDS = 0.001
BANDS = 3
_ATTACK = 5  # the power over this long...
_BEFORE = 22  # ...is set against the most over this long before
_APART = 22  # of two rises this close, the lesser is no hit
CONTEXT = _APART + _BEFORE + _ATTACK + 1
_LEAST_RISE = 2.2
_PRE_ECHO = 0.03  # of the power that is about to come; less is not yet the hit
_MASKED = 0.02  # of the other stems' power; less is not heard as a hit
_EDGE = 0.2  # a hit begins where it reaches this share of its attack's power
_SPAN = 20  # a hit is over once the power over this long is back to what it was...
_LEAD = 3  # ...this long before the onset
_SHORTEST, LONGEST = 60, 300


@kernel
def add_powers(rows: Signal, at: int, cell: int, lag: int, powers: Powers) -> None:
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
def steepest_rises(hits: Powers, others: Powers) -> Cells:
    """The cells, `CONTEXT` or more from either end, at which the power rises most steeply."""
    cells = hits.shape[1]
    rises, ahead, leaders = np.zeros(cells), np.zeros(cells), np.zeros(cells, np.int64)
    for band in range(len(hits)):
        for t in range(cells - _ATTACK):
            ahead[t] = hits[band, t : t + _ATTACK].sum()
        for t in range(CONTEXT - _APART, cells - CONTEXT + _APART):
            if ahead[t] <= _LEAST_RISE * ahead[t - _ATTACK]:
                continue  # as nearly all cells do, which saves the search below
            before = coming = 0.0
            for distance in range(_BEFORE):
                before = max(before, ahead[t - _ATTACK - distance])
                coming = max(coming, ahead[t + distance])
            floor = _PRE_ECHO * coming + _MASKED * others[band, t : t + _ATTACK].sum() + 1e-30
            rise = ahead[t] / (before + floor)
            if rise > rises[t]:
                rises[t], leaders[t] = rise, band
    found, count = np.empty(cells, np.int64), 0
    for t in range(CONTEXT, cells - CONTEXT):
        if rises[t] > _LEAST_RISE and rises[t - _APART : t + _APART + 1].argmax() == _APART:
            attack, edge = hits[leaders[t], t : t + _ATTACK], 0
            while attack[edge] < _EDGE * attack.max():
                edge += 1
            found[count] = t + edge
            count += 1
    return found[:count]


def advanced(onsets: Cells, others: Cells) -> Cells:
    """Each onset, or one of the others that lies just before it and so begins the same hit."""
    earliest = np.append(others, np.iinfo(np.int64).max)[np.searchsorted(others, onsets - _APART)]
    return np.unique(np.minimum(onsets, earliest))


@kernel
def lengths(power: Powers, onsets: Cells) -> Cells:
    """How long each hit stands above what sounded before it."""
    found = np.empty_like(onsets)
    for index, onset in enumerate(onsets):
        before, end = power[onset - _LEAD - _SPAN : onset - _LEAD].sum(), onset
        while end < onset + LONGEST and power[end : end + _SPAN].sum() > before:
            end += 1
        found[index] = max(end - onset, _SHORTEST)
    return found
