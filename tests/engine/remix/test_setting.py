import pytest

from hpr_engine import HprError
from hpr_engine.remix import OFF, PRESETS, Mix, smooth_to_punchy


def test_faders_are_in_decibels_down_to_off():
    assert Mix(12, -20, OFF).gains()[:3] == pytest.approx((3.981, 0.1, 0), abs=1e-3)


def test_solo_silences_the_others_and_mute_wins():
    assert Mix(soloed=frozenset({"percussive"})).gains()[:3] == (0, 1, 0)
    both = Mix(muted=frozenset({"harmonic"}), soloed=frozenset({"harmonic", "residual"}))
    assert both.gains()[:3] == (0, 0, 1)


@pytest.mark.parametrize("level", [12.1, float("nan"), float("inf"), "6", True])
def test_a_gain_out_of_range_names_the_limit(level):
    with pytest.raises(HprError, match=r"residual gain must be off or up to \+12 dB"):
        Mix(residual=level)


def test_smooth_to_punchy_passes_through_the_original_and_the_two_presets():
    assert smooth_to_punchy(0) == PRESETS["Original"]
    assert PRESETS["Smoother"] == Mix(0, -6, -3)
    assert PRESETS["Punchier"] == Mix(0, 5, -2)
