"""Bars, BPM and keys on the command line."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
import soundfile

from hpr_engine import find_beats, find_key
from hpr_engine.belief import Belief
from hpr_engine.io import open_audio
from hpr_engine.music import BeatGrid, Key, Music
from hpr_engine.remix import Setting
from hpr_engine.saved import RemixFile, load_remix, save_remix
from tests.shared_audio import shared
from tests.songs import chords, clicks, drums, steady

RATE = 22_050


def band(name, bpm=120, key="Gm", bars=10):
    beats = steady(bpm, 4 * bars, 0.5)
    seconds = beats[-1] + 60 / bpm
    audio = drums(beats, seconds, RATE) + chords(beats, seconds, key, rate=RATE)
    Path(name).parent.mkdir(exist_ok=True)
    soundfile.write(name, audio, RATE, "FLOAT")
    return audio


def saved(name, audio, grid, key=None):
    """A song and a remix of it that holds its grid."""
    soundfile.write(f"{name}.wav", audio, RATE, "FLOAT")
    remix = RemixFile(Path(f"{name}.wav").absolute(), (Setting(), Setting()))
    save_remix(Path(f"{name}.hpr"), replace(remix, belief=Belief(Music(grid, key))))


def read(name):
    return soundfile.read(name, dtype="float32")[0]


def test_each_file_of_a_folder_moves_by_its_own_amount_and_one_out_of_reach_fails_by_name(hpr):
    band("in/a.wav", 100, "Gm")
    band("in/b.wav", 132, "D major")
    soundfile.write("in/hiss.wav", np.random.default_rng(0).normal(0, 0.1, 8 * RATE), RATE)
    result = hpr("remix in -o out --bpm 124 --key 8A")
    assert result.status == 1 and "hiss.wav: no pulse" in result.err
    said = "Taken from 100.0 BPM (guessed) to 124, and from G minor (guessed) to A minor (+2)."
    assert said in result.out
    for name, key in (("a", "A minor"), ("b", "C major")):
        audio = read(f"out/{name}.wav")
        assert find_beats(audio, RATE).bpm == pytest.approx(124, abs=0.05)
        assert find_key(audio, RATE) == key
    result = hpr("remix in/a.wav -o fast.wav --bpm 45")
    assert result.status == 1 and "a.wav: 45 BPM is out of reach" in result.err


def test_what_the_song_is_said_to_be_goes_before_any_guess(hpr):
    audio = band("a.wav", 120, "Gm", bars=6)
    assert hpr("remix a.wav -o b.wav --song-bpm 60 --bpm 80 --song-key Am --key Gm").status == 0
    assert len(read("b.wav")) == round(len(audio) * 60 / 80)
    assert find_key(read("b.wav"), RATE) == "F minor"


@pytest.mark.parametrize(("flags", "bpm"), [("", 120), ("--bpm 124", 124), ("--tempo 80", 96)])
def test_a_seamless_loop_is_as_long_as_its_bars_and_says_what_it_is(hpr, flags, bpm):
    band("a.wav")
    assert hpr(f"remix a.wav -o loop.wav --bars 3 6 --seamless {flags}").status == 0
    assert len(read("loop.wav")) == pytest.approx(16 * 60 / bpm * RATE, abs=0.5)
    with open_audio(Path("loop.wav")) as file:
        assert (file.is_loop, file.bpm, file.tags["key"]) == (True, pytest.approx(bpm), "Gm")


@pytest.mark.parametrize("flags", ["", "--bpm 131", "--harmonic 9 --limit", "--key Bm"])
def test_a_seamless_loop_has_no_step_where_a_cut_has_one(hpr, flags):
    tone = 0.6 * np.cos(2 * np.pi * 55.25 * np.arange(6 * RATE) / RATE)
    saved("tone", tone, BeatGrid.steady(120, 0, 6), Key.parse("Am"))

    def step(more):
        assert hpr(f"remix tone.hpr -o loop.wav --overwrite --bars 2 2 {flags} {more}").status == 0
        loop = read("loop.wav")
        return abs(loop[0] - loop[-1]) / np.abs(np.diff(loop[1000:-1000])).max()

    assert step("--seamless") < 1.1 and step("") > 3


def test_a_hit_that_comes_before_its_beat_is_whole(hpr):
    audio = clicks(steady(120, 12) + 0.488, 6.5, RATE)
    saved("early", audio, BeatGrid.steady(120, 0.5, 6.5))
    assert hpr("remix early.hpr -o loop.wav --bars 2 2 --seamless --depth float").status == 0
    loop, hit = read("loop.wav"), round(2.488 * RATE)
    assert len(loop) == 2 * RATE
    np.testing.assert_allclose(loop[:2000], audio[hit : hit + 2000], atol=1e-5)
    assert np.abs(loop[-2000:]).max() < 1e-5


def test_bars_that_drift_go_by_their_own_tempo(hpr):
    beats = 0.5 + np.cumsum(np.r_[0, np.linspace(0.45, 0.55, 24)])
    saved("drift", clicks(beats, 13, RATE), BeatGrid(tuple(beats), len(beats)))
    assert hpr("separate drift.hpr -o out --bars 5 6 --bpm 124 --seamless").status == 0
    assert {len(read(path)) for path in Path("out/drift").iterdir()} == {round(480 / 124 * RATE)}
    assert hpr("remix drift.hpr -o slow.wav --bars 1 2 --tempo 99 --seamless").status == 0
    assert len(read("slow.wav")) == pytest.approx((beats[8] - 0.5) * RATE / 0.99, abs=2)
    assert hpr("remix drift.hpr -o twice.wav --bars 1 2 --song-bpm 240").status == 0
    assert len(read("twice.wav")) == pytest.approx((beats[4] - 0.5) * RATE, abs=2)


def test_a_whole_file_is_joined_only_if_its_ends_do_not_meet(hpr):
    for name, hertz in (("meets", 50), ("jumps", 50.25)):
        tone = 0.5 * np.cos(2 * np.pi * hertz * np.arange(2 * RATE) / RATE + 0.3)
        tone += clicks([0.005], 2, RATE) * 0.8 * np.cos(np.arange(2 * RATE) * 3)
        saved(name, tone, None)
        assert hpr(f"remix {name}.hpr -o {name}-loop.wav --seamless").status == 0
        loop = read(f"{name}-loop.wav")
        assert abs(loop[0] - loop[-1]) < 0.01
        assert np.allclose(loop, tone, atol=1e-5) == (name == "meets")


def test_the_click_follows_the_tempo_and_is_stronger_on_the_downbeat(hpr):
    saved("quiet", np.zeros(5 * RATE), BeatGrid.steady(120, 0.5, 5))
    assert hpr("remix quiet.hpr -o out.wav --tempo 50 --click -6").status == 0
    sound = np.abs(read("out.wav"))[RATE : 9 * RATE].reshape(8, RATE)
    assert (sound.argmax(axis=1) < 0.001 * RATE).all() and sound[:, RATE // 10 :].max() < 1e-5
    np.testing.assert_allclose(sound.max(axis=1), [0.25, 0.125, 0.125, 0.125] * 2, rtol=0.05)


def test_a_remix_keeps_its_grid_and_key(hpr):
    music = Music(BeatGrid((0.1, 0.6, 1.15), 3, 3, 1), Key.parse("F#m"))
    saved("a", np.zeros(RATE), *music)
    assert load_remix(Path("a.hpr")).belief.music == music


@pytest.mark.parametrize(
    ("flags", "status", "words"),
    [
        ("--bpm 124 --tempo 90", 2, "--bpm cannot go with --tempo"),
        ("--key Am --pitch 0", 2, "--key cannot go with --pitch"),
        ("--bars 1 2 --start 0", 2, "--bars cannot go with --start"),
        ("--bars 4 2", 2, "the first bar and then the last"),
        ("--bpm 124%", 2, "not a number in BPM"),
        ("--song-bpm 0", 2, "a tempo must be from"),
        ("--key H", 2, "is not a key"),
        ("--click 20", 2, "click gain"),
        ("--bars 9 16", 1, "bars 9 to 16 are not in it; it has 1 to 2"),
        ("--bars 2 3 --seamless", 1, "bars 2 to 3 are not"),
        ("--key Am", 1, "no key was found"),
    ],
)
def test_what_cannot_be_done_is_refused(hpr, flags, status, words):
    saved("a", np.zeros(5 * RATE), BeatGrid.steady(120, 0, 5))
    result = hpr(f"remix a.hpr -o out.wav {flags}")
    assert (result.status, words in result.err, Path("out.wav").exists()) == (status, True, False)


@pytest.mark.parametrize(("flags", "bpm"), [("--bpm 128", "128"), ("--tempo 200", "222")])
def test_the_bpm_tag_is_the_one_that_was_asked_for_though_the_beats_drift(hpr, flags, bpm):
    flags = f"-o a.flac --song-bpm 111 --click -9 --stop 9 {flags}".split()
    assert hpr(["remix", str(shared("beats/metal-02.ogg")), *flags]).status == 0
    with open_audio(Path("a.flac")) as result:
        assert result.tags["bpm"] == bpm
