"""Finds the attack and the tail of each hit in the percussive stem, so that each can get a gain.

Only differences of level count, so a song's own level does not matter and a held tone is neither.
All channels are measured together, so the image stays. Times are in hops of 1 ms.
"""

import math

import numpy as np
from numpy.typing import NDArray

from hpr_engine.remix.pacing import StemReader
from hpr_engine.source import Samples
from hpr_engine.stems import STRUCK
from hpr_engine.stretch import Pace

_HOLD = 20, 3  # hops before and after: a level held this long does not ripple with a low note
_RISE_HOPS, _RISE_DB = 28, (2, 7)  # an attack begins to count, and counts in full
_NEARBY, _NEARBY_DB = (150, 60), (-18, -9)  # a rise far under a hit nearby is only a ripple
_GUARD = np.concatenate([np.ones(5), np.linspace(1, 0, 36)[:-1]])  # no tail so soon after one
_FALL_HOPS, _FALL_DB = 600, (1, 5)  # under the highest level since, the same for a tail
# A loud master's hits hardly fall. So whatever follows an attack is tail too, unless it is steady.
_RING_HOPS, _RING_FADE_HOPS = 200, 100
_MOVING, _MOVING_DB = (20, 60), (0.3, 0.8)
_BEHIND, _AHEAD = _FALL_HOPS + _HOLD[0] + 2, _NEARBY[1] + _HOLD[1] + 2
_REREAD = 60  # of the hops behind; the stems themselves reach only so far back

MEMORY_SECONDS = 0.7  # more than `_BEHIND`, however a hop is rounded to frames


class Shaper:
    """Finds attacks and tails in `stems`: the stems of `song` at this pace, read only forwards.

    It needs the last 0.6 s too. At the first call, `stems` does not reach back so far, so those
    levels come from `song`, which is exact unless tempo or pitch is changed.
    Hops are counted from `origin`, the frame of `stems` at which the song begins.
    """

    def __init__(
        self, stems: StemReader, song: StemReader, pace: Pace, rate: int, origin: int = 0
    ) -> None:
        self._stems, self._song, self._pace = stems, song, pace
        self._hop, self._origin = round(rate / 1000), origin
        self._first, self._powers = 0, np.zeros(0)  # of each hop, from that one on

    def shares(self, times: NDArray[np.float64]) -> Samples:
        """How far each moment is attack, and how far tail: (2, times), from 0 to 1.

        `times` are rising frames of `stems`, and may lie between frames.
        """
        hops = (times - self._origin) / self._hop - 0.5
        first, last = math.floor(hops[0]), math.floor(hops[-1]) + 2
        start, fresh = first - _BEHIND, first - _REREAD
        if self._first <= start and fresh <= self._first + len(self._powers):
            before = self._powers[start - self._first : fresh - self._first]
        else:
            at = np.array([self._pace.to_song(self._frame(hop)) for hop in (start, fresh)])
            before = self._powers_of(self._song(at[0], at[1] + -(at[1] - at[0]) % self._hop))
            before = before[np.arange(fresh - start) * len(before) // (fresh - start)]
        read = self._stems(self._frame(fresh), self._frame(last + _AHEAD))
        self._first, self._powers = start, np.concatenate([before, self._powers_of(read)])
        known = _shares_by_hop(self._powers)[:, _BEHIND:-_AHEAD]
        return np.array([np.interp(hops, np.arange(first, last), row) for row in known], np.float32)

    def _frame(self, hop: int) -> int:
        return self._origin + hop * self._hop

    def _powers_of(self, stems: Samples) -> NDArray[np.float64]:
        by_hop = stems[STRUCK].reshape(-1, self._hop * stems.shape[2])
        return np.asarray(np.square(by_hop, dtype=np.float64).sum(axis=1))


def _shares_by_hop(powers: NDArray[np.float64]) -> NDArray[np.float64]:
    """(attack or tail, hop). The first `_BEHIND` and the last `_AHEAD` hops are not valid."""
    held = _highest(10 * np.log10(np.convolve(powers, np.ones(3), "same") + 1e-30), *_HOLD)
    attack = np.interp(held - np.roll(held, _RISE_HOPS), _RISE_DB, (0, 1))
    attack *= np.interp(held - _highest(held, *_NEARBY), _NEARBY_DB, (0, 1))
    recent = attack.copy()
    for delay, weight in enumerate(_GUARD[1:], 1):
        np.maximum(recent[delay:], weight * attack[:-delay], out=recent[delay:])
    fallen = np.interp(_highest(held, _FALL_HOPS, 0) - held, _FALL_DB, (0, 1))
    struck = _highest(attack, _RING_HOPS, 0)
    faded = np.convolve(struck, np.full(_RING_FADE_HOPS, 1 / _RING_FADE_HOPS))[: len(held)]
    moving = np.interp(_highest(held, *_MOVING) + _highest(-held, *_MOVING), _MOVING_DB, (0, 1))
    return np.array([attack, (1 - recent) * np.maximum(fallen, np.maximum(struck, faded) * moving)])


def _highest(levels: NDArray[np.float64], before: int, after: int) -> NDArray[np.float64]:
    """The running maximum. It doubles its span at each step, so a long one costs little more."""
    levels, span = np.pad(levels, (before, after), "edge"), 1
    while (step := min(span, before + after + 1 - span)) > 0:
        levels, span = np.maximum(levels[step:], levels[:-step]), span + step
    return levels
