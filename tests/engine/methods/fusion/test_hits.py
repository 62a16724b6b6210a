import numpy as np
import pytest

from hpr_engine.dsp.stft import Stft
from hpr_engine.methods.fusion import hits

RATE = 44_100
STFT = Stft(512, 128)
RNG = np.random.default_rng(6)


def mask_of(magnitude, hold_ms=100):
    finder = hits.Hits(STFT, RATE, hold_ms, background_ms=1500, strictness=1, noise_weight=1)
    return finder.mask(magnitude.astype(np.float32))


def test_the_band_kernels_are_a_triangular_filter_bank_and_its_interpolation():
    centres, edges, upper = hits._triangles(STFT, RATE)
    bank = np.array(
        [np.interp(STFT.frequencies(RATE), centres, row) for row in np.eye(len(centres))]
    )
    magnitude = RNG.random((9, STFT.bins), np.float32)
    power, spread = np.zeros((9, len(centres)), np.float32), np.empty_like(magnitude)
    hits._gather(magnitude, edges, upper, power)
    hits._scatter(power, edges, upper, spread)
    np.testing.assert_allclose(power, magnitude**2 @ bank.T, rtol=1e-4)
    np.testing.assert_allclose(spread, power @ bank, rtol=1e-4)


def test_the_hold_kernel_is_the_greatest_of_falling_lines():
    attacks = RNG.random((60, 5), np.float32) ** 8
    expected = [np.max(attacks[t::-1] - 0.1 * np.arange(t + 1)[:, None], 0) for t in range(60)]
    hits._hold(attacks, np.float32(0.1))
    np.testing.assert_allclose(attacks, expected, atol=1e-6)


@pytest.mark.parametrize("attack", [0, 500])
def test_the_mask_opens_at_an_attack_even_in_the_first_frame_and_shuts_after_the_hold(attack):
    magnitude = np.ones((1200, STFT.bins))
    magnitude[attack : attack + 80] = 30  # lasts 230 ms
    mask = mask_of(magnitude)
    assert mask[attack + 1].min() > 0.95
    assert mask[:attack].max(initial=0) < 0.01
    assert not mask[attack + 50 :].any()


def test_a_slow_swell_is_no_hit():
    swell = 30 ** np.pad(np.bartlett(240), 500)  # 30 dB in 350 ms
    assert not mask_of(np.outer(swell, np.ones(STFT.bins))).any()
