import numpy as np
import pytest

from hpr_engine import HprError
from hpr_engine.remix import OFF, Mix, Remix, Section, Setting, mixed
from hpr_engine.source import ArraySource

RATE = 8_000
FADE = 40  # frames in the shortest fade
DOUBLE = {"percussive": 20 * np.log10(2)}


def drum_gain(*sections, mix=None, wrap=False):
    """The percussive stem's gain at each frame of four seconds."""
    remix = Remix(Setting(mix=mix or Mix(), sections=sections), wrap=wrap)

    def steady(start, stop):
        return np.float32([0, 1, 0])[:, None, None].repeat(stop - start, axis=1)

    song = ArraySource(np.zeros(4 * RATE), RATE)
    return mixed(steady, steady, remix, song)(0, 4 * RATE)[0][:, 0]


def test_a_section_acts_between_its_own_samples_only_and_its_edges_are_smooth():
    gain = drum_gain(Section(8_001 / RATE, 16_003 / RATE, DOUBLE))
    assert np.flatnonzero(gain != 1)[[0, -1]].tolist() == [8_002, 16_002]
    assert (gain[8_001 + FADE : 16_003 - FADE] == 2).all()
    assert np.abs(np.diff(gain)).max() <= 1.5 / FADE and np.abs(np.diff(gain, 2)).max() < 0.004


def test_what_a_section_does_not_name_follows_the_song():
    gain = drum_gain(Section(1, 2, {"harmonic": OFF}), mix=Mix(percussive=-20))
    np.testing.assert_allclose(gain, 0.1, rtol=1e-6)


def test_mute_and_solo_hold_in_sections_too():
    for mix in (Mix(muted=frozenset({"percussive"})), Mix(soloed=frozenset({"harmonic"}))):
        assert not drum_gain(Section(1, 2, DOUBLE), mix=mix).any()


def test_a_fade_over_the_whole_length_is_a_build_up_that_still_ends_smoothly():
    gain = drum_gain(Section(1, 3, DOUBLE, fade_in=2))
    assert gain[2 * RATE] == pytest.approx(1.5, abs=0.01)
    assert np.diff(gain[: 3 * RATE - FADE]).min() >= 0 and gain[3 * RATE - FADE] == 2
    assert np.abs(np.diff(gain)).max() <= 1.5 / FADE


def test_sections_that_touch_do_not_pass_through_the_songs_mix():
    off = {"percussive": OFF}
    assert not drum_gain(Section(1, 2, off), Section(2, 3, off))[
        RATE + FADE : 3 * RATE - FADE
    ].any()
    gain = drum_gain(Section(1, 2, off), Section(2, 3, DOUBLE, fade_in=1))
    assert gain[2 * RATE] < 0.02 and np.abs(np.diff(gain[RATE + FADE : -RATE - FADE])).max() < 0.001


def test_a_section_holds_to_the_songs_very_ends_unless_they_meet():
    whole = Section(0, 4, {"percussive": OFF})
    assert not drum_gain(whole).any()
    gain = drum_gain(Section(0, 1, DOUBLE), wrap=True)
    assert gain[0] == gain[-1] == 1


def test_the_seam_of_a_wrapped_song_is_an_edge_like_any_other():
    off = {"percussive": OFF}
    gain = drum_gain(Section(3, 4.01, off), Section(5, 6, DOUBLE), wrap=True)
    assert gain[-FADE - 1] == 0 and np.abs(np.diff(np.tile(gain, 2))).max() <= 1.5 / FADE
    assert not drum_gain(Section(0, 4, off), wrap=True).any()
    assert not drum_gain(Section(0, 1, off), Section(3, 4, off), wrap=True)[[0, 9, -9, -1]].any()
    assert drum_gain(Section(0, 4, DOUBLE, fade_in=4), wrap=True)[0] == 1


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: Setting(sections=(Section(2, 4), Section(1, 3))), "from 1 to 3 s and .* 2 to 4 s"),
        (lambda: Section(2, 1), "must stop at least 20 ms after it starts"),
        (lambda: Section(-1, 1), "start must be a time from 0 s on"),
        (lambda: Section(0, float("nan")), "stop must be a time"),
        (lambda: Section(0, 1, {"drums": 3}), "cannot set 'drums'"),
        (
            lambda: Section(0, 1, {"harmonic_low": 13}),
            r"harmonic low gain must be off or up to \+12",
        ),
        (lambda: Section(0, 1, fade_in=0), "at least 5 ms"),
    ],
)
def test_what_cannot_be_a_section_gets_a_clear_error(make, message):
    with pytest.raises(HprError, match=message):
        make()


def test_a_name_is_one_line_whatever_was_pasted():
    assert Section(0, 1, name=" Last\r\n\tchorus\0").name == "Last chorus"
