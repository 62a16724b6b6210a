import pytest

from hpr_engine.belief.claims import named_bpm, named_key
from hpr_engine.music import Key


@pytest.mark.parametrize(
    ("name", "bpm", "key"),
    [
        ("trap_146bpm", 146, None),
        ("perc_loop_124_bpm", 124, None),
        ("Song (93.5 BPM)", 93.5, None),
        ("BPM128_kit 02", 128, None),
        ("drums-15-16-95bpm", 95, None),
        ("118 perc loop", 118, None),
        ("DrumLoop_03_090", 90, None),
        ("pad_Cmin", None, "Cm"),
        ("keys_f#min_90bpm", 90, "F#m"),
        ("Bass_124_Am", 124, "Am"),
        ("Bass Am 124bpm dry", 124, "Am"),
        ("Bass_Am_dry_124bpm", 124, "Am"),
        ("8A - 126 - Artist - Title", 126, "Am"),
        ("Title 11B", None, "A"),
        ("Artist - Title (Em)", None, "Em"),
        ("lead_Bb_major", None, "Bb"),
        ("Prelude in A minor", None, "Am"),
        ("Prelude in C-sharp minor", None, "C#m"),
        ("Route 66 - 8A", None, "Am"),
        ("Route 66 (Gm) 140bpm", 140, "Gm"),
        ("100bpm to 128bpm, Cm to Dm", None, None),
    ],
)
def test_a_name_gives_its_tempo_and_key(name, bpm, key):
    assert (named_bpm(name), named_key(name)) == (bpm, key and Key.parse(key))


@pytest.mark.parametrize(
    "name",
    [
        *("Route 66", "Summer of 69", "99 Luftballons", "1979", "Blink 182", "Loop 2024-10-12"),
        *("A Day", "I Am", "Here_I_Am", "Am I Wrong", "Who Am I", "5 AM", "3 Am", "Plan B"),
        *("Hit Em Up", "Kill_Em_All", "Get 'Em", "A Minor Incident", "Idi Amin", "Eminem", "FM"),
        *("Take 2B", "101 - Break My Heart", "128 kbps", "Track 101 Am I Wrong", "loop 01", ""),
    ],
)
def test_a_title_is_no_tempo_and_no_key(name):
    assert (named_bpm(name), named_key(name)) == (None, None)
