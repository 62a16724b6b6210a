"""Attack, tail, pan and width."""

import numpy as np
import pytest

from hpr_engine import HprError, HprWarning, render_remix
from hpr_engine.remix import OFF, Mix, Remix, Setting, stream_remix
from hpr_engine.source import ArraySource

RATE = 22_050
EVERY = RATE // 2


def hits(seconds=3, rate=RATE):
    """Bursts of noise twice a second, which fall by 8.7 dB every 50 ms. The right is softer."""
    time = np.arange(seconds * rate) % (rate // 2) / rate
    noise = np.random.default_rng(0).normal(0, 0.03, len(time)) * np.exp(-time / 0.05)
    return np.float32(np.outer(noise, [1, 0.5]))


def as_drums(sound, rate=RATE, **keywords):
    return render_remix(sound, rate, "hp", drums_from=sound, **keywords)


def change_db(after, before, onset, rate=RATE):
    """In the first 20 ms of a hit, and from 70 to 150 ms."""
    spans = [
        slice(onset + rate * a // 1000, onset + rate * b // 1000) for a, b in ((0, 20), (70, 150))
    ]
    return [20 * np.log10(np.std(after[span]) / np.std(before[span])) for span in spans]


@pytest.mark.parametrize("rate", [8_000, 44_100, 96_000])
@pytest.mark.parametrize(("attack", "tail"), [(6, 0), (0, -12), (-12, 12)])
def test_each_acts_on_its_own_part_of_a_hit(rate, attack, tail):
    song = hits(2, rate)
    shaped = as_drums(song, rate, attack=attack, tail=tail)
    assert change_db(shaped, song, rate, rate) == pytest.approx([attack, tail], abs=0.6)
    np.testing.assert_allclose(shaped[:, 1], shaped[:, 0] / 2, atol=1e-6)


@pytest.mark.parametrize("tempo", [50, 80, 150])
def test_they_follow_the_hits_at_any_tempo(tempo):
    plain, shaped = (
        as_drums(hits(), tempo=tempo, **more) for more in ({}, {"attack": 6, "tail": -12})
    )
    first, later = change_db(shaped, plain, round(3 * EVERY * 100 / tempo))
    assert first > 4.5 and later < -8


def test_the_songs_level_plays_no_part():
    loud, soft = (as_drums(hits() * gain, attack=6, tail=-12) / gain for gain in (1, 1e-3))
    np.testing.assert_allclose(soft, loud, atol=1e-5)


@pytest.mark.parametrize("hertz", [30, 55, 440])
def test_a_held_tone_is_left_alone_even_in_the_drums(hertz):
    tone = np.float32(0.1 * np.sin(2 * np.pi * hertz * np.arange(2 * RATE) / RATE))
    shaped = as_drums(tone, attack=12, tail=-24)
    np.testing.assert_allclose(
        shaped[RATE // 16 : -RATE // 16], tone[RATE // 16 : -RATE // 16], atol=1e-6
    )


@pytest.mark.parametrize("wrap", [False, True])
def test_a_region_equals_the_whole(wrap):
    song = ArraySource(hits(7), RATE)
    remix = Remix(Setting(mix=Mix(attack=5, tail=-9, percussive_low=3, harmonic_pan=20)), wrap=wrap)

    def render(start, stop):
        return np.concatenate([b[0] for b in stream_remix(song, remix, start=start, stop=stop)])

    whole = render(0, song.frames)
    for start, stop in ((1, 50), (EVERY + 3_000, 90_000), (140_001, song.frames)):
        np.testing.assert_allclose(render(start, stop), whole[start:stop], atol=1e-7)


def test_outside_a_section_that_sets_them_no_sample_changes():
    song, own = hits(), {"attack": 6, "tail": -6, "percussive_pan": 50, "harmonic_width": 0}
    plain, shaped = (as_drums(song, residual=-3, sections=s) for s in ([], [(1, 2, own)]))
    changed = np.flatnonzero((plain != shaped).any(axis=1))
    assert RATE <= changed[0] < 1.01 * RATE and 1.9 * RATE < changed[-1] < 2 * RATE


@pytest.mark.parametrize("pan", [-100, -40, 1, 75])
def test_panning_keeps_the_power_and_makes_a_mono_song_stereo(pan):
    song = hits()[:, 0]
    left, right = np.mean(np.square(as_drums(song, percussive_pan=pan)), axis=0)
    assert left + right == pytest.approx(2 * np.mean(song**2), rel=1e-3)
    assert (left > right) == (pan < 0) and (right < 1e-12) == (pan == -100)


def test_a_hard_pan_moves_what_was_only_on_the_other_side():
    song = hits() * np.float32([0, 1])
    left, right = as_drums(song, percussive_pan=-100).T
    np.testing.assert_allclose(left, song[:, 1] / np.sqrt(2), atol=1e-6)
    assert np.abs(right).max() < 1e-6


@pytest.mark.parametrize("width", [0, 50, 200])
def test_width_scales_the_difference_and_leaves_the_sum(width):
    song, sum_and_difference = hits(), np.float32([[1, 1], [1, -1]])
    wide = as_drums(song, percussive_width=width) @ sum_and_difference
    np.testing.assert_allclose(wide, song @ sum_and_difference * [1, width / 100], atol=1e-6)


def test_a_mono_song_stays_mono_unless_a_pan_is_heard():
    assert as_drums(hits(1)[:, 0], residual_pan=9, residual=OFF).shape == (RATE,)


def test_a_mono_song_has_no_width_and_that_is_said():
    with pytest.warns(HprWarning, match="Width needs a stereo song"):
        assert as_drums(hits(1)[:, 0], harmonic_width=150).shape == (RATE,)


def test_surround_is_not_placed_and_that_is_said():
    song = np.hstack([hits(1)] * 3)
    with pytest.warns(HprWarning, match="mono or stereo"):
        placed = as_drums(song, percussive_pan=100, attack=3)
    np.testing.assert_array_equal(placed, as_drums(song, attack=3))


@pytest.mark.parametrize(
    "bad", [{"attack": 13}, {"tail": OFF}, {"voice_pan": 101}, {"bass_width": -1}]
)
def test_a_value_out_of_range_is_refused_with_the_range(bad):
    with pytest.raises(HprError, match=f"{next(iter(bad))} must be a number from"):
        Mix(**bad)


def test_the_tail_of_a_hit_that_a_master_has_flattened_is_still_found():
    song = 0.1 * np.tanh(700 * hits())
    assert change_db(as_drums(song, tail=-12), song, 2 * EVERY)[1] < -8
