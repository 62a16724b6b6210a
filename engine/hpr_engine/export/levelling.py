"""Chooses the one gain that all parts of a render get, and says why."""

import math
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from hpr_engine.dsp.loudness import LoudnessMeter, gated_loudness
from hpr_engine.remix import LIMITER_CEILING_DB, decibels, factor
from hpr_engine.source import Block

# A lossy codec's peaks differ a little with each encoding, so each new try leaves more room.
RETRY_MARGINS_DB = (0.1, 0.15, 0.2, 0.4, 1.0)
_CLOSE_ENOUGH = 0.05  # LU
# Pushing harder than this into the limiter flattens a song, and hardly makes it louder.
_MOST_MAKE_UP_DB = 3.0
_LEAST_LU_PER_DB = 0.3


@dataclass
class Levelling:
    """`gain_db` aims at the loudness `target`; `trim_db`, after any limiter, avoids clipping."""

    target: float | None = None
    gain_db: float = 0.0
    trim_db: float = 0.0
    shortfall: float = 0.0  # LU under the target, before the trim
    too_quiet: bool = False

    def turn_down(self, excess_db: float) -> None:
        """Lower `trim_db` by `excess_db`, rounded up to 0.01 dB so that the note is exact."""
        self.trim_db -= math.ceil(round(100 * excess_db, 6)) / 100

    def notes(self, limiter_gain: float, parts: int, *, album: bool = False) -> list[str]:
        notes = []
        if self.too_quiet:
            notes.append("Too quiet to measure, so the loudness was left as it is.")
        elif self.target is not None and abs(self.gain_db) >= 0.005:
            subject = "The album is changed" if album else "Changed"
            notes.append(f"{subject} by {self.gain_db:+.2f} dB to aim at {self.target:.1f} LUFS.")
        if (reduction := -decibels(limiter_gain)) >= 0.005:
            notes.append(f"Limited to {LIMITER_CEILING_DB:g} dBTP, by up to {reduction:.2f} dB.")
        if self.trim_db:
            subject = "Turned down" if parts == 1 else "All turned down"
            subject = "The album is turned down" if album else subject
            notes.append(f"{subject} by {-self.trim_db:.2f} dB to avoid clipping.")
        missing = self.shortfall - self.trim_db
        if self.target is not None and not self.too_quiet and missing >= 0.1:
            advice = "the limiter can get closer" if limiter_gain == 1 else "more would flatten it"
            notes.append(
                f"{'The album' if album else 'It'} reaches {self.target - missing:.1f} LUFS, and "
                f"stays {missing:.1f} LU under the loudness target; {advice}."
            )
        return notes


@dataclass(frozen=True)
class Loudness:
    """A measured loudness, kept as mean squares so that it can be gated again at any gain."""

    steps: NDArray[np.float64]

    @classmethod
    def together(cls, songs: Sequence["Loudness"]) -> "Loudness":
        """The loudness of the songs played one after another."""
        return cls(np.concatenate([song.steps for song in songs]))

    def at(self, gain_db: float = 0.0) -> float:
        """The integrated loudness in LUFS after this gain."""
        return gated_loudness(self.steps * factor(gain_db) ** 2)


SILENCE = Loudness(np.zeros(0))


def measure(blocks: Iterable[Block], rate: int, layout: int) -> Loudness:
    """The loudness of the sum of the blocks' parts."""
    meter = LoudnessMeter(rate, layout)
    for first, *others in blocks:
        meter.add(sum(others, first))
    return Loudness(meter.steps())


def aim_at(
    target: float, loudness: Loudness, limited: Callable[[float], float] | None
) -> Levelling:
    """The gain that brings a render to `target` LUFS.

    If the limiter is on, `limited(gain_db)` is the loudness that comes out of it.
    """
    if math.isinf(target) or math.isinf(loudness.at()):
        return Levelling(target, too_quiet=True)
    gain_db = 0.0
    for _ in range(3):  # a gain moves quiet passages across the absolute gate
        gain_db += target - max(loudness.at(gain_db), -70)
    if limited is None:
        return Levelling(target, gain_db)

    def shortfall(gain_db: float) -> float:
        return target - max(limited(gain_db), -70)

    # The limiter takes away loudness, so make up for it, a dB at a time.
    highest = gain_db + _MOST_MAKE_UP_DB
    missing, slope = shortfall(gain_db), 1.0
    while missing > _CLOSE_ENOUGH and (step := min(missing / slope, 1, highest - gain_db)) > 1e-3:
        further = shortfall(gain_db + step)
        if (slope := (missing - further) / step) < _LEAST_LU_PER_DB:
            break
        gain_db, missing = gain_db + step, further
    return Levelling(target, gain_db, shortfall=missing)
