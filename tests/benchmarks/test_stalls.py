import numpy as np
import pytest

from benchmarks.stalls import RATE, dropouts, tone


def test_gaps_and_skips_in_the_tone_are_found_where_they_are():
    whole = tone(4)
    assert dropouts(whole) == []
    gap = np.zeros((RATE // 50, 2), np.float32)
    heard = np.concatenate([whole[:RATE], gap, whole[RATE : 3 * RATE], whole[3 * RATE + 480 :]])
    assert dropouts(heard) == pytest.approx([1, 3.02], abs=0.001)
