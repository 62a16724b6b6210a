"""The measures see the faults that they are named for, and forgive a delay."""

import numpy as np
import pytest

from benchmarks.stretch_measures import attack_likeness, count_hits, tone_likeness, wobble
from benchmarks.stretch_pieces import RATE, play, synthetic_score

BEATS = np.arange(1, 9) * 0.25


def drums(times):
    song = 0.003 * np.random.default_rng(0).normal(size=(5 * RATE, 1))
    hit = np.random.default_rng(1).normal(size=2000) * np.exp(-np.arange(2000) / 200)
    for time in times:
        song[round(time * RATE) :][:2000, 0] += hit
    return song.astype(np.float32)


@pytest.mark.parametrize("likeness", [attack_likeness, tone_likeness])
def test_likeness_forgives_a_delay_but_not_another_tempo(likeness):
    score = synthetic_score()
    played = play(score, 200)
    assert likeness(np.roll(played, 1024, axis=0), played) > 60
    assert likeness(play(score, 180), played) < 10


@pytest.mark.parametrize(
    ("times", "faults"),
    [
        (2 * BEATS + 0.02, (0, 0, 0)),
        ([*2 * BEATS, 1.03], (1, 0, 0)),
        (2 * BEATS[2:], (0, 2, 0)),
        ([], (0, 8, 0)),
        (2 * BEATS + 0.008 * (BEATS == 1), (0, 0, 1)),
    ],
)
def test_hits_are_counted_as_doubled_lost_or_misplaced(times, faults):
    assert count_hits(drums(times), drums(BEATS), drums(BEATS), 50) == (8, *faults)


def test_a_song_with_no_clear_hit_has_no_faults():
    assert count_hits(drums(BEATS), drums([]), drums([]), 50) == (0, 0, 0, 0)


def test_a_flam_of_the_song_is_no_doubled_hit():
    song = drums([*BEATS, 1.03])
    for second in (2.03, 2.06):
        assert count_hits(drums([*2 * BEATS, second]), song, drums(BEATS), 50) == (8, 0, 0, 0)


def test_wobble_is_what_was_added_to_the_singers_own_vibrato():
    def note(seconds, added_cents):
        time = np.arange(seconds * RATE) / RATE
        cents = 30 * np.sin(2 * np.pi * 5 * time / seconds) + added_cents * np.sin(70 * time)
        return np.sin(2 * np.pi * np.cumsum(400 * 2 ** (cents / 1200)) / RATE)[:, None]

    for added in (0, 10):
        cents, level = wobble(note(2, added), note(1, 0), 50, 400, (0.2, 0.8))
        assert cents == pytest.approx(added / np.sqrt(2), abs=0.5)
        assert level < 0.05
