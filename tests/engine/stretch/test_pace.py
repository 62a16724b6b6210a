import pytest

from hpr_engine.errors import HprError
from hpr_engine.stretch import Pace


@pytest.mark.parametrize(
    ("values", "words"),
    [
        ({"tempo": 49.9}, "tempo must be a number from 50 to 200 %"),
        ({"tempo": float("nan")}, "tempo must be"),
        ({"pitch": 12.01}, "pitch must be a number from -12 to 12 semitones"),
        ({"pitch": "3"}, "pitch must be"),
        ({"drum_pitch": True}, "drum_pitch must be one of keep, shift"),
        ({"tape": "yes"}, "tape must be true or false"),
    ],
)
def test_a_value_out_of_range_is_refused_with_its_limits(values, words):
    with pytest.raises(HprError, match=words):
        Pace(**values)


def test_only_tempo_and_pitch_make_a_pace_other_than_neutral():
    assert Pace().neutral
    assert Pace(drum_pitch="shift").neutral
    assert not Pace(tempo=100.01).neutral
    assert not Pace(pitch=-0.01).neutral


def test_lengths_are_exact_after_four_hours_and_before_the_start():
    pace, units = Pace(tempo=93.7), 6_000_000
    for sign in (1, -1):
        assert pace.to_output(sign * 937 * units) == sign * 1000 * units
        assert pace.to_song(sign * 1000 * units) == sign * 937 * units
    assert [Pace(tempo=200).to_output(n) for n in range(-3, 4)] == [-1, -1, 0, 0, 1, 1, 2]
