"""Chooses the one gain that all parts of a render get, and says why."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from threading import Event

from hpr_engine.dsp.loudness import LoudnessMeter
from hpr_engine.export.spool import Spool
from hpr_engine.remix import LIMITER_CEILING_DB, decibels, factor
from hpr_engine.source import Samples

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
        """By at least this much, in whole hundredths so that the note gives the exact figure."""
        self.trim_db -= math.ceil(round(100 * excess_db, 6)) / 100

    def notes(self, limiter_gain: float, parts: int) -> list[str]:
        notes = []
        if self.too_quiet:
            notes.append("Too quiet to measure, so the loudness was left as it is.")
        elif self.target is not None and abs(self.gain_db) >= 0.005:
            notes.append(f"Changed by {self.gain_db:+.2f} dB to aim at {self.target:.1f} LUFS.")
        if (reduction := -decibels(limiter_gain)) >= 0.005:
            notes.append(f"Limited to {LIMITER_CEILING_DB:g} dBTP, by up to {reduction:.2f} dB.")
        if self.trim_db:
            subject = "Turned down" if parts == 1 else "All turned down"
            notes.append(f"{subject} by {-self.trim_db:.2f} dB to avoid clipping.")
        missing = self.shortfall - self.trim_db
        if self.target is not None and not self.too_quiet and missing >= 0.1:
            advice = "the limiter can get closer" if limiter_gain == 1 else "more would flatten it"
            notes.append(
                f"It reaches {self.target - missing:.1f} LUFS, and stays {missing:.1f} LU under "
                f"the loudness target; {advice}."
            )
        return notes


def measure(blocks: Iterable[Sequence[Samples]], rate: int, layout: int) -> LoudnessMeter:
    """A meter that has heard the parts together."""
    meter = LoudnessMeter(rate, layout)
    for first, *others in blocks:
        meter.add(sum(others, first))
    return meter


def aim_at(target: float, spool: Spool, *, limit: bool, cancel: Event | None) -> Levelling:
    """The gain that brings the parts' sum to `target` LUFS, through the limiter if it is on."""
    meter = measure(spool.play(0, cancel=cancel), spool.rate, spool.layout)
    if math.isinf(target) or math.isinf(meter.loudness()):
        return Levelling(target, too_quiet=True)
    gain_db = 0.0
    for _ in range(3):  # a gain moves quiet passages across the absolute gate
        gain_db += target - max(meter.loudness(factor(gain_db)), -70)
    if not limit:
        return Levelling(target, gain_db)

    def shortfall(gain_db: float) -> float:
        blocks = spool.play(gain_db, limit=True, cancel=cancel)
        return target - max(measure(blocks, spool.rate, spool.layout).loudness(), -70)

    # The limiter takes away loudness, so make up for it, a dB at a time.
    highest = gain_db + _MOST_MAKE_UP_DB
    missing, slope = shortfall(gain_db), 1.0
    while missing > _CLOSE_ENOUGH and (step := min(missing / slope, 1, highest - gain_db)) > 1e-3:
        further = shortfall(gain_db + step)
        if (slope := (missing - further) / step) < _LEAST_LU_PER_DB:
            break
        gain_db, missing = gain_db + step, further
    return Levelling(target, gain_db, shortfall=missing)
