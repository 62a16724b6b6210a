import numpy as np
import pytest

from hpr_engine.voice import melody
from hpr_engine.voice.grid import FREQUENCIES, RATE, STFT
from tests.singing import band, singer, sung_pitch, tone


def tracked(signal):
    magnitude = STFT.analyse(signal).magnitude
    return melody.track_pitch(magnitude, np.zeros_like(magnitude))


def test_it_follows_vibrato_over_a_chord():
    truth = sung_pitch(4, RATE)[:: STFT.hop]
    cents = 1200 * np.log2(tracked(singer(4, RATE) + band(4, RATE)) / truth)
    assert np.mean(np.abs(cents) < 30) > 0.9


@pytest.mark.parametrize("pitch", [90, 200, 440, 950])
def test_it_finds_the_right_octave_across_the_singing_range(pitch):
    np.testing.assert_allclose(tracked(tone(np.full(RATE, pitch), RATE))[3:-3], pitch, rtol=0.01)


def test_the_path_is_as_good_as_a_full_viterbi_search():
    salience = np.random.default_rng(1).random((40, 440), np.float32) ** 200 * 8
    path = np.empty(40, np.int32)
    melody._best_path(salience, np.zeros(440), np.empty(salience.shape, np.int32), path)
    distance = np.abs(np.subtract.outer(np.arange(440), np.arange(440)))
    cost = np.minimum(melody._GLIDE_COST * distance, melody._LEAP_COST)
    best = np.zeros(440)
    for row in salience:
        best = (best - cost).max(axis=1) + row
    found = salience[np.arange(40), path].sum() - cost[path[:-1], path[1:]].sum()
    assert found == pytest.approx(best.max())


def test_neither_a_held_note_nor_a_leap_is_a_glide():
    pitch = np.array([200, 200, 202, 300, 300, 297], np.float32)
    assert melody.is_gliding(pitch).tolist() == [False, False, True, False, False, True]


def test_the_comb_passes_partials_and_nothing_between_or_below_them():
    teeth = melody.comb(np.full(3, FREQUENCIES[30]))[1]
    assert teeth[30:300:30].min() > 0.99
    assert max(teeth[45:300:30].max(), teeth[:15].max()) < 0.001
