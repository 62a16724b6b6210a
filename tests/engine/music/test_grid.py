import json
import math
import subprocess
import sys

import numpy as np
import pytest
from numpy.testing import assert_allclose
from pytest import approx

from hpr_engine.errors import HprError
from hpr_engine.music import BeatGrid, Music, tapped_bpm

STEADY = BeatGrid((0.5, 20.0), 40, bar_one=1)  # 120 BPM, with one beat before bar 1 at 1 s
SLOWING = BeatGrid(tuple(0.5 + 0.5 * n + 0.001 * n * n for n in range(40)), 40, bar_one=1)
both = pytest.mark.parametrize("grid", [STEADY, SLOWING], ids=["steady", "slowing"])


def test_bars_count_from_the_first_downbeat():
    assert STEADY.bpm == 120
    assert_allclose(STEADY.downbeats, np.arange(1, 20, 2))
    assert STEADY.span(2, 3) == approx((3, 7))
    counted = [STEADY.bar_and_beat(time) for time in (0.6, 1 - 1e-5, 2.9, 3)]
    assert counted == [(0, 4), (1, 1), (1, 4), (2, 1)]
    assert (STEADY.nearest_beat(2.3), STEADY.nearest_bar(2.3)) == approx((2.5, 3))


def test_beyond_its_ends_a_grid_goes_on_at_the_tempo_there():
    assert (STEADY.time_of_bar(-1), STEADY.time_of_bar(1001)) == approx((-3, 2001), abs=1e-6)
    assert SLOWING.time_of_beat(-5) - SLOWING.time_of_beat(-6) == approx(0.5, abs=0.02)
    assert SLOWING.time_of_beat(51) - SLOWING.time_of_beat(50) == approx(0.577, abs=0.02)


@both
def test_seconds_and_bars_convert_both_ways(grid):
    for time in (-4, 0, 3.3, 500):
        assert grid.time_of_bar(grid.bar_at(time)) == approx(time, abs=1e-6)


@both
def test_a_saved_grid_comes_back_equal(grid):
    assert {BeatGrid.from_json(json.loads(json.dumps(grid.to_json())))} == {grid}


@pytest.mark.parametrize(
    "change",
    [
        *({"times": times} for times in ([2, 1], [0, 1, 2], [0, math.nan], [0, "1"], 3, [0, 0.1])),
        *({"count": count} for count in (1, 2.5, 10**12, None)),
        *({"beats_per_bar": beats} for beats in (0, 17, True)),
        {"bar_one": 0.5},
        {"swing": 1},
    ],
    ids=str,
)
def test_a_damaged_grid_is_refused(change):
    with pytest.raises(HprError):
        BeatGrid.from_json(STEADY.to_json() | change)


@pytest.mark.parametrize(
    "ask",
    [
        lambda: BeatGrid.from_json(None),
        lambda: STEADY.span(3, 2),
        lambda: STEADY.with_tempo(0),
        lambda: STEADY.with_tempo(math.nan),
        lambda: STEADY.doubled().doubled().doubled(),
        lambda: STEADY.with_bar_one_at(math.inf),
        lambda: tapped_bpm([1]),
        lambda: tapped_bpm([2, 1]),
    ],
)
def test_an_impossible_request_is_refused(ask):
    with pytest.raises(HprError):
        ask()


@pytest.mark.parametrize("bpm", [20, 93.7, 500])
def test_a_steady_grid_has_exactly_its_tempo_and_two_numbers(bpm):
    grid = BeatGrid.steady(bpm, 0.123, 3600)
    assert (grid.bpm, len(grid.times)) == (bpm, 2)
    assert 0 < 3600 - grid.beats[-1] < 1.01 * 60 / bpm


@both
def test_halving_and_doubling_keep_bar_one_and_the_drift(grid):
    assert_allclose(grid.halved().beats, grid.beats[1::2])
    assert_allclose(grid.doubled().beats[::2], grid.beats)
    assert_allclose(grid.doubled().halved().beats, grid.beats)
    for changed in (grid.halved(), grid.doubled()):
        assert changed.time_of_bar(1) == approx(grid.time_of_bar(1))
        assert changed.is_steady == grid.is_steady


@both
def test_a_typed_tempo_is_exact_and_keeps_bar_one(grid):
    typed = grid.with_beats_per_bar(3).with_tempo(150)
    assert (typed.bpm, typed.is_steady, typed.beats_per_bar) == (150, True, 3)
    assert typed.time_of_bar(1) == approx(grid.time_of_bar(1))
    assert typed.beats[[0, -1]] == approx(grid.beats[[0, -1]], abs=0.6)


def test_bar_one_moves_to_the_nearest_beat_or_to_the_very_time():
    on_a_beat = STEADY.with_bar_one_at(4.1)
    assert (on_a_beat.times, on_a_beat.time_of_bar(1)) == (STEADY.times, approx(4))
    assert STEADY.with_bar_one_at(4.2).span(1, 1) == approx((4, 6))
    assert STEADY.with_bar_one_at(4.1, exact=True).span(1, 1) == approx((4.1, 6.1))


def test_rough_taps_keep_the_beats_that_they_mean_and_else_make_their_own():
    assert STEADY.tapped([3.02, 3.5, 4.03, 4.55]) == STEADY
    assert STEADY.tapped([3.02, 4, 5.05]) == STEADY.halved()
    tapped = STEADY.tapped([5.1, 5.85, 6.6, 7.35])
    assert (tapped.bpm, tapped.nearest_beat(6.5)) == approx((80, 6.6))


def test_the_values_need_neither_numba_nor_scipy():
    script = "import sys, hpr_engine.music; assert not {'numba', 'scipy'} & set(sys.modules)"
    subprocess.run([sys.executable, "-c", script], check=True)


def test_whole_numbers_may_be_written_with_a_point():
    assert BeatGrid.from_json(STEADY.to_json() | {"beats_per_bar": 4.0}) == STEADY


ODD = BeatGrid.steady(120, 0, 20).with_bar_at(5.1)  # bar 3 has two beats


def test_a_bar_can_begin_anywhere_and_earlier_bars_stay():
    assert_allclose(ODD.downbeats[:6], [0, 2, 4, 5, 7, 9])
    assert [beat for beat in range(-4, 15) if ODD.begins_bar(beat)] == [-4, 0, 4, 8, 10, 14]
    assert [ODD.bar_and_beat(time) for time in (4.5, 5, 6.5)] == [(3, 2), (4, 1), (4, 4)]
    assert (*ODD.span(3, 4), ODD.bar_at(4.5), ODD.nearest_bar(5.9)) == approx((4, 7, 3.5, 5))
    for time in np.arange(-3, 25, 0.37):
        assert ODD.time_of_bar(ODD.bar_at(time)) == approx(time)
    assert ODD.with_bar_at(7) == ODD
    assert ODD.with_bar_at(4.5).restarts == (9,)
    assert ODD.with_bar_at(4).restarts == ()


def test_typed_places_and_lengths_follow_an_odd_bar():
    music = Music(ODD)
    assert (music.seconds("bar 4.2"), music.seconds("2 bars", after=4)) == approx((5.5, 7))
    assert music.length_words(2, 7) == "3 bars (2–4)"
    with pytest.raises(HprError, match="2 beats"):
        music.seconds("bar 3.3")


def test_an_odd_bar_outlasts_other_corrections_and_saving():
    for grid in (ODD.doubled(), ODD.halved(), ODD.with_tempo(60), ODD.with_bar_one_at(0.5)):
        assert [grid.time_of_beat(beat) for beat in grid.restarts] == approx([5])
    assert ODD.with_bar_one_at(8).restarts == ()
    assert BeatGrid.from_json(ODD.to_json()) == ODD
    assert "restarts" not in STEADY.to_json()


@pytest.mark.parametrize("restarts", [[0], [5, 5], [6, 2], [1.5], "ab", 3, None])
def test_nonsense_for_odd_bars_is_refused(restarts):
    with pytest.raises(HprError):
        BeatGrid.from_json(STEADY.to_json() | {"restarts": restarts})


def test_a_mix_reports_a_tempo_that_it_has_and_each_stretch_its_own():
    times = np.cumsum(60 / np.repeat([100, 128], 80))
    grid = BeatGrid(tuple(times), len(times), bar_one=1)
    assert min(abs(grid.bpm - 100), abs(grid.bpm - 128)) < 0.01
    late = grid.between(54, 74)
    assert (grid.between(3, 20).bpm, late.bpm) == approx((100, 128))
    assert late.span(26, 30) == approx(grid.span(26, 30))
