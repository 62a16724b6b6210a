import numpy as np
import pytest
from scipy.ndimage import median_filter

from hpr_engine.analysis.contours import contours, envelope_step, layer_levels, stem_levels
from hpr_engine.errors import HprError
from hpr_engine.stems import Stems


def cells(bins=65, frames=90):
    return np.random.default_rng(0).rayleigh(size=(bins, frames))


def reference(magnitude, kt, kf):
    # Padded here because SciPy's own mirroring goes wrong for kernels much longer than the input.
    padded = np.pad(magnitude, ((kf, kf), (kt, kt)), "symmetric")
    level, upright = (median_filter(padded, size)[kf:-kf, kt:-kt] for size in ((1, kt), (kf, 1)))
    mask = level / (level + upright + 1e-9)
    curves = np.sqrt(np.mean(np.square([magnitude * mask, magnitude * (1 - mask)]), axis=1))
    return curves / curves.max()


@pytest.mark.parametrize("shape", [(65, 90), (3, 4), (1, 1), (200, 2)])
@pytest.mark.parametrize(("kt", "kf"), [(17, 17), (5, 33), (1, 9)])
def test_contours_match_a_scipy_reference(shape, kt, kf):
    magnitude = cells(*shape)
    np.testing.assert_allclose(contours(magnitude, kt, kf), reference(magnitude, kt, kf), atol=1e-6)


@pytest.mark.parametrize("dtype", [np.float16, np.float32, np.float64, np.longdouble, ">f4", int])
def test_any_real_type_gives_float32_contours(dtype):
    magnitude = (100 * cells()).astype(dtype)
    harmonic, percussive = contours(magnitude)
    assert harmonic.dtype == percussive.dtype == np.float32
    expected = reference(magnitude.astype(float), 17, 17)
    np.testing.assert_allclose((harmonic, percussive), expected, atol=1e-6)


def test_the_input_may_be_read_only_and_in_either_order():
    magnitude = np.asfortranarray(cells(), np.float32)
    magnitude.flags.writeable = False
    np.testing.assert_array_equal(contours(magnitude), contours(cells()))


@pytest.mark.parametrize("scale", [1e-12, 1e-4, 1e30])
def test_extreme_levels_follow_the_same_formula(scale):
    expected = reference(scale * cells(), 17, 17)
    np.testing.assert_allclose(contours(scale * cells()), expected, atol=1e-6)


def test_an_even_kernel_is_raised_by_one():
    np.testing.assert_array_equal(contours(cells(), 6, 10), contours(cells(), 7, 11))


@pytest.mark.parametrize("shape", [(20, 30), (0, 30), (20, 0)])
def test_silence_gives_zeros(shape):
    np.testing.assert_array_equal(contours(np.zeros(shape)), np.zeros((2, shape[1])))


@pytest.mark.parametrize(
    ("magnitude", "options", "message"),
    [
        (np.ones(5), {}, r"\(bins, frames\)"),
        ([[1, 2], [3]], {}, "rectangular"),
        (np.ones((5, 5), complex), {}, "np.abs"),
        ([["a"]], {}, "numbers"),
        ([[1, np.nan]], {}, "NaN"),
        ([[1, np.inf]], {}, "infinite"),
        ([[1, -20]], {}, "not dB"),
        ([[1e300]], {}, "limit"),
        ([[1]], {"kt": 0}, "kt must be"),
        ([[1]], {"kf": 2.5}, "kf must be"),
        ([[1]], {"kf": 10**9}, "1 to 1001"),
    ],
)
def test_bad_input_is_explained(magnitude, options, message):
    with pytest.raises(HprError, match=message):
        contours(magnitude, **options)


def test_layer_levels_need_only_half_a_kernel_of_context():
    magnitude = cells().T.astype(np.float32)
    part = layer_levels(magnitude[22:58], 17, 9)
    np.testing.assert_array_equal(part[8:-8], layer_levels(magnitude, 17, 9)[30:50])


def test_stem_levels_are_rms_values_centred_on_their_rows():
    rate, step = 44_100, envelope_step(44_100)
    tone = np.sin(2 * np.pi * 2000 * np.arange(rate) / rate)[:, None] * [1, -1]
    burst = np.zeros_like(tone)
    burst[38 * step : 42 * step] = 0.5
    levels = stem_levels(Stems(tone, burst, 0 * tone), rate)
    assert levels.shape == (1 + rate // step, 3)
    np.testing.assert_allclose(levels[2:-2, 0], 0.5**0.5, atol=0.002)
    assert (levels[:, 1].argmax(), levels[:, 1].max()) == (40, 0.5)
    assert not levels[:, 2].any()
