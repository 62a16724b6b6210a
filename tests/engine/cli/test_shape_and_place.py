"""Attack, tail, pan and width on the command line."""

from pathlib import Path

import numpy as np
import pytest
import soundfile

from hpr_engine import read, render_remix
from tests.audio_files import RATE, music

SONG = np.float32(0.3 * music(1.5))


def test_flags_and_sections_give_what_the_keywords_give(hpr):
    soundfile.write("a.wav", SONG, RATE, "FLOAT")
    flags = "--attack 6 --tail -12 --harmonic-width 150% --section 0.5 1 percussive-pan=-100,tail=3"
    assert hpr(f"remix a.wav -o b.wav --depth float {flags}").status == 0
    sections = [(0.5, 1, {"percussive_pan": -100, "tail": 3})]
    expected = render_remix(SONG, RATE, attack=6, tail=-12, harmonic_width=150, sections=sections)
    np.testing.assert_array_equal(read("b.wav")[0], expected)


@pytest.mark.parametrize(
    "more",
    ["-o b.wav", "-o b.mp3 --limit", "-o b.flac --tempo 80 --seamless --stop 1", "-o b/ --album"],
)
def test_a_panned_mono_song_is_written_as_stereo(hpr, more):
    soundfile.write("a.wav", SONG[:, 0], RATE)
    result = hpr(f"remix a.wav --harmonic-pan -100 --tail -6 {more}")
    assert result.status == 0, result.err
    left, right = read(next(p for p in Path().rglob("*.*") if p.parts[0][0] == "b"))[0].std(axis=0)
    assert left > 1.5 * right > 0


def test_as_loud_as_the_original_means_as_that_sounds_on_two_speakers(hpr):
    soundfile.write("a.wav", SONG[:, 0], RATE)
    hpr("remix a.wav -o b.wav --percussive-pan 1 --loudness original")
    np.testing.assert_allclose(read("b.wav")[0][:, 0], SONG[:, 0], atol=0.005)


def test_surround_is_written_unplaced_with_a_note(hpr):
    soundfile.write("a.wav", np.tile(SONG, 3), RATE)
    result = hpr("remix a.wav -o b.wav --preset wide")
    assert result.status == 0 and "mono or stereo song" in result.out + result.err
    np.testing.assert_allclose(read("b.wav")[0], read("a.wav")[0], atol=1e-4)
