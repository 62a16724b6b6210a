import numpy as np
import pytest

from hpr_engine.dsp import masks

PART, OTHER = np.random.default_rng(4).integers(1, 50, (2, 30, 70)).astype(np.float32)
SILENCE = np.zeros((2, 3), np.float32)


def test_binary_masks_give_ties_to_the_hits_only():
    assert (PART == 2 * OTHER).any() and (OTHER == 2 * PART).any()
    tones, hits = masks.into_binary_masks(PART.copy(), OTHER.copy(), 2)
    np.testing.assert_array_equal(tones, PART > 2 * OTHER)
    np.testing.assert_array_equal(hits, OTHER >= 2 * PART)


@pytest.mark.parametrize("power", [1, 2])
def test_a_share_is_of_magnitudes_or_their_squares_and_splits_silence_evenly(power):
    expected = PART**power / (PART**power + OTHER**power)
    np.testing.assert_allclose(masks.share(PART, OTHER, squared=power == 2), expected, rtol=1e-6)
    assert (masks.share(SILENCE, SILENCE, squared=power == 2) == 0.5).all()


def test_the_ramp_is_a_squared_sine_with_exact_ends():
    position = np.clip((PART / (PART + OTHER) - 0.3) / 0.4, 0, 1)
    found = masks.ramped_share(PART, OTHER, 0.3, 0.7)
    np.testing.assert_allclose(found, np.sin(np.pi / 2 * position) ** 2, atol=2e-6)
    assert (found.min(), found.max()) == (0, 1)
    assert not masks.ramped_share(SILENCE, SILENCE, 0.3, 0.7).any()
