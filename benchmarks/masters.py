"""Makes loud masters and MP3s, since most songs that people open are one or both."""

from collections.abc import Sequence
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
import pyloudnorm
import soundfile
from scipy.ndimage import minimum_filter1d, uniform_filter1d

from hpr_engine.source import Samples

_CEILING = 10 ** (-0.1 / 20)


def mastered(parts: Sequence[Samples], rate: int, lufs: float = -9) -> list[Samples]:
    """Parts, each (frames, channels), whose sum is limited to this loudness on sample peaks.

    They share one gain curve, so they are still the true parts of the master.
    """
    mixture, meter = np.sum(parts, axis=0), pyloudnorm.Meter(rate)
    peaks, drive = np.abs(mixture).max(axis=1), 1.0
    for _ in range(30):
        gain = drive * _limiting(drive * peaks, rate)[:, None]
        if abs(missing := lufs - meter.integrated_loudness(gain * mixture)) < 0.02:
            break
        drive *= 10 ** (missing / 20)
    return [(gain * part).astype(np.float32) for part in parts]


def as_mp3(audio: Samples, rate: int) -> Samples:
    """The audio after coding as MP3, at a middling variable bit rate."""
    with TemporaryDirectory() as folder:
        path = Path(folder) / "song.mp3"
        soundfile.write(path, audio, rate, compression_level=0.6)
        return soundfile.read(path, dtype="float32", always_2d=True)[0][: len(audio)]


def _limiting(peaks: Samples, rate: int) -> np.ndarray:
    """An ordinary limiter's gain: 2 ms of attack, 8 ms of hold and 80 ms of release."""
    half = round(0.001 * rate)
    held = minimum_filter1d(_CEILING / np.maximum(peaks, _CEILING, dtype="f8"), 10 * half + 1)
    ramp = np.arange(len(held)) / (0.08 * rate)
    return np.asarray(uniform_filter1d(np.minimum.accumulate(held - ramp) + ramp, 2 * half + 1))
