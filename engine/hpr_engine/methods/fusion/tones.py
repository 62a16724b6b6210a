"""Masks for tones: those that hold still, and those that move."""

import math
from dataclasses import dataclass

import numpy as np

from hpr_engine.dsp.cells import ONE, TINY, ZERO, Cells, ramp
from hpr_engine.dsp.jit import kernel
from hpr_engine.dsp.median import (
    median_over_bands,
    median_over_frequency,
    median_over_time,
    quantile_over_time,
)
from hpr_engine.dsp.stft import Stft, odd_length

# A kick drum is too narrow for a wide frequency median, so the bass gets a narrow one.
_BASS_TOP_HZ = 150
_BASS_MEDIAN_HZ = 55
_MEDIAN_HZ = 360
_SURGE_WEIGHT = 7.5
_FLOOR_QUANTILE = 0.3  # low, so that busy drumming does not pass for steady noise
_FLOOR_STEP = 2  # frames; the noise floor changes slowly

_PEAK_MEDIAN_HZ = 500
# Steady noise passes three times its median in one cell of 500.
_PEAK_LOW, _PEAK_HIGH = np.float32(3), np.float32(5)
_PEAK_FULL_HZ = 600  # below this, more and more of the narrow peaks are drums


@dataclass(frozen=True)
class HeldTones:
    """Finds what lasts `length_ms` and stands above the noise floor."""

    stft: Stft
    rate: int
    length_ms: float
    surge_top_hz: float  # below this, a surge above the held level is taken for a drum
    noise_weight: float

    @property
    def reach(self) -> int:
        frames = self.stft.frames_in(self.length_ms, self.rate)
        return self.stft.reach(max(2 * frames - 1, (self._floor_length() + 1) * _FLOOR_STEP))

    @property
    def grid(self) -> int:
        return _FLOOR_STEP * self.stft.hop

    def mask(self, magnitude: Cells) -> Cells:
        stft, rate = self.stft, self.rate
        frames = stft.frames_in(self.length_ms, rate)
        bands = [
            (math.ceil(_BASS_TOP_HZ * stft.frame / rate), stft.bins_in(_BASS_MEDIAN_HZ, rate)),
            (stft.bins, stft.bins_in(_MEDIAN_HZ, rate)),
        ]
        held, broad = median_over_time(magnitude, frames), median_over_bands(magnitude, bands)
        floor = quantile_over_time(broad[::_FLOOR_STEP], self._floor_length(), _FLOOR_QUANTILE)
        surge_weights = _SURGE_WEIGHT / (1 + (stft.frequencies(rate) / self.surge_top_hz) ** 2)
        mask = np.empty_like(magnitude)
        _first_split(
            magnitude, floor, surge_weights, np.float32(self.noise_weight), held, broad, mask
        )
        # Filtering each share again keeps the other's energy out of its median.
        held = median_over_time(held, frames)
        broad = median_over_bands(broad, bands)
        _second_split(held.ravel(), broad.ravel(), mask.ravel())
        return mask

    def _floor_length(self) -> int:
        return odd_length(self.length_ms * self.rate / 1000 / self.grid)


def moving_tone_mask(magnitude: Cells, stft: Stft, rate: int, amount: float) -> Cells:
    """Narrow peaks, however they move. With held tones gone, these are vibrato and glides."""
    mask = median_over_frequency(magnitude, stft.bins_in(_PEAK_MEDIAN_HZ, rate))
    height = np.minimum(stft.frequencies(rate) / _PEAK_FULL_HZ, 1)
    _peaks(magnitude, amount * np.sin(np.pi / 2 * height) ** 2, mask)
    return mask


@kernel
def _first_split(
    magnitude: Cells,
    floor: Cells,
    surge_weights: Cells,
    noise_weight: np.float32,
    held: Cells,
    broad: Cells,
    above_noise: Cells,
) -> None:
    """Replace the two medians with their shares of the magnitude, and find what is not noise."""
    for t in range(len(magnitude)):
        floors = floor[t // _FLOOR_STEP]
        for i in range(magnitude.shape[1]):
            tone, hit = held[t, i], broad[t, i]
            surge, level = max(magnitude[t, i] - tone, ZERO), max(tone, hit)
            noise = noise_weight * floors[i] * floors[i] / (level * level + TINY)
            above_noise[t, i] = max(ONE - noise, ZERO)
            rivals = hit * hit + surge_weights[i] * surge * surge
            share = tone * tone / (tone * tone + rivals + TINY)
            held[t, i] = magnitude[t, i] * share
            broad[t, i] = magnitude[t, i] * (ONE - share)


@kernel
def _second_split(held: Cells, broad: Cells, mask: Cells) -> None:
    for i in range(len(mask)):
        tone = held[i] * held[i]
        mask[i] *= tone / (tone + broad[i] * broad[i] + TINY)


@kernel
def _peaks(magnitude: Cells, weights: Cells, broad: Cells) -> None:
    """Replace the frequency median with the mask."""
    for t in range(len(magnitude)):
        for i in range(magnitude.shape[1]):
            height = magnitude[t, i] / (broad[t, i] + TINY)
            broad[t, i] = weights[i] * ramp(height, _PEAK_LOW, _PEAK_HIGH)
