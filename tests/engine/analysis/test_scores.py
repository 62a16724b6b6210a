import numpy as np
import pytest

from benchmarks.material import vibrato_item
from hpr_engine.analysis.scores import bss_eval, ideal_binary_estimates, lift, plain_sdr

PART, REST, NOISE = np.random.default_rng(9).normal(size=(3, 30_000, 2)).astype(np.float32)


def test_plain_sdr_forgives_no_gain():
    assert plain_sdr(PART, 0.9 * PART) == pytest.approx(20, abs=1e-3)
    assert plain_sdr(PART, 0 * PART) == 0
    assert plain_sdr(PART, PART) == np.inf


def test_lift_is_six_decibels_for_a_perfect_split_and_none_for_no_split():
    assert lift(PART, REST, PART) == pytest.approx(6.02, abs=0.01)
    assert lift(PART, REST, 0.5 * (PART + REST)) == pytest.approx(0, abs=0.01)


def test_bss_eval_tells_interference_from_artefacts_and_gives_silence_no_score():
    scored, silent = bss_eval([PART, REST], [PART + 0.1 * REST + 0.03 * NOISE, 0 * REST])
    assert scored == pytest.approx((19.7, 20.1, 30.7), abs=0.3)
    assert np.isnan(silent).all()


def test_the_ideal_binary_mask_comes_close_to_the_published_one():
    parts, rate = vibrato_item()
    estimates = ideal_binary_estimates(list(parts.values()), rate)
    assert plain_sdr(parts["tone"], estimates[0]) == pytest.approx(29.43, abs=0.4)
    np.testing.assert_allclose(sum(estimates), sum(parts.values()), atol=1e-5)
