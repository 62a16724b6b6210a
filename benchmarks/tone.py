"""What the tone bands do to their own range, to the far one, to the other stems and to a kick."""

import argparse
from typing import Any

import numpy as np

from benchmarks.tables import decibels, table
from hpr_engine.remix import (
    OFF,
    TONE,
    Mix,
    Remix,
    Setting,
    control_names,
    endless,
    mixed,
)
from hpr_engine.source import ArraySource, Samples

RATE = 44_100  # and so many frames, so that bin n of a spectrum is n Hz


def through(sound: Samples, stems: list[int], **levels: Any) -> Samples:
    """The mix, with this sound in each of these stems."""
    parts = np.zeros((3, RATE, 1), np.float32)
    parts[stems, :, 0] = sound
    remix = Remix(Setting(mix=Mix(**levels)))
    song = endless(lambda start, stop: parts[:, start:stop], RATE, wrap=False)
    return mixed(song, song, remix, ArraySource(parts[0], RATE))(0, RATE)[0][:, 0]


def response(stems: list[int], **levels: Any) -> np.ndarray:
    click = (np.arange(RATE) == RATE // 2).astype(np.float32)
    return np.abs(np.fft.rfft(through(click, stems, **levels)))


def span(gains: np.ndarray) -> str:
    return " to ".join(decibels(20 * np.log10(gain)) for gain in (gains.min(), gains.max())) + " dB"


def main() -> None:
    argparse.ArgumentParser(description=__doc__).parse_args()
    high, low = response([1], percussive_high=-12), response([1], percussive_low=6)
    extremes = [{name: level} for name in control_names(group=TONE)[3:6] for level in (OFF, 12)]
    dip = min((response([0, 1], **each) / (1 + response([1], **each))).min() for each in extremes)
    time = np.arange(RATE // 2) / RATE
    kick = np.pad(np.sin(2 * np.pi * 60 * time) * np.exp(-20 * time), (RATE // 2, 0))
    boosted = np.abs(through(kick, [1], percussive_low=12))
    ahead = boosted[: round(0.497 * RATE)].max() / boosted.max()
    rows = [
        (
            "High band at −12 dB",
            f"{span(high[10_000:])} above 10 kHz; {span(high[:400])} below 400 Hz",
        ),
        ("Low band at +6 dB", f"{span(low[:70])} below 70 Hz; {span(low[2_000:])} above 2 kHz"),
        ("Deepest dip with the same sound in two stems", f"{decibels(20 * np.log10(dip))} dB"),
        (
            "Over 3 ms ahead of a kick, low band at +12 dB",
            f"{decibels(20 * np.log10(ahead), decimals=0)} dB",
        ),
    ]
    print(table(("With crossovers at 200 Hz and 4 kHz", "Measured"), rows))


if __name__ == "__main__":
    main()
