import math

import numpy as np
import pytest

from benchmarks.recorded import change_point, count_dropouts, count_gaps, departure

SONG, OTHER = np.random.default_rng(0).uniform(-0.5, 0.5, (2, 30_000, 2)).astype(np.float32)
GAP = np.zeros((700, 2), np.float32)


@pytest.mark.parametrize(
    ("pieces", "dropouts"),
    [
        ([SONG[1_000:20_000]], 0),
        ([SONG[1_000:9_000], GAP, SONG[9_000:20_000]], 1),
        ([SONG[1_000:9_000], SONG[9_001:20_000]], 1),
        ([SONG[1_000:9_000], 0.9 * SONG[9_000:9_900], SONG[9_900:20_000]], 1),
        ([SONG[1_000:9_000], GAP[:1], SONG[9_001:15_000], GAP, SONG[16_000:20_000]], 2),
        ([GAP], 1),
    ],
)
def test_every_gap_skip_and_dip_counts_once(pieces, dropouts):
    assert count_dropouts(np.concatenate(pieces), SONG) == dropouts


def test_a_change_is_timed_at_the_middle_of_its_crossfade():
    share = np.clip((np.arange(len(SONG)) - 8_000) / 400, 0, 1)[:, None]
    heard = (SONG + share * (OTHER - SONG))[1_000:20_000]
    assert change_point(heard, SONG, OTHER) == pytest.approx(7_200, abs=2)
    assert change_point(SONG[1_000:20_000], SONG, OTHER) == math.inf


def test_a_departure_from_the_music_and_gaps_in_it_are_found():
    music = np.random.default_rng(0).uniform(-1, 1, (9_000, 2)).astype(np.float32)
    heard = music[1_000:6_000].copy()
    assert (departure(heard, music), count_gaps(heard)) == (np.inf, 0)
    heard[2_000:2_100] = heard[4_000:4_001] = 0
    assert (departure(heard, music), count_gaps(heard)) == (2_000, 2)
