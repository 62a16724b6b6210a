"""Columns of the spectrogram: the level of each stem on a logarithmic frequency axis.

No one window shows both a bass line and a hi-hat, so three are blended: long for the bass, short
for the treble, and all shorter as the view closes in.
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from hpr_desktop.model.display.cells import PLANES, ROWS, Cells, encode
from hpr_engine.dsp.jit import kernel
from hpr_engine.dsp.stft import frame_length
from hpr_engine.source import Samples, Source

LOWEST_HZ = 30.0
# From the duration of a column upwards: the windows for bass, middle and treble. All in ms.
_WINDOWS = (
    (30.0, (186.0, 93.0, 46.0)),
    (8.0, (186.0, 93.0, 23.0)),
    (2.0, (186.0, 46.0, 11.6)),
    (0.5, (93.0, 23.0, 5.8)),
    (0.0, (46.0, 11.6, 2.9)),
)
_CROSSOVERS_HZ = (220.0, 1800.0)
_CROSSOVER_OCTAVES = 1.5
# A column wider than this is judged by its middle, so a view of an hour costs no more than one
# of a few minutes.
_EXCERPT_MS = 186.0
_BATCH_SAMPLES = 1 << 18  # over all channels; bounds memory and the wait for a newer request

# Reads a region within the song as one signal or three stems; None if it is no longer there.
Reader = Callable[[int, int], Sequence[Samples] | None]


def height_of(hz: NDArray[np.floating] | float, rate: int) -> NDArray[np.floating]:
    """Where a frequency lies on the axis, from 0 at the bottom to 1 at half the sample rate."""
    return np.log(np.divide(hz, LOWEST_HZ)) / math.log(rate / 2 / LOWEST_HZ)


def frequency_at(height: NDArray[np.floating] | float, rate: int) -> NDArray[np.floating]:
    """The inverse of `height_of`."""
    return LOWEST_HZ * np.power(rate / 2 / LOWEST_HZ, height)


def row_frequencies(rate: int) -> NDArray[np.floating]:
    return frequency_at((np.arange(ROWS) + 0.5) / ROWS, rate)


class _Band(NamedTuple):
    """One window, and the weights that carry its bins to the rows it serves."""

    window: Samples
    first_row: int
    first_bins: NDArray[np.int64]  # per row
    offsets: NDArray[np.int64]  # where each row's weights begin, then their end
    weights: Samples


@dataclass(frozen=True)
class Columns:
    """The columns at one zoom level. Column c covers `step` samples from c * step."""

    song: Source
    step: int  # a power of two
    ceiling: float

    @property
    def reach(self) -> int:
        """No column depends on sound further than this from its edges."""
        return max(len(band.window) for band in self._bands)

    @property
    def batch(self) -> int:
        """How many columns to measure in one call."""
        return max(1, _BATCH_SAMPLES // (self._excerpt * self.song.channels))

    @property
    def _excerpt(self) -> int:
        return min(self.step, frame_length(_EXCERPT_MS, self.song.rate))

    @property
    def _bands(self) -> list[_Band]:
        rate = self.song.rate
        windows = next(ms for least, ms in _WINDOWS if 1000 * self.step / rate >= least)
        return [_band(rate, frame_length(ms, rate), i) for i, ms in enumerate(windows)]

    def measure(self, read: Reader, first: int, count: int) -> Cells | None:
        """`count` columns from `first`, or None if the sound could not be read."""
        excerpt, margin = self._excerpt, self.reach
        if excerpt == self.step:
            starts, length = [first * self.step], count * self.step
        else:
            margin //= 4  # frames overlap by half here, so they stick out this far
            middle = (self.step - excerpt) // 2
            starts, length = [(first + c) * self.step + middle for c in range(count)], excerpt
        audio = self._gather(read, [start - margin for start in starts], length + 2 * margin)
        if audio is None:
            return None
        power = np.zeros((count, PLANES, ROWS), np.float32)
        for band in self._bands:
            rows = slice(band.first_row, band.first_row + len(band.first_bins))
            power[:, :, rows] += self._band_power(band, audio, margin, first, count)
        return encode(power)

    def _gather(self, read: Reader, starts: list[int], length: int) -> Samples | None:
        """Pieces of sound as (signals, channels, pieces, samples), silent outside the song."""
        audio = None
        for piece, start in enumerate(starts):
            a, b = (min(max(edge, 0), self.song.frames) for edge in (start, start + length))
            a = min(a, self.song.frames - 1)  # a read of nothing would not tell the shape
            if (signals := read(a, max(b, a + 1))) is None:
                return None
            if audio is None:
                shape = (len(signals), self.song.channels, len(starts), length)
                audio = np.zeros(shape, np.float32)
            if start <= a:
                for target, signal in zip(audio, signals, strict=True):
                    target[:, piece, a - start : b - start] = signal.T
        return audio

    def _band_power(
        self, band: _Band, audio: Samples, margin: int, first: int, count: int
    ) -> Samples:
        """One band's share of the power, as (count, PLANES, its rows)."""
        from scipy.fft import rfft

        size, step = len(band.window), self.step
        hop = min(size // 2, max(step, min(size // 4, 4 * step)))
        if hop <= step:  # a column is the mean of its frames
            groups, per_group = count, self._excerpt // hop
            frames, centre = groups * per_group // audio.shape[2], hop // 2
        else:  # a column lies between two frames
            places = (first + 0.5 + np.arange(count)) * step / hop
            lowest = int(places[0])
            groups = frames = int(places[-1]) + 2 - lowest
            per_group, centre = 1, lowest * hop - first * step
        windows = sliding_window_view(audio[..., margin + centre - size // 2 :], size, axis=-1)
        spectra = rfft(windows[..., : frames * hop : hop, :] * (band.window / self.ceiling))
        spectra = spectra.reshape(*audio.shape[:2], groups, per_group, -1).view(np.float32)
        power = np.empty((groups, PLANES, len(band.first_bins)), np.float32)
        bins = np.empty((PLANES, size // 2 + 1), np.float32)
        _pool(spectra, band.first_bins, band.offsets, band.weights, bins, power)
        if hop <= step:
            return power
        before = places.astype(int) - lowest
        share = (places % 1).astype(np.float32)[:, None, None]
        return power[before] * (1 - share) + power[before + 1] * share


@lru_cache(maxsize=32)
def _band(rate: int, size: int, index: int) -> _Band:
    hz = row_frequencies(rate)
    above = [np.log2(hz / edge) / _CROSSOVER_OCTAVES + 0.5 for edge in _CROSSOVERS_HZ]
    steps = [1.0, *(np.sin(np.pi / 2 * np.clip(part, 0, 1)) ** 2 for part in above), 0.0]
    share = steps[index] - steps[index + 1]
    rows = np.flatnonzero(share > 0)

    # A bell for each row: it interpolates where bins are wider than rows, and sums where they
    # are narrower, so that a tone keeps its level everywhere.
    centres = hz[rows] * size / rate
    widths = np.maximum(0.5, 0.6 * centres * math.log(hz[1] / hz[0]))[:, None]
    firsts = np.maximum(np.ceil(centres - 4 * widths[:, 0]), 0).astype(np.int64)
    bins = firsts[:, None] + np.arange(int(8 * widths.max()) + 1)
    distance = (bins - centres[:, None]) / widths
    used = (distance <= 4) & (bins <= size // 2)
    weights = np.exp(-0.5 * distance**2) * share[rows, None] * 0.85
    # Scaled so that a sine's bin holds its amplitude.
    window = np.sin(np.pi * (np.arange(size) + 0.5) / size) ** 2 * 4 / size
    return _Band(
        window.astype(np.float32),
        int(rows[0]),
        firsts,
        np.concatenate([[0], np.cumsum(used.sum(axis=1))]).astype(np.int64),
        weights[used].astype(np.float32),
    )


@kernel
def _pool(
    spectra: Samples,
    first_bins: NDArray[np.int64],
    offsets: NDArray[np.int64],
    weights: Samples,
    bins: Samples,
    power: Samples,
) -> None:
    """Mean power per row of each signal and of their sum, into `power` (groups, PLANES, rows).

    `spectra` is (signals, channels, groups, frames, real and imaginary parts). Channels add as
    power, so that opposite phases do not cancel. A lone signal counts as the first stem.
    """
    signals, channels, groups, frames, _ = spectra.shape
    rows = len(first_bins)
    used = first_bins[rows - 1] + offsets[rows] - offsets[rows - 1]
    present = np.float32(signals > 1)
    scale = np.float32(1 / (channels * frames))
    for group in range(groups):
        for plane in range(PLANES):
            for k in range(used):
                bins[plane, k] = 0
        for i in range(channels * frames):
            h = spectra[0, i // frames, group, i % frames]
            p = spectra[signals // 2, i // frames, group, i % frames]
            r = spectra[signals - 1, i // frames, group, i % frames]
            for k in range(used):
                hx, hy = h[2 * k], h[2 * k + 1]
                px, py = present * p[2 * k], present * p[2 * k + 1]
                rx, ry = present * r[2 * k], present * r[2 * k + 1]
                x, y = hx + px + rx, hy + py + ry
                bins[0, k] += hx * hx + hy * hy
                bins[1, k] += px * px + py * py
                bins[2, k] += rx * rx + ry * ry
                bins[3, k] += x * x + y * y
        for row in range(rows):
            a = b = c = d = np.float32(0)
            for j in range(offsets[row + 1] - offsets[row]):
                weight, k = weights[np.uint64(offsets[row] + j)], np.uint64(first_bins[row] + j)
                a += weight * bins[0, k]
                b += weight * bins[1, k]
                c += weight * bins[2, k]
                d += weight * bins[3, k]
            power[group, 0, row] = a * scale
            power[group, 1, row] = b * scale
            power[group, 2, row] = c * scale
            power[group, 3, row] = d * scale
