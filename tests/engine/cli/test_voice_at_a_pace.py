"""`hpr voice` at another tempo and pitch."""

from pathlib import Path

import numpy as np
import pytest

from hpr_engine import read
from hpr_engine.given import Part, StemFiles
from hpr_engine.methods import make_method
from hpr_engine.models.runner import RUNNER
from hpr_engine.remix import Mix, Section, Setting, Target
from hpr_engine.saved import RemixFile, save_remix
from hpr_engine.stretch import Pace
from tests import tiny_models
from tests.audio_files import RATE, music, snr, write
from tests.singing import singer

SONG = singer(2, RATE)[:, None] + music(2, peak=0.2)


@pytest.fixture(autouse=True)
def _song(hpr):
    write(Path("a.wav"), SONG)
    yield
    RUNNER.rest()


def parts(folder):
    return [read(f"{folder}/a/{name}.wav")[0] for name in ("voice", "accompaniment")]


@pytest.mark.parametrize("pace", ["--tempo 80 --pitch -2", "--wrap --tempo 90"])
@pytest.mark.parametrize("model", ["", "--model tiny.onnx"])
def test_the_accompaniment_is_the_karaoke_that_is_heard(hpr, pace, model):
    tiny_models.waveform_model(Path("tiny.onnx").absolute())
    assert hpr(f"voice a.wav -o o {model or '--method learned'} {pace}").status == 0
    for part, preset in zip(parts("o"), ("voice-only", "karaoke"), strict=True):
        hpr(f"remix a.wav -o {preset}.wav --preset {preset} --depth float {model} {pace}")
        np.testing.assert_allclose(part, read(f"{preset}.wav")[0], atol=1e-6)


def test_the_cascade_is_still_the_default(hpr):
    hpr("voice a.wav -o plain")
    hpr("voice a.wav -o plain/tape --tape --tempo 50")
    assert snr(parts("plain")[0][2000:-2000], parts("plain/tape")[0][::2][2000:-2000]) > 30


def test_a_saved_remixs_pace_and_mix_play_no_part(hpr):
    setting = Setting(mix=Mix(voice=-6, bass=3), sections=(Section(0.2, 1, {"harmonic": 3}),))
    saved = RemixFile(
        Path("a.wav"), (setting, setting), pace=Pace(tempo=80), wrap=True, target=Target(bpm=99)
    )
    save_remix(Path("a.hpr"), saved)
    assert hpr("voice a.hpr -o saved").status == hpr("voice a.wav -o plain").status == 0
    np.testing.assert_array_equal(parts("saved"), parts("plain"))


def test_a_given_voice_in_either_slot_follows_the_pace(hpr):
    write(Path("v.wav"), np.float32(singer(2, RATE)[:, None] * [1, 1]))
    stems = StemFiles().giving({"voice": [Part(Path("v.wav").absolute())]})
    slots = Setting(), Setting(make_method("hpr"), sections=(Section(0.2, 1, {"bass": 3}),))
    save_remix(Path("a.hpr"), RemixFile(Path("a.wav"), slots, stems=stems))
    for slot in "AB":
        assert hpr(f"voice a.hpr -o {slot} --slot {slot} --tape --tempo 50").status == 0
        assert snr(read("v.wav")[0][2000:-2000], parts(slot)[0][::2][2000:-2000]) > 30


def test_a_bpm_and_a_key_can_be_asked_for(hpr):
    result = hpr("voice a.wav -o o --song-bpm 100 --bpm 125 --song-key Am --key Gm")
    assert "to G minor" in result.out and len(parts("o")[1]) == 0.8 * len(SONG)
