import numpy as np
import pytest
from numpy.lib.stride_tricks import sliding_window_view
from scipy.ndimage import median_filter

from hpr_engine.dsp.median import (
    median_over_bands,
    median_over_frequency,
    median_over_time,
    quantile_over_time,
)

SHAPES = [(1, 1), (2, 40), (40, 3), (16, 16), (17, 129), (70, 257)]


def cells(shape):
    """Ties, zeros, denormals and huge values."""
    rng = np.random.default_rng(1)
    return (rng.integers(0, 9, shape) * 10.0 ** rng.choice([-42, -3, 0, 30], shape)).astype("f4")


def ranked(values, length, axis, rank):
    padding = [(0, 0), (0, 0)]
    padding[axis] = (length // 2, length // 2)
    windows = sliding_window_view(np.pad(values, padding, "symmetric"), length, axis)
    return np.sort(windows)[..., rank]


@pytest.mark.parametrize("shape", SHAPES)
@pytest.mark.parametrize("length", [1, 3, 17, 101])
def test_medians_are_exact_even_when_the_kernel_is_longer_than_the_input(shape, length):
    values = cells(shape)
    over_time, over_frequency = (ranked(values, length, axis, length // 2) for axis in (0, 1))
    np.testing.assert_array_equal(median_over_time(values, length), over_time)
    np.testing.assert_array_equal(median_over_frequency(values, length), over_frequency)


def test_edges_mirror_as_in_scipy():
    values = cells((70, 257))
    np.testing.assert_array_equal(median_over_time(values, 17), median_filter(values, (17, 1)))
    np.testing.assert_array_equal(median_over_frequency(values, 23), median_filter(values, (1, 23)))


def test_each_band_gets_its_own_length_and_sees_across_its_edges():
    values = cells((20, 100))
    expected = np.hstack([ranked(values, 5, 1, 2)[:, :14], ranked(values, 33, 1, 16)[:, 14:]])
    np.testing.assert_array_equal(median_over_bands(values, [(14, 5), (100, 33)]), expected)


@pytest.mark.parametrize(("quantile", "rank"), [(0, 0), (0.3, 3), (1, 10)])
def test_a_quantile_picks_that_rank(quantile, rank):
    values = cells((60, 40))[::2]
    found = quantile_over_time(values, 11, quantile)
    np.testing.assert_array_equal(found, ranked(values, 11, 0, rank))
