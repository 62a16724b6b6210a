import math
from pathlib import Path

import numpy as np
import pytest

import hpr_engine
from hpr_engine.cli.main import main
from hpr_engine.dsp import true_peaks
from hpr_engine.remix import Mix, Section, Setting
from hpr_engine.saved import RemixFile, save_remix
from hpr_engine.stretch import Pace
from tests.audio_files import RATE, music, write

CASES = {
    "--percussive 6 --residual off": {"percussive": 6, "residual": -math.inf},
    "--harmonic-mid=-4,5 --crossovers 300 2k": {"harmonic_mid": -4.5, "crossovers": (300, 2_000)},
    "--output-level 9 --limit": {"output_level": 9, "limit": True},
    "--section 0,25 0:00.5 percussive=1,5,harmonic-low=-3,fade-in=100ms": {
        "sections": [(0.25, 0.5, {"percussive": 1.5, "harmonic_low": -3, "fade_in": 0.1})]
    },
    "--tempo 80% --pitch -2 --drum-pitch shift": {"tempo": 80, "pitch": -2, "drum_pitch": "shift"},
    "--pitch 4 --formants keep": {"pitch": 4, "formants": "keep"},
    "--tempo 106 --tape": {"tempo": 106, "tape": True},
    "--wrap --percussive-low 12 --tempo 125 --limit": {
        "wrap": True, "percussive_low": 12, "tempo": 125, "limit": True,
    },
}  # fmt: skip


@pytest.fixture
def song(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("HPR_CONFIG_DIR", str(tmp_path))
    return hpr_engine.read(write(tmp_path / "song.wav", music(peak=0.8)))[0]


@pytest.mark.parametrize("flags", CASES)
def test_python_and_the_command_line_make_the_same_remix(song, flags):
    assert main(["remix", "song.wav", "-o", "out.wav", "--depth", "float", *flags.split()]) == 0
    remix = hpr_engine.render_remix(song, RATE, **CASES[flags])
    np.testing.assert_allclose(remix, hpr_engine.read("out.wav")[0], atol=1e-6)
    assert len(remix) != len(song) or np.abs(remix - song).max() > 0.01
    assert true_peaks(remix).max() < 0.99


@pytest.mark.parametrize("flags", ["--pitch 2", "--formants keep", "--drum-pitch keep"])
def test_tape_refuses_flags_that_it_would_set_aside(song, flags, capsys):
    assert main(["remix", "song.wav", "-o", "out.wav", "--tape", *flags.split()]) == 2
    assert "--no-tape" in capsys.readouterr().err


def test_a_loaded_remix_renders_as_the_command_line_exports_it(song):
    mix = Mix(2, 4, 0, muted=frozenset({"residual"}), percussive_high=-6, crossovers=(90, 900))
    chorus = Section(0.2, 0.7, {"residual": 6, "harmonic": -3}, "Chorus", fade_out=0.2)
    slots = Setting(), Setting(hpr_engine.Hpr(), mix, (chorus,), output_level=3, limit=True)
    save_remix(Path("a.hpr"), RemixFile(Path("song.wav"), slots, 0, pace=Pace(tempo=110)))
    assert main(["remix", "a.hpr", "-o", "out.wav", "--depth", "float", "--slot", "B"]) == 0
    audio, rate, options = hpr_engine.read_remix("a.hpr", "B")
    remix = hpr_engine.render_remix(audio, rate, **options)
    np.testing.assert_allclose(remix, hpr_engine.read("out.wav")[0], atol=1e-6)
    assert hpr_engine.read_remix("a.hpr")[2]["method"] == hpr_engine.Fusion()


def test_with_nothing_set_the_remix_is_the_input_sample_for_sample():
    sound = music(peak=1.5, channels=1)[:, 0]
    np.testing.assert_array_equal(hpr_engine.render_remix(sound, RATE, limit=True), sound)


@pytest.mark.parametrize("frames", [0, 1, 5, 20_001])
@pytest.mark.parametrize("wrap", [False, True])
def test_stretched_stems_have_the_exact_length_and_add_up_to_the_stretched_remix(frames, wrap):
    sound, how = music(peak=0.2)[:frames], {"tempo": 80, "pitch": 1, "wrap": wrap}
    stems = hpr_engine.separate(sound, RATE, **how)
    assert stems.harmonic.shape == (round(frames / 0.8), 2)
    np.testing.assert_allclose(sum(stems), hpr_engine.render_remix(sound, RATE, **how), atol=1e-6)


@pytest.mark.parametrize("how", [{}, {"tempo": 77}, {"pitch": 3}])
def test_a_wrapped_loop_is_seamless_through_the_whole_chain(how):
    phase = 2 * np.pi * np.arange(RATE) / RATE
    loop = (0.4 * np.sin(110 * phase + 1) * (1 + 0.8 * np.cos(2 * phase))).astype(np.float32)
    how |= {"harmonic_low": 9, "percussive": -20, "limit": True}

    def kink(remix):
        around = np.abs(np.diff(np.tile(remix, 2), 2))
        return around[len(remix) - 4 : len(remix) + 2].max() / around[99 : len(remix) - 99].max()

    assert kink(hpr_engine.render_remix(loop, RATE, wrap=True, **how)) < 1.5
    assert kink(hpr_engine.render_remix(loop, RATE, **how)) > 5


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"tempo": 20}, "tempo must be a number from 50 to 200"),
        ({"sections": [(0, 1)]}, "must be .start, stop, gains by name."),
        ({"sections": [(0, 1, {}), (0.5, 2, {})]}, "cannot overlap"),
        ({"output_level": 13}, "output gain must be off or up to"),
    ],
)
def test_bad_options_get_a_clear_error(options, message):
    with pytest.raises(hpr_engine.HprError, match=message):
        hpr_engine.render_remix(music(), RATE, **options)


def test_a_misspelt_gain_is_not_ignored():
    with pytest.raises(TypeError, match="percusive"):
        hpr_engine.render_remix(music(), RATE, percusive=3)
