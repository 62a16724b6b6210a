"""Splits stems into low, mid and high bands that add up to them.

The filters are Gaussian. They shift no phase, so a stem stays in step with the others, and their
response is one short bump that cannot ring. A stem is kept as three layers: all of it, what lies
below the high crossover, and what lies below the low one.
"""

import math
from collections.abc import Callable, Sequence
from functools import lru_cache
from numbers import Real

import numpy as np
from numpy.typing import ArrayLike, NDArray

from hpr_engine.errors import HprError
from hpr_engine.source import Samples

Crossovers = tuple[float, float]  # in Hz; at each, both neighbouring bands pass half

DEFAULT_CROSSOVERS = (200.0, 4000.0)
MIN_CROSSOVER, MAX_CROSSOVER = 40.0, 16_000.0
LAYERS = 3
_DEVIATIONS = 5  # where a Gaussian is cut off, at −109 dB


def checked_crossovers(value: object) -> Crossovers:
    """Two rising frequencies as plain floats, or an error that names the limits."""
    if isinstance(value, Sequence | np.ndarray) and len(value) == 2:
        low, high = value
        numbers = isinstance(low, Real) and isinstance(high, Real)
        if numbers and MIN_CROSSOVER <= low < high <= MAX_CROSSOVER:
            return float(low), float(high)
    raise HprError(
        f"the crossovers must be two frequencies from {MIN_CROSSOVER:g} to {MAX_CROSSOVER:g} Hz, "
        f"the lower one first, not {value!r}"
    )


def band_shares(hertz: ArrayLike, crossovers: Crossovers, rate: int) -> NDArray[np.float64]:
    """(band, frequency): how much of each frequency is in each band. They add up to 1."""
    below = []
    for crossover in crossovers:
        taps = _taps(crossover, rate)
        angles = np.outer(np.asarray(hertz, float), np.arange(len(taps)) - len(taps) // 2) * (
            2 * np.pi / rate
        )
        below.append(np.cos(angles) @ taps)
    return np.array([below[0], below[1] - below[0], 1 - below[1]]).clip(0, 1)


def layer_gains(band_gains: NDArray[np.float64]) -> NDArray[np.float64]:
    """(..., stem, band) as (..., layer, stem). Level bands leave only the first layer, exactly."""
    low, mid, high = np.moveaxis(band_gains, -1, 0)
    return np.stack([high, mid - high, low - mid], axis=-2)


def read_layers(
    read: Callable[[int, int], Samples], start: int, stop: int, crossovers: Crossovers, rate: int
) -> Samples:
    """(layer, stem, frames, channels) of what `read` gives as (stem, frames, channels)."""
    from scipy.fft import irfft, next_fast_len, rfft

    reach = len(_taps(crossovers[0], rate)) // 2
    stems = read(start - reach, stop + reach)
    wanted = slice(reach, reach + stop - start)
    layers = np.empty((LAYERS, *stems[:, wanted].shape), np.float32)
    layers[0] = stems[:, wanted]
    length = next_fast_len(stems.shape[1], real=True)
    spectra = rfft(stems.transpose(0, 2, 1), length)
    for layer, crossover in zip(layers[1:], crossovers[::-1], strict=True):
        filtered = irfft(spectra * _response(crossover, rate, length), length)
        for channel in range(stems.shape[2]):
            layer[:, :, channel] = filtered[:, channel, wanted]
    return layers


@lru_cache(maxsize=8)
def _taps(crossover: float, rate: int) -> NDArray[np.float64]:
    deviation = math.sqrt(2 * math.log(2)) / (2 * math.pi * crossover) * rate  # in samples
    reach = math.ceil(_DEVIATIONS * deviation)
    taps = np.exp(-0.5 * (np.arange(-reach, reach + 1) / deviation) ** 2)
    return taps / taps.sum()


@lru_cache(maxsize=8)
def _response(crossover: float, rate: int, length: int) -> Samples:
    taps = _taps(crossover, rate)
    centred = np.roll(np.pad(taps, (0, length - len(taps))), -(len(taps) // 2))
    return np.fft.rfft(centred).real.astype(np.float32)
