import pytest

from hpr_engine.errors import HprError
from hpr_engine.music import Key

KEYS = [Key(tonic, minor) for tonic in range(12) for minor in (False, True)]


@pytest.mark.parametrize(
    ("name", "spellings"),
    [
        ("A minor", ["Am", "am", " a  MINOR ", "Amin", "8A", "08a", "1m"]),
        ("F# major", ["F#", "Gb", "f♯ maj", "F sharp", "2B", "7d"]),
        ("Bb major", ["Bb major", "bb", "A#", "B-flat", "B♭", "6B"]),
        ("Bb minor", ["bbm", "3A"]),
        ("B minor", ["bm", "10A"]),
        ("B major", ["b", "Cb", "1B"]),
    ],
)
def test_a_key_is_read_however_it_is_spelt(name, spellings):
    assert {str(Key.parse(text)) for text in spellings} == {name}


@pytest.mark.parametrize("text", ["", "H", "13A", "0B", "8", "AM", "Am7", "A dorian", "+2", None])
def test_what_is_not_surely_a_key_is_refused(text):
    with pytest.raises(HprError):
        Key.parse(text)


@pytest.mark.parametrize("fields", [(12, False), (-1, True), (1.5, False), (0, "minor")])
def test_a_key_that_does_not_exist_is_refused(fields):
    with pytest.raises(HprError):
        Key(*fields)


def test_every_way_of_printing_reads_back():
    assert (str(key := Key(6, True)), key.short, key.camelot) == ("F# minor", "F#m", "11A")
    for key in KEYS:
        assert {Key.parse(text) for text in (str(key), key.short, key.camelot)} == {key}


def test_a_key_moves_the_short_way_and_the_other_mode_means_its_relative():
    moves = {"Am": 2, "Em": -3, "C": 2, "Bb": 0, "C#m": -6}
    assert {goal: Key.parse("Gm").semitones_to(Key.parse(goal)) for goal in moves} == moves
    for key in KEYS:
        for goal in KEYS:
            assert key.transposed(key.semitones_to(goal)) in (goal, goal.relative)
