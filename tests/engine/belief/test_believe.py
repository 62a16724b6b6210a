import subprocess
import sys
from threading import Event

import numpy as np
import pytest
from pytest import approx

from hpr_engine import Cancelled, HprError
from hpr_engine.belief import Belief, believe, correct, order, store
from hpr_engine.content import content_key
from hpr_engine.io import open_audio
from hpr_engine.io.disk.places import config_dir
from hpr_engine.music import BeatGrid, Key, Music
from hpr_engine.source import ArraySource
from tests.audio_files import RATE, write
from tests.shared_audio import shared
from tests.songs import chords, drums, steady

BEATS = steady(123.7, 20, start=0.3)
SONG = drums(BEATS, 10.3) + chords(BEATS, 10.3, "Am")
GRID, C_MINOR = BeatGrid.steady(99, 0, 10), Key.parse("Cm")


@pytest.fixture
def opened(tmp_path):
    files = []

    def open_as(name="song", audio=SONG, **tags):
        write(path := tmp_path / f"{name}.wav", audio)
        files.append(file := open_audio(path))
        file.tags.update(tags)
        return file

    yield open_as
    for file in files:
        file.close()


def told(belief):
    grid, key = belief.music
    return grid and round(grid.bpm, 1), belief.bpm_source, key and key.short, belief.key_source


def test_a_correction_goes_before_a_tag_before_the_name_before_the_guess(opened):
    assert told(believe(opened())) == (123.7, "guess", "Am", "guess")
    assert told(believe(opened("a 124bpm Dm"))) == (123.7, "name", "Dm", "name")
    file = opened("b 124bpm Dm", bpm="247", key="9A - Em")
    assert told(believe(file)) == (247.4, "tag", "Em", "tag")
    correct(file, "grid", GRID)
    correct(file, "key", C_MINOR)
    assert told(believe(opened("renamed"))) == (99, "correction", "Cm", "correction")
    assert told(believe(file, bpm=62, key=Key(2)))[::2] == (62, "D")
    assert told(believe(opened("other", SONG / 2)))[1::2] == ("guess", "guess")
    correct(file, "key", None)
    assert told(believe(file)) == (99, "correction", "Em", "tag")


def test_a_tag_that_is_nonsense_or_does_not_fit_is_passed_over(opened):
    file = opened("a 124bpm Dm", bpm="97", key="eyJrZXkiOiAiOEEifQ==")
    assert told(believe(file)) == (123.7, "name", "Dm", "name")
    assert believe(opened("b", bpm="97")).bpm_words == "guessed, doubtful"


def test_a_sound_with_no_hits_has_only_the_tempo_that_it_claims(opened):
    pad = 0.3 * np.sin(0.1 * np.arange(3 * RATE))
    assert believe(opened("pad", pad)) == Belief(Music(), cents=approx(10, abs=1))
    assert believe(opened("pad 90bpm", pad)).bpm_words == "from name, doubtful"
    assert told(believe(opened("blip", pad[:9]), bpm=90))[:2] == (90, "correction")


def test_a_song_is_analysed_once(opened, monkeypatch):
    first = believe(opened()), believe(opened("part"), region=(0, RATE))
    monkeypatch.setattr(order, "measure_features", lambda *_, **__: pytest.fail("analysed again"))
    assert (believe(opened("a")), believe(opened("b"), region=(0, RATE))) == first


@pytest.mark.parametrize(
    "damage", [b"", b"\xff{", b"null", b"[1,2,3,4]", b'[{"grid":null,"key":null},0,0,[1]]']
)
def test_damaged_entries_are_passed_over(opened, damage):
    expected = believe(file := opened())
    correct(file, "grid", GRID)
    correct(file, "key", C_MINOR)
    for path in config_dir().rglob("*.json"):
        path.write_bytes(damage)
    assert believe(file) == expected


def test_an_unwritable_folder_stops_only_a_correction(opened):
    config_dir().write_text("a file where the folder should be")
    file = opened()
    assert told(believe(file))[0] == 123.7
    correct(file, "key", None)
    with pytest.raises(HprError, match="cannot be written"):
        correct(file, "key", C_MINOR)


def test_findings_are_bounded_and_corrections_stay(opened, monkeypatch):
    monkeypatch.setattr(store, "MOST_FINDINGS", 3)
    correct(file := opened(), "key", C_MINOR)
    for length in range(1, 9):
        believe(opened(f"short {length}", SONG[:length]))
    assert 0 < len(list((config_dir() / "found").iterdir())) <= 3
    assert believe(file).music.key == C_MINOR


def test_two_processes_lose_no_correction(opened):
    script = """if True:
        import sys
        from hpr_engine.belief import correct
        from hpr_engine.io import open_audio
        from hpr_engine.music import BeatGrid, Key
        file, part = open_audio(sys.argv[1]), sys.argv[2]
        for n in range(12):
            correct(file, part, Key(n) if part == "key" else BeatGrid.steady(90 + n, 0, 9))"""
    command = [sys.executable, "-c", script, (file := opened()).path]
    writers = [subprocess.Popen([*command, part]) for part in ("grid", "key")]
    assert [writer.wait() for writer in writers] == [0, 0]
    assert told(believe(file))[::2] == (101, "B")


def test_the_content_key_tells_rates_and_samples_apart_and_can_be_cancelled():
    changed = np.r_[SONG[:-1], np.float32(1)]
    sources = [ArraySource(*each) for each in ((SONG, RATE), (SONG, 8000), (changed, RATE))]
    assert len(set(map(content_key, sources))) == 3
    (cancel := Event()).set()
    with pytest.raises(Cancelled):
        content_key(sources[0], cancel)


@pytest.mark.parametrize(
    ("source", "goal", "counted"),
    [
        ("guess", 170, 200),
        ("tag", 190, 200),
        ("guess", 169, 100),
        ("guess", 50, 100),
        ("correction", 190, 100),
    ],
)
def test_half_time_is_doubled_unless_the_user_gave_it(source, goal, counted):
    belief = Belief(Music(BeatGrid.steady(100, 0, 9)), source)
    assert belief.counted_for(goal).music.grid.bpm == counted
    assert (belief.counted_for(goal) is belief) == (counted == 100)


@pytest.mark.parametrize("cents", [-55, -32, 0, 20, 55])
def test_the_way_to_a_key_corrects_the_tuning(opened, cents):
    file = opened(audio=drums(BEATS, 10) + chords(BEATS, 10, "Am", cents=cents), key="Am +5")
    assert believe(file).semitones_to(Key.parse("Bm")) == approx(
        2 - cents / 100, abs=0.03 * bool(cents)
    )


def test_a_stretch_has_its_own_key_but_one_chord_changes_nothing(opened):
    beats = steady(120, 96)
    audio = drums(beats, 48) + chords(beats[:64], 48, "Am") + chords(beats[64:], 48, "Bm")
    file = opened(audio=audio, key="Am")
    assert told(believe(file, region=(32 * RATE, 40 * RATE)))[2:] == ("Bm", "guess")
    assert told(believe(file, region=(4 * RATE, 6 * RATE)))[2:] == ("Am", "tag")
    assert believe(file, region=(32 * RATE, 40 * RATE), key=C_MINOR).music.key == C_MINOR


def field(name, seconds=None):
    with open_audio(shared(f"field/{name}")) as file:
        return believe(file, region=seconds and tuple(round(file.rate * each) for each in seconds))


@pytest.mark.parametrize(
    ("name", "seconds", "bpm", "source"),
    [
        ("half-time.flac", None, 140, "tag"),
        ("perc_loop_124_bpm.flac", None, 124, "name"),
        ("long-intro.ogg", None, 124, "guess"),
        ("pause.ogg", None, 120, "guess"),
        ("mix-100-128.ogg", None, 100, "guess"),
        ("mix-100-128.ogg", (54, 74), 128, "guess"),
    ],
)
def test_the_field_files_have_their_tempo(name, seconds, bpm, source):
    assert told(field(name, seconds))[:2] == (bpm, source)


def test_the_field_files_have_their_bars_and_keys():
    assert field("offbeat-loop.flac").music.grid.downbeats == approx([0, 2])
    beats = np.r_[steady(120, 64), steady(120, 64, start=32.25)]
    assert field("pause.ogg").music.grid.beats == approx(beats, abs=0.005)
    assert field("two-step.ogg").counted_for(172).music.grid.bpm == approx(175, abs=0.01)
    assert told(field("tagged-c-minor.ogg"))[2:] == ("Cm", "tag")
    bars = field("key-change.ogg").music.grid.span(17, 20)
    assert field("key-change.ogg", bars).music.key.short == "Bm"
    assert field("tuned-low.ogg").semitones_to(Key.parse("Bm")) == approx(2.32, abs=0.03)
