"""Changes pitch by reading a signal faster or slower.

Each output frame depends on its own position alone. A streaming resampler would hold back
hundreds of frames, and could not begin between two.
"""

import math

import numpy as np

from hpr_engine.dsp.jit import kernel
from hpr_engine.dsp.stft import Signal

_TAPS = 40  # at the lower of the two rates
_CUTOFF = 0.89  # of its Nyquist frequency
_KAISER_BETA = 7.5
_PHASES = 128


class Transposer:
    """Output frame n is the input at n · `ratio`, through a windowed sinc."""

    def __init__(self, ratio: float) -> None:
        self._ratio = ratio
        widening = max(ratio, 1)
        self._half = 2 * math.ceil(_TAPS * widening / 4)
        taps = np.arange(1 - self._half, self._half + 1)
        distance = taps - np.linspace(0, 1, _PHASES + 1)[:, None]
        weights = np.sinc(distance * _CUTOFF / widening)
        weights *= np.i0(_KAISER_BETA * np.sqrt(1 - (distance / self._half) ** 2))
        self._weights = (weights / weights.sum(axis=1, keepdims=True)).astype(np.float32)

    def needs(self, start: int, stop: int) -> tuple[int, int]:
        """The span of input that shapes a span of output."""
        first, last = (math.floor(frame * self._ratio) for frame in (start, stop - 1))
        return first + 1 - self._half, last + 1 + self._half

    def apply(self, needed: Signal, start: int, stop: int) -> Signal:
        output = np.empty((len(needed), stop - start), np.float32)
        _interpolate(np.ascontiguousarray(needed), start, self._ratio, self._weights, output)
        return output


@kernel
def _interpolate(signal: Signal, start: int, ratio: float, table: Signal, output: Signal) -> None:
    weights = np.empty_like(table[0])
    first = math.floor(start * ratio)
    for n in range(output.shape[1]):
        position = (start + n) * ratio
        whole = math.floor(position)
        phase = min(int((position - whole) * _PHASES), _PHASES - 1)
        share = np.float32((position - whole) * _PHASES - phase)
        for i in range(len(weights)):
            weights[i] = table[phase, i] + share * (table[phase + 1, i] - table[phase, i])
        for row in range(len(signal)):
            samples = signal[row, whole - first :]
            a = b = c = d = np.float32(0)  # four sums, so that none waits for the last
            for quad in range(len(weights) // 4):
                a += weights[4 * quad] * samples[4 * quad]
                b += weights[4 * quad + 1] * samples[4 * quad + 1]
                c += weights[4 * quad + 2] * samples[4 * quad + 2]
                d += weights[4 * quad + 3] * samples[4 * quad + 3]
            output[row, n] = (a + b) + (c + d)
