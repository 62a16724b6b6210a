"""Loudness after ITU-R BS.1770: K-weighting, channel weights and gating."""

import math

import numpy as np
from numpy.typing import ArrayLike, NDArray

from hpr_engine.dsp.jit import kernel
from hpr_engine.source import Samples

STEP_SECONDS = 0.1
_STEPS_PER_BLOCK = 4
_OFFSET_DB = -0.691
_ABSOLUTE_GATE = 10 ** ((-70 - _OFFSET_DB) / 10)
_RELATIVE_GATE = 0.1

# Bits of a WAV channel mask.
_LFE, _BACK_PAIR, _SIDE_PAIR = 0x8, 0x30, 0x600


def channel_weights(layout: int) -> NDArray[np.float64]:
    """What the mean square of each channel counts for, given their WAV channel mask.

    Speakers beside the listener count 1.5 dB more, and the LFE channel not at all. A back pair
    stands there too, unless there is a side pair.
    """
    beside = _SIDE_PAIR if layout & _SIDE_PAIR else _BACK_PAIR
    speakers = (1 << bit for bit in range(layout.bit_length()) if layout >> bit & 1)
    return np.array([0 if each == _LFE else 1.41 if each & beside else 1.0 for each in speakers])


def k_weight(samples: Samples, rate: int) -> Samples:
    """`samples`, (frames, channels), through the K-weighting filter, which starts at rest."""
    samples = np.require(samples, np.float32, ["C", "W"])  # one signature for the kernel
    out = np.empty_like(samples)
    state, weights = np.zeros((samples.shape[1], 4)), np.ones(samples.shape[1])
    _k_filter(samples, _coefficients(rate), state, weights, len(samples), np.zeros(1), out)
    return out


def gated_loudness(mean_squares: ArrayLike) -> float:
    """Integrated loudness in LUFS, or −inf for silence.

    `mean_squares` has one value per 100 ms: that of the K-weighted signal, summed over channels
    with `channel_weights`. Audio shorter than the standard's 400 ms block counts as one block.
    """
    steps = np.asarray(mean_squares, np.float64)
    if len(steps) == 0:
        return -math.inf
    width = min(_STEPS_PER_BLOCK, len(steps))
    blocks = np.convolve(steps, np.full(width, 1 / width), "valid")
    blocks = blocks[blocks > _ABSOLUTE_GATE]
    if len(blocks) == 0:
        return -math.inf
    blocks = blocks[blocks > _RELATIVE_GATE * blocks.mean()]
    return ungated_loudness(blocks.mean())


def ungated_loudness(mean_square: float) -> float:
    """In LUFS, of any stretch: 3 s make the short-term loudness. Silence is −inf."""
    return _OFFSET_DB + 10 * math.log10(mean_square) if mean_square > _ABSOLUTE_GATE else -math.inf


class LoudnessMeter:
    """The integrated loudness of a recording that arrives in blocks of any size."""

    def __init__(self, rate: int, layout: int) -> None:
        channels = layout.bit_count()
        self._coefficients = _coefficients(rate)
        self._state = np.zeros((channels, 4))
        self._weights = channel_weights(layout)
        self._step = round(STEP_SECONDS * rate)
        self._steps: list[NDArray[np.float64]] = []
        self._unfinished = np.zeros((0, channels), np.float32)

    def add(self, samples: Samples) -> None:
        """Take the next (frames, channels)."""
        pending = np.concatenate([self._unfinished, samples], dtype=np.float32)
        whole = len(pending) - len(pending) % self._step
        self._steps.append(self._mean_squares(pending[:whole], self._step, self._state))
        self._unfinished = pending[whole:].copy()

    def loudness(self, gain: float = 1.0) -> float:
        """In LUFS, for all that was added so far, had it been multiplied by `gain`."""
        return gated_loudness(self.steps() * gain**2)

    def steps(self) -> NDArray[np.float64]:
        """The mean squares so far, as `gated_loudness` takes them."""
        steps = np.concatenate([np.zeros(0), *self._steps])
        if len(steps) == 0 and len(self._unfinished):
            steps = self._mean_squares(self._unfinished, len(self._unfinished), self._state.copy())
        return steps

    def _mean_squares(
        self, samples: Samples, step: int, state: NDArray[np.float64]
    ) -> NDArray[np.float64]:
        sums = np.zeros(len(samples) // step)
        unused = np.empty((0, samples.shape[1]), np.float32)
        _k_filter(samples, self._coefficients, state, self._weights, step, sums, unused)
        return sums / step


def _coefficients(rate: int) -> NDArray[np.float64]:
    """b0, b1, b2, a1, a2 of the shelf, then the gain, a1 and a2 of the high-pass.

    The standard gives them for 48 kHz only. These are the analogue filters behind that table,
    so that every rate gets the same curve.
    """

    def poles(hertz: float, q: float, rate: int) -> tuple[float, float, float, float]:
        k = math.tan(math.pi * hertz / rate)
        a0 = 1 + k / q + k * k
        return k, a0, 2 * (k * k - 1) / a0, (1 - k / q + k * k) / a0

    q = 0.7071752369554196
    k, a0, a1, a2 = poles(1681.974450955533, q, rate)
    high = 10 ** (3.999843853973347 / 20)
    band = high**0.4996667741545416 * k / q
    zeros = np.array([high + band + k * k, 2 * (k * k - high), high - band + k * k]) / a0
    high_pass = (38.13547087602444, 0.5003270373238773)
    _, c0, c1, c2 = poles(*high_pass, rate)
    return np.array([*zeros, a1, a2, poles(*high_pass, 48_000)[1] / c0, c1, c2])


@kernel
def _k_filter(
    samples: Samples,
    coefficients: NDArray[np.float64],
    state: NDArray[np.float64],
    weights: NDArray[np.float64],
    step: int,
    sums: NDArray[np.float64],
    out: Samples,
) -> None:
    """Add each step's weighted sum of squares to `sums`, and fill `out` unless it is empty."""
    b0, b1, b2 = coefficients[0], coefficients[1], coefficients[2]
    a1, a2 = coefficients[3], coefficients[4]
    gain, c1, c2 = coefficients[5], coefficients[6], coefficients[7]
    keep = out.shape[0] > 0
    for index in range(sums.shape[0]):
        for channel in range(samples.shape[1]):
            s0, s1 = state[channel, 0], state[channel, 1]
            s2, s3 = state[channel, 2], state[channel, 3]
            total = 0.0
            for frame in range(index * step, (index + 1) * step):
                # The offset keeps the state out of the slow denormal range during silence.
                x = samples[frame, channel] + 1e-30
                shelved = b0 * x + s0
                s0 = (b1 * x + s1) - a1 * shelved
                s1 = b2 * x - a2 * shelved
                x = gain * shelved
                y = x + s2
                s2 = (s3 - 2 * x) - c1 * y
                s3 = x - c2 * y
                total += y * y
                if keep:
                    out[frame, channel] = y
            sums[index] += weights[channel] * total
            state[channel, 0], state[channel, 1] = s0, s1
            state[channel, 2], state[channel, 3] = s2, s3
