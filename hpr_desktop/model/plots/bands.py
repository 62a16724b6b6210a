"""The spectrogram's logarithmic frequency axis, and the windows that serve each part of it.

No one window shows both a bass line and a hi-hat, so four are blended: long for the bass, short
for the treble, and all shorter as the view closes in.
"""

import math
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from hpr_desktop.model.plots.cells import ROWS
from hpr_engine.dsp import frame_length
from hpr_engine.source import Samples

LOWEST_HZ = 30.0
# From the duration of a column upwards: the windows from treble to bass. All in ms.
_WINDOWS = (
    (30.0, (46.0, 93.0, 186.0, 372.0)),
    (8.0, (23.0, 93.0, 186.0, 372.0)),
    (4.0, (23.0, 46.0, 186.0, 186.0)),
    (2.0, (11.6, 46.0, 93.0, 186.0)),
    (0.5, (5.8, 23.0, 46.0, 93.0)),
    (0.0, (2.9, 11.6, 23.0, 93.0)),
)
_CROSSOVERS_HZ = (1900.0, 440.0, 110.0)
_CROSSOVER_OCTAVES = 1.5
_LEAST_RATE = 3.4  # times a band's highest frequency; leaves room for the slope of a low-pass
_LOBE_BINS = 0.6  # the standard deviation of a bell that fits a Hann window's power response


def height_of(hz: NDArray[np.floating] | float, rate: int) -> NDArray[np.floating]:
    """Where a frequency lies on the axis, from 0 at the bottom to 1 at half the sample rate."""
    return np.log(np.divide(hz, LOWEST_HZ)) / math.log(rate / 2 / LOWEST_HZ)


def frequency_at(height: NDArray[np.floating] | float, rate: int) -> NDArray[np.floating]:
    """The inverse of `height_of`."""
    return LOWEST_HZ * np.power(rate / 2 / LOWEST_HZ, height)


def row_frequencies(rate: int) -> NDArray[np.floating]:
    return frequency_at((np.arange(ROWS) + 0.5) / ROWS, rate)


class Band(NamedTuple):
    """One window, and the weights that carry its bins to the rows it serves."""

    size: int  # of the window, in the song's samples
    stride: int  # the band needs only one of this many samples
    window: Samples  # over those
    transform: int  # the length of its FFT
    rows: slice
    first_bins: NDArray[np.int64]  # per row
    offsets: NDArray[np.int64]  # where each row's weights begin, then their end
    weights: Samples


def bands_for(rate: int, step: int) -> list[Band]:
    """The bands, from treble to bass, that suit columns of `step` samples."""
    windows = next(ms for least, ms in _WINDOWS if 1000 * step / rate >= least)
    return [_band(rate, frame_length(ms, rate), i) for i, ms in enumerate(windows)]


@lru_cache(maxsize=32)
def _band(rate: int, size: int, index: int) -> Band:
    hz = row_frequencies(rate)
    below = [0.5 - np.log2(hz / edge) / _CROSSOVER_OCTAVES for edge in _CROSSOVERS_HZ]
    fades = [np.ones(ROWS), *(np.sin(np.pi / 2 * np.clip(part, 0, 1)) ** 2 for part in below)]
    share = fades[index] - (fades[index + 1] if index + 1 < len(fades) else 0)
    rows = np.flatnonzero(share > 0)
    stride = 2 ** max(math.floor(math.log2(rate / (_LEAST_RATE * hz[rows[-1]]))), 0)
    length = size // stride
    padding = 2 if index >= 2 else 1  # in the bass one bin spans many rows
    transform = length * padding

    # A bell for each row: it interpolates where bins are wider than rows, and sums where they
    # are narrower. Either way a tone on the row keeps its level.
    centres = hz[rows, None] * size * padding / rate
    widths = np.maximum(0.5, 0.5 * centres * math.log(hz[1] / hz[0]))
    firsts = np.maximum(np.ceil(centres - 4 * widths), 0).astype(np.int64)
    bins = firsts + np.arange(int(8 * widths.max()) + 1)
    used = (bins - centres <= 4 * widths) & (bins <= transform // 2)
    weights = np.exp(-0.5 * ((bins - centres) / widths) ** 2)
    tone = math.sqrt(2 * math.pi) / np.hypot(1 / widths, 1 / (_LOBE_BINS * padding))
    weights *= share[rows, None] / tone
    # Scaled so that a sine's bin holds its amplitude.
    window = np.sin(np.pi * np.arange(length) / length) ** 2 * 4 / length
    return Band(
        size,
        stride,
        window.astype(np.float32),
        transform,
        slice(rows[0], rows[-1] + 1),
        firsts.ravel(),
        np.concatenate([[0], np.cumsum(used.sum(axis=1))]).astype(np.int64),
        weights[used].astype(np.float32),
    )
