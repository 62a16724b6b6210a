"""What an export did, in figures and in words."""

import math
from dataclasses import dataclass
from pathlib import Path

from hpr_engine.dsp.loudness import LoudnessMeter
from hpr_engine.dsp.true_peak import PeakMeter
from hpr_engine.export.levelling import Loudness
from hpr_engine.remix import decibels, factor
from hpr_engine.source import Samples


@dataclass(frozen=True)
class Levels:
    """Of one file: integrated loudness in LUFS, sample peak in dBFS and true peak in dBTP."""

    loudness: float
    peak: float
    true_peak: float

    def __str__(self) -> str:
        if self.peak == -math.inf:
            return "silent"
        loudness = "below -70" if self.loudness == -math.inf else f"{self.loudness:.1f}"
        peak, true_peak = (round(level, 1) + 0.0 for level in (self.peak, self.true_peak))
        return f"{loudness} LUFS, peak {peak:.1f} dBFS, true peak {true_peak:.1f} dBTP"


class LevelMeter:
    """Measures the `Levels` of a recording that arrives in blocks."""

    def __init__(self, rate: int, layout: int) -> None:
        self.loudness = LoudnessMeter(rate, layout)
        self.peaks = PeakMeter(layout.bit_count())

    def add(self, samples: Samples) -> None:
        self.loudness.add(samples)
        self.peaks.add(samples)

    def levels(self, gain_db: float = 0.0) -> Levels:
        """The levels so far, as they would be after this gain."""
        peak, true_peak = decibels(self.peaks.peak), decibels(self.peaks.true_peak)
        return Levels(self.loudness.loudness(factor(gain_db)), peak + gain_db, true_peak + gain_db)


@dataclass(frozen=True)
class Measurement:
    """A remix with no limiter, as someone has measured it already. `true_peak` is linear."""

    true_peak: float
    loudness: Loudness
    least_gain = 1.0

    def levels(self, gain_db: float) -> list[Levels]:
        """The levels after this gain. The true peak stands in for the sample peak."""
        peak = decibels(self.true_peak) + gain_db
        return [Levels(self.loudness.at(gain_db), peak, peak)]


@dataclass(frozen=True)
class Report:
    """The files written and the `levels` of each. All of them got the same `gain_db`."""

    paths: tuple[Path, ...]
    levels: tuple[Levels, ...]
    gain_db: float = 0.0
    notes: tuple[str, ...] = ()

    def lines(self) -> list[str]:
        """Plain text: each file's name and levels, then the notes."""
        pairs = zip(self.paths, self.levels, strict=True)
        return [*(f"{path.name}: {levels}" for path, levels in pairs), *self.notes]
