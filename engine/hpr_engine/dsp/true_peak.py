"""The peaks between samples, by four times oversampling as in ITU-R BS.1770."""

import numpy as np
from numpy.typing import NDArray

from hpr_engine.dsp.jit import inner_kernel, kernel
from hpr_engine.source import Samples

_TAPS = 16
REACH = _TAPS // 2  # frames on either side that shape a frame's true peak


def _interpolators() -> NDArray[np.float32]:
    """Kaiser-windowed sincs for the points 1/4, 2/4 and 3/4 of the way to the next sample."""
    distance = np.arange(_TAPS) - (REACH - 1) - np.array([[0.25], [0.5], [0.75]])
    taps = np.sinc(distance) * np.i0(5 * np.sqrt(1 - (distance / REACH) ** 2))
    return (taps / taps.sum(axis=1, keepdims=True)).astype(np.float32)


INTERPOLATORS = _interpolators()


def true_peaks(samples: Samples) -> Samples:
    """For each of (frames, channels), the highest level in any channel up to the next frame.

    What lies outside `samples` counts as silence.
    """
    peaks = np.zeros(len(samples), np.float32)
    padded = np.zeros(len(samples) + _TAPS - 1, np.float32)
    for channel in samples.T:
        padded[REACH - 1 : -REACH] = channel
        _raise_to_peaks(padded, INTERPOLATORS, peaks)
    return peaks


class PeakMeter:
    """The sample peak and true peak, both linear, of a recording that arrives in blocks."""

    def __init__(self, channels: int) -> None:
        self.peak = 0.0
        self._settled = 0.0
        self._tail = np.zeros((2 * REACH, channels), np.float32)

    def add(self, samples: Samples) -> None:
        """Take the next (frames, channels)."""
        self.peak = max(self.peak, sample_peak(samples))
        joined = np.concatenate([self._tail, samples], dtype=np.float32)
        self._settled = max(self._settled, float(true_peaks(joined)[REACH:-REACH].max(initial=0)))
        self._tail = joined[-2 * REACH :].copy()

    @property
    def true_peak(self) -> float:
        return max(self._settled, float(true_peaks(self._tail)[REACH:].max()))


def sample_peak(samples: NDArray[np.floating]) -> float:
    """The largest magnitude; 0 if there are no samples."""
    return max(float(samples.max(initial=0)), -float(samples.min(initial=0)))


@kernel
def _raise_to_peaks(padded: Samples, taps: NDArray[np.float32], peaks: Samples) -> None:
    raise_to_peaks(padded, taps, peaks)


@inner_kernel
def raise_to_peaks(padded: Samples, taps: NDArray[np.float32], peaks: Samples) -> None:
    """Raise each of `peaks` to the true peak of the frame `REACH` − 1 further on in `padded`."""
    for frame in range(peaks.shape[0]):
        first = second = third = np.float32(0)
        for tap in range(_TAPS):
            x = padded[np.uint64(frame + tap)]  # unsigned, so that the loop vectorises
            first += taps[0, tap] * x
            second += taps[1, tap] * x
            third += taps[2, tap] * x
        own = max(abs(padded[np.uint64(frame + REACH - 1)]), peaks[frame])
        peaks[frame] = max(max(abs(first), abs(second)), max(abs(third), own))
