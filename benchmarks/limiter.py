"""How much of Punchier's lift survives the limiter on loud masters, and what it does to bass."""

import argparse
from collections.abc import Sequence

import numpy as np
import pyloudnorm

from benchmarks.masters import mastered
from benchmarks.material import SHARED_AUDIO, load
from benchmarks.tables import decibels, table
from hpr_engine.remix import LIMITER_CEILING_DB, PRESETS, Limiter, factor
from hpr_engine.separation import separate
from hpr_engine.source import Samples

RATE = 44_100
TARGET_LUFS = -10.5
CEILING = factor(LIMITER_CEILING_DB)


def limited(parts: Sequence[Samples], gain: float = 1) -> Samples:
    """A mix through the limiter, which knows its hits if they are given too."""
    limiter = Limiter(RATE, parts[0].shape[1], CEILING)
    flushed = (np.pad(np.float32(gain) * part, ((0, limiter.delay), (0, 0))) for part in parts)
    return limiter.process(*flushed)[limiter.delay :]


def at_target(parts: Sequence[Samples]) -> Samples:
    loudness, gain = pyloudnorm.Meter(RATE).integrated_loudness, 1.0
    for _ in range(40):
        result = limited(parts, gain)
        if abs(missing := TARGET_LUFS - loudness(result)) < 0.02:
            return result
        gain *= factor(missing)
    raise RuntimeError("the loudness was not reached")


def rises(song: str) -> list[float]:
    """The drums' rise in dB: unlimited, through a plain limiter, and through ours."""
    files = sorted((SHARED_AUDIO / song).iterdir(), key=lambda file: file.stem != "drums")
    drums, *others = mastered([load(f"{song}/{file.name}")[0] for file in files], RATE)
    known = np.stack([drums.ravel(), np.sum(others, axis=0).ravel()], axis=1, dtype=np.float64)
    stems = separate(drums + np.sum(others, axis=0), RATE)
    gains = PRESETS["Punchier"].gains()[: len(stems)]
    faded = [np.float32(gain) * stem for gain, stem in zip(gains, stems, strict=True)]
    mix = np.sum(faded, axis=0)
    results = mix, at_target([mix]), at_target([mix, faded[1]])
    fits = (np.linalg.lstsq(known, result.ravel())[0] for result in results)
    return [20 * np.log10(of_drums / of_rest) for of_drums, of_rest in fits]


def harmonics_percent() -> float:
    """Of a 40 Hz tone 6 dB over the ceiling, in whichever stem is worse."""
    tone = np.sin(2 * np.pi * 40 * np.arange(2 * RATE) / RATE).astype(np.float32)[:, None]
    results = (limited([tone, share * tone], 2 * CEILING) for share in (0, 1))
    spectra = (np.abs(np.fft.rfft(result[RATE // 2 :][:RATE, 0])) for result in results)
    return float(max(100 * np.linalg.norm(each[80::40]) / each[40] for each in spectra))


def main() -> None:
    argparse.ArgumentParser(description=__doc__).parse_args()
    rows = []
    for name in ("songs", "varied"):
        songs = sorted(file.parent.name for file in (SHARED_AUDIO / name).glob("*/drums.*"))
        free, *kept = np.mean([rises(f"{name}/{song}") for song in songs], axis=0)
        shares = (f"{decibels(rise)} ({100 * rise / free:.0f} %)" for rise in kept)
        rows.append((f"`{name}`", decibels(free), *shares))
    print(table(("The drums' rise in dB", "Unlimited", "Without ducking", "Our limiter"), rows))
    print(f"\nHarmonics of a 40 Hz tone, 6 dB over the ceiling: {harmonics_percent():.4f} %")


if __name__ == "__main__":
    main()
