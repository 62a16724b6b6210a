"""The fourth stem, and stems from elsewhere, from the command line and from Python."""

from pathlib import Path

import numpy as np
import pytest

from hpr_engine import HprWarning, read, read_remix, render_remix, separate, separate_voice
from hpr_engine.given import Part, StemFiles
from hpr_engine.methods import METHODS
from hpr_engine.remix import OFF, Mix, Section, Setting
from hpr_engine.saved import RemixFile, load_remix, save_remix
from tests.audio_files import RATE, files_in, music, write
from tests.shared_audio import shared
from tests.singing import singer

VOICE = singer(1, RATE)[:, None] * np.float32([1, 1])
DRUMS = np.random.default_rng(3).normal(0, 0.1, (RATE, 2)).astype(np.float32)
DRUMS *= np.exp(-(np.arange(RATE) % (RATE // 3)) / 400)[:, None]
BAND = music(peak=0.3)
STEM_NAMES = "harmonic", "percussive", "residual", "voice"
SONG = VOICE + DRUMS + BAND


@pytest.fixture(autouse=True)
def _files(hpr):
    for name, audio in {"mix": SONG, "vocals": VOICE, "drums": DRUMS, "other": BAND}.items():
        write(Path(f"{name}.wav"), audio)


def stems(folder="o/mix"):
    return [read(f"{folder}/{name}.wav")[0] for name in STEM_NAMES]


@pytest.mark.parametrize("method", METHODS)
def test_the_voice_comes_out_first_and_any_method_splits_the_rest(hpr, method):
    assert (
        hpr(f"separate mix.wav -o o --method {method} --stems {','.join(STEM_NAMES)}").status == 0
    )
    voice, rest = separate_voice(SONG, RATE, "learned")
    np.testing.assert_array_equal(stems(), [*separate(rest, RATE, method), voice])
    np.testing.assert_allclose(sum(stems()), SONG, atol=1e-6)


def test_without_the_voice_there_are_three_stems(hpr):
    hpr("separate mix.wav -o o")
    assert files_in(Path("o/mix")) == ["harmonic.wav", "percussive.wav", "residual.wav"]


@pytest.mark.parametrize(
    ("flags", "keywords"),
    [
        ("--voice 0 --harmonic -9", {"voice": 0, "harmonic": -9}),
        ("--preset karaoke", {"voice": OFF}),
        ("--preset voice-only", {"voice": 0, **dict.fromkeys(STEM_NAMES[:3], OFF)}),
        ("--voice-mid 4 --tempo 90 --pitch 2", {"voice_mid": 4, "tempo": 90, "pitch": 2}),
        (
            "--section 0.2 0.7 voice=off --wrap",
            {"sections": [(0.2, 0.7, {"voice": OFF})], "wrap": True},
        ),
    ],
)
def test_any_gain_of_the_voice_splits_it_off(hpr, flags, keywords):
    assert hpr(f"remix mix.wav -o a.wav --depth float {flags}").status == 0
    remix = render_remix(SONG, RATE, **keywords)
    np.testing.assert_allclose(read("a.wav")[0], remix, atol=1e-6)
    plain = {key: value for key, value in keywords.items() if not key.startswith(("voice", "sec"))}
    assert np.abs(remix - render_remix(SONG, RATE, **plain)).max() > 1e-3


def test_given_stems_are_those_stems_exactly_and_all_add_up(hpr):
    result = hpr("separate mix.wav -o o --drums-from drums.wav --voice-from vocals.wav")
    assert (result.status, result.err) == (0, "")
    harmonic, percussive, residual, voice = stems()
    np.testing.assert_array_equal([percussive, voice], [DRUMS, VOICE])
    np.testing.assert_allclose(harmonic + residual, BAND, atol=1e-6)
    assert np.square(harmonic).sum() > 10 * np.square(residual).sum() > 0


def test_python_takes_given_stems_as_arrays_and_warns_of_what_it_put_right():
    remix = render_remix(SONG, RATE, percussive=OFF, voice=OFF, drums_from=DRUMS, voice_from=VOICE)
    np.testing.assert_allclose(remix, BAND, atol=1e-6)
    with pytest.warns(HprWarning, match="drums_from: .* changed by"):
        render_remix(SONG, RATE, percussive=OFF, drums_from=DRUMS / 4)


def test_a_stranger_fails_by_name_and_a_given_stem_is_never_written_over(hpr):
    write(Path("stranger.wav"), DRUMS[::-1])
    result = hpr("remix mix.wav -o a.wav --drums-from stranger.wav")
    assert result.status == 1 and "stranger.wav: this is not a part" in result.err
    result = hpr("remix mix.wav -o drums.wav --drums-from drums.wav --percussive 3 --overwrite")
    assert result.status == 1 and "is an input" in result.err
    assert hpr("remix mix.wav other.wav -o o --drums-from drums.wav").status == 2


def test_a_song_of_several_files_is_saved_by_their_paths(hpr):
    drums, voice = (Part(Path(name).resolve()) for name in ("drums.wav", "vocals.wav"))
    files = StemFiles((drums, voice)).giving({"percussive": [drums], "voice": [voice]})
    karaoke = Setting(mix=Mix(voice=OFF))
    save_remix(Path("a.hpr"), RemixFile(Path("other.wav"), (karaoke, karaoke), stems=files))
    assert load_remix(Path("a.hpr")).stems == files
    assert hpr("remix a.hpr -o a.wav --depth float").status == 0
    audio, rate, options = read_remix("a.hpr")
    for remix in (read("a.wav")[0], render_remix(audio, rate, **options)):
        np.testing.assert_allclose(remix, DRUMS + BAND, atol=1e-6)
    Path("vocals.wav").unlink()
    assert "vocals.wav; put it back" in hpr("remix a.hpr -o b.wav").err


def test_the_voice_beside_given_drums_is_found_by_the_method_that_was_named(hpr):
    files = StemFiles().giving({"percussive": [Part(Path("drums.wav"))]})
    save_remix(Path("a.hpr"), RemixFile(Path("mix.wav"), (Setting(), Setting()), stems=files))
    for method in ("cascade", "learned"):
        assert hpr(f"voice a.hpr -o {method} --method {method}").status == 0
        voice, rest = (read(f"{method}/a/{name}.wav")[0] for name in ("voice", "accompaniment"))
        np.testing.assert_array_equal(
            voice, separate_voice(SONG - DRUMS, RATE, method=method).voice
        )
        np.testing.assert_allclose(voice + rest, SONG, atol=1e-6)


def test_a_stem_file_gives_its_drum_track_and_not_its_master(hpr):
    path = shared("field/four.stem.mp4")
    assert hpr(["separate", str(path), "-o", "o", "--drums-from", str(path)]).status == 0
    (result,) = Path("o").glob("*/percussive.wav")
    np.testing.assert_allclose(read(result)[0], read(path, track=2)[0], atol=0.02)


def test_python_gets_a_sections_mutes_as_faders(hpr):
    sections = (
        Section(0.2, 0.4, mutes={"harmonic": False}),
        Section(0.6, 0.8, mutes={"voice": True}),
    )
    setting = Setting(mix=Mix(-3, muted={"harmonic"}), sections=sections)
    save_remix(Path("a.hpr"), RemixFile(Path("mix.wav"), (setting, setting)))
    assert hpr("remix a.hpr -o a.wav --depth float").status == 0
    audio, rate, options = read_remix("a.hpr")
    np.testing.assert_array_equal(render_remix(audio, rate, **options), read("a.wav")[0])
