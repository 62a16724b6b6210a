"""A look-ahead true-peak limiter. Its reach is finite, so any region can be limited alone."""

from collections.abc import Sequence

import numpy as np

from hpr_engine.dsp import true_peak
from hpr_engine.source import Samples

_ATTACK_SECONDS = 0.005
_HOLD_SECONDS = 0.025  # half a cycle at 20 Hz, so that the gain does not follow a bass note's wave
_RELEASE_SECONDS = 0.5  # from silence to unity; 3 dB take 150 ms


def limiter_reach(rate: int) -> tuple[int, int]:
    """How many frames before and after a frame decide its gain."""
    edge = round(_ATTACK_SECONDS * rate) + 2 * true_peak.REACH + 2
    return edge + round(_HOLD_SECONDS * rate) + round(_RELEASE_SECONDS * rate), edge


def limiter_gain(signals: Sequence[Samples], rate: int, ceiling: float) -> Samples:
    """One gain per frame that keeps the true peak of every (frames, channels) under `ceiling`.

    Channels and signals share it, so the stereo image and the balance of stems hold.
    """
    from scipy.ndimage import minimum_filter1d, uniform_filter1d

    peaks = np.maximum.reduce([true_peak.true_peaks(signal) for signal in signals])
    if peaks.max(initial=0) <= ceiling:
        return np.ones(len(peaks), np.float32)
    half_attack = round(_ATTACK_SECONDS * rate) // 2
    ahead = 2 * half_attack
    # The gain is flat over all the samples that make up a peak between samples.
    before, after = ahead + true_peak.REACH, round(_HOLD_SECONDS * rate) + true_peak.REACH
    allowed = np.pad(ceiling / np.maximum(peaks, ceiling, dtype="f8"), (ahead, 0), "edge")
    width = before + after + 1
    held = minimum_filter1d(allowed, width, mode="nearest", origin=after - width // 2)
    # A gain that may rise only so much per frame is a running minimum against a ramp.
    ramp = np.arange(len(held)) / round(_RELEASE_SECONDS * rate)
    released = np.minimum.accumulate(held - ramp) + ramp
    # Averaging the last `ahead` frames reaches each held value just as its peak arrives.
    smooth = uniform_filter1d(released, ahead + 1, mode="nearest", origin=half_attack)
    return np.minimum(smooth[ahead:], 1).astype(np.float32)
