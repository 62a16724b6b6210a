import numpy as np
from scipy.ndimage import median_filter, rank_filter

from hpr_engine.dsp.stft import Stft
from hpr_engine.methods.fusion.tones import HeldTones, moving_tone_mask

RATE = 8000
STFT = Stft(512, 128)
HZ = np.arange(257) * RATE / 512
MAGNITUDE = np.exp(np.random.default_rng(5).normal(size=(90, 257))).astype(np.float32)


def test_the_held_tone_kernels_agree_with_scipy():
    def over_time(cells):
        return median_filter(cells, (21, 1))

    def over_frequency(cells):
        return np.where(HZ < 150, median_filter(cells, (1, 5)), median_filter(cells, (1, 23)))

    y = MAGNITUDE.astype(float)
    held, broad = over_time(y), over_frequency(y)
    surge = 7.5 / (1 + (HZ / 100) ** 2) * np.maximum(y - held, 0) ** 2
    first = held**2 / (held**2 + broad**2 + surge)
    tones, hits = over_time(y * first) ** 2, over_frequency(y * (1 - first)) ** 2
    floor = rank_filter(broad[::2], 3, (11, 1)).repeat(2, axis=0)
    noise = np.minimum(1.5 * (floor / np.maximum(held, broad)) ** 2, 1)

    found = HeldTones(STFT, RATE, length_ms=336, surge_top_hz=100, noise_weight=1.5).mask(MAGNITUDE)
    np.testing.assert_allclose(found, tones / (tones + hits) * (1 - noise), atol=1e-5)


def test_the_moving_tone_kernel_agrees_with_scipy():
    def ramp(values, low, high):
        return np.sin(np.pi / 2 * np.clip((values - low) / (high - low), 0, 1)) ** 2

    expected = 0.8 * ramp(MAGNITUDE / median_filter(MAGNITUDE, (1, 33)), 3, 5) * ramp(HZ, 0, 600)
    np.testing.assert_allclose(moving_tone_mask(MAGNITUDE, STFT, RATE, 0.8), expected, atol=1e-5)
