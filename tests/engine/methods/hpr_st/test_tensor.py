import numpy as np
import pytest
from scipy.ndimage import correlate, gaussian_filter

from hpr_engine.dsp.stft import Stft
from hpr_engine.methods.hpr_st.tensor import StructureTensor

RATE = 22_050
STFT = Stft(1024, 256)
TENSOR = StructureTensor(STFT, RATE, smoothing_ms=16, smoothing_hz=30, least_energy=20)


def by_eigenvectors(magnitude):
    """Anisotropy and the angle to the time axis, the way the paper writes them."""
    level = 20 * np.log10(magnitude.astype(float))
    scharr = np.outer([-1, 0, 1], [3, 10, 3]) / 32
    gradient = correlate(level, scharr), correlate(level, scharr.T)
    sigma = 0.016 * RATE / 256, 30 * 1024 / RATE
    tensor = [[gaussian_filter(a * b, sigma, radius=4) for a in gradient] for b in gradient]
    values, vectors = np.linalg.eigh(np.moveaxis(np.array(tensor), (0, 1), (2, 3)))
    trace = values.sum(axis=-1)
    anisotropy = np.where(trace >= 20, (np.diff(values)[..., 0] / np.maximum(trace, 20)) ** 2, 0)
    return anisotropy, np.arctan2(vectors[..., 1, 0], vectors[..., 0, 0])


@pytest.mark.parametrize("shape", [(40, 513), (3, 33), (1, 9)])
def test_the_fused_kernel_agrees_with_an_eigen_solver(shape):
    magnitude = np.exp(np.random.default_rng(3).normal(0, 1.3, shape)).astype(np.float32)
    anisotropy, slope = TENSOR.measure(magnitude)
    expected, angle = by_eigenvectors(magnitude)
    np.testing.assert_allclose(anisotropy, expected, atol=1e-4)
    found = np.arctan(slope / (RATE**2 / (256 * 1024)))
    assert np.abs(np.sin(found - angle))[expected > 0.01].max() < 1e-3


@pytest.mark.parametrize("hz_per_s", [-2000, 0, 1000])
def test_the_slope_of_a_sweep_is_its_rate_in_hz_per_second(hz_per_s):
    time = np.arange(-RATE, RATE) / RATE
    sweep = np.sin(2 * np.pi * (5000 * time + hz_per_s / 2 * time**2)).astype(np.float32)
    anisotropy, slope = TENSOR.measure(STFT.analyse(sweep).magnitude)
    middle = RATE // 256, round(5000 * 1024 / RATE)
    assert anisotropy[middle] > 0.9
    assert slope[middle] == pytest.approx(hz_per_s, rel=0.15, abs=20)


def test_silence_has_no_direction():
    anisotropy, slope = TENSOR.measure(np.zeros((20, 513), np.float32))
    assert not anisotropy.any()
    assert np.isfinite(slope).all()
