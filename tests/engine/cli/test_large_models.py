"""A large model and the bass, from the command line and from Python."""

from pathlib import Path

import numpy as np
import pytest

from hpr_engine import HprError, models, read, read_remix, render_remix, separate, separate_voice
from hpr_engine.models.runner import RUNNER
from hpr_engine.remix import OFF, Mix, Setting
from hpr_engine.saved import RemixFile, load_preset, save_preset, save_remix
from tests import tiny_models
from tests.audio_files import RATE, files_in, music, write
from tests.tiny_models import SHARES

SONG = np.float32(music(3) * np.hanning(3 * RATE)[:, None] ** 0.1)


@pytest.fixture(autouse=True)
def model(hpr):
    write(Path("mix.wav"), SONG)
    yield tiny_models.waveform_model(Path("tiny.onnx").absolute())
    RUNNER.rest()


def assert_share(part, share):
    assert np.std(part - share * SONG) < 0.1 * np.std(share * SONG)


def save_karaoke(model):
    setting = Setting(mix=Mix(voice=OFF), model=model)
    save_remix(Path("a.hpr"), RemixFile(Path("mix.wav"), (setting, setting)))
    return setting


@pytest.mark.parametrize("named", [(), ("voice",), ("bass",), ("voice", "bass")])
def test_the_models_parts_become_the_stems_that_are_split_off_and_all_add_up(hpr, named):
    names = "harmonic", "percussive", "residual", *named
    assert hpr(f"separate mix.wav -o o --model tiny.onnx --stems {','.join(names)}").status == 0
    stems = {name: read(f"o/mix/{name}.wav")[0] for name in names}
    assert_share(stems["percussive"], SHARES["drums"])
    for name in named:
        assert_share(stems[name], SHARES[name])
    np.testing.assert_allclose(sum(stems.values()), SONG, atol=1e-6)


def test_python_gives_what_the_command_writes_and_a_stretch_equals_the_whole(hpr, model):
    hpr("remix mix.wav -o r.wav --model tiny.onnx --voice off --bass -6 --depth float")
    remix = render_remix(SONG, RATE, model=model, voice=OFF, bass=-6)
    np.testing.assert_array_equal(remix, read("r.wav")[0])
    hpr("voice mix.wav -o o --model tiny.onnx")
    voice = separate_voice(SONG, RATE, model=Path(model)).voice
    np.testing.assert_array_equal(voice, read("o/mix/voice.wav")[0])
    assert_share(voice, SHARES["voice"])
    whole, part = (separate(SONG, RATE, model=model, start=start) for start in (0, 30_001))
    np.testing.assert_array_equal(np.array(whole)[:, 30_001:], part)


def test_a_given_stem_goes_before_the_models(hpr):
    write(Path("bass.wav"), bass := separate(SONG, RATE, "hp").harmonic)
    hpr("separate mix.wav -o o --model tiny.onnx --bass-from bass.wav")
    np.testing.assert_array_equal(read("o/mix/bass.wav")[0], bass)
    assert_share(read("o/mix/percussive.wav")[0], SHARES["drums"])


def test_another_method_or_mix_does_not_run_the_model_again(hpr, monkeypatch):
    hpr("remix mix.wav -o a.wav --model tiny.onnx --percussive off")
    monkeypatch.setattr(RUNNER, "separate", None)
    assert hpr("remix mix.wav -o b.wav --model tiny.onnx --voice off --method hp").status == 0


def test_naming_a_model_downloads_it_but_a_saved_file_or_preset_never_does(hpr, model, monkeypatch):
    data = tiny_models.stand_in(monkeypatch, "scnet", model, fetched=False)
    save_preset("Mine", save_karaoke("scnet"))
    assert load_preset("Mine").model == "scnet"
    with tiny_models.hub(monkeypatch, data) as hub:
        for words in ("a.hpr", "mix.wav --preset mine"):
            refused = hpr(f"remix {words} -o a.wav")
            assert refused.status == 1 and "hpr models fetch scnet" in refused.err
        audio, rate, options = read_remix("a.hpr")
        with pytest.raises(HprError, match="not on this computer"):
            render_remix(audio, rate, **options)
        assert not hub.requests
        assert hpr("remix a.hpr -o a.wav --model scnet").status == 0
        models.remove("scnet")
        separate(SONG, RATE, model="scnet")
    assert models.is_fetched("scnet")
    assert_share(read("a.wav")[0], 1 - SHARES["voice"])


def test_a_flag_goes_before_a_saved_model(hpr, model):
    save_karaoke(model)
    hpr("voice a.hpr -o o --method learned")
    expected = separate_voice(SONG, RATE, "learned").voice
    np.testing.assert_array_equal(read("o/a/voice.wav")[0], expected)
    hpr("remix a.hpr -o quick.wav --model quick --depth float")
    np.testing.assert_array_equal(read("quick.wav")[0], render_remix(SONG, RATE, voice=OFF))
    assert hpr("voice a.hpr -o p --method learned --model tiny.onnx").status == 2


def test_a_file_that_is_no_model_fails_each_song_by_name_and_leaves_nothing(hpr):
    Path("bad.onnx").write_bytes(b"no graph")
    result = hpr("separate mix.wav song.wav -o o --model bad.onnx")
    assert result.status == 1 and result.err.count("bad.onnx") == 2 and "mix.wav" in result.err
    assert not Path("o").exists() or files_in(Path("o")) == []


def test_evaluate_scores_a_model(hpr):
    write(Path("drums.wav"), np.float32(SHARES["drums"]) * SONG)
    write(Path("rest.wav"), np.float32(1 - SHARES["drums"]) * SONG)
    lines = hpr("evaluate --harmonic rest.wav --percussive drums.wav --model tiny.onnx").out
    row = next(line.split() for line in lines.splitlines() if "percussive" in line)
    assert row[0] == "tiny.onnx" and float(row[2]) > 20
