import numpy as np
import pytest
import soxr

from hpr_engine import HprError, read
from hpr_engine.given import fitted
from hpr_engine.source import ArraySource
from tests.audio_files import snr, write_with_ffmpeg
from tests.shared_audio import shared
from tests.singing import band, singer

RATE = 22_050
VOICE = singer(6, RATE)[:, None] * np.float32([1, 0.8])
SONG = VOICE + band(6, RATE)[:, None]


def fit(stem, rate=RATE, song=SONG, song_rate=RATE):
    result = fitted(ArraySource(stem, rate), ArraySource(song, song_rate), "stem.wav")
    audio = result.read(0, result.frames)
    result.close()
    return audio, " ".join(result.notes)


@pytest.mark.parametrize("level", [1, 0.9, 1.1])
def test_a_fitting_stem_is_used_sample_for_sample(level):
    audio, notes = fit(np.float32(level) * VOICE)
    np.testing.assert_array_equal(audio, np.float32(level) * VOICE)
    assert notes == ""


@pytest.mark.parametrize(
    ("stem", "rate", "note"),
    [
        (soxr.resample(VOICE, RATE, 48_000), 48_000, "converted from 48000 to 22050 Hz"),
        (np.pad(VOICE, ((1105, 0), (0, 0))), RATE, "moved by -50.1 ms"),
        (VOICE[40:], RATE, "moved by +1.8 ms"),
        (np.pad(VOICE, ((0, RATE), (0, 0))), RATE, "cut by 1.000 s"),
        (VOICE[:-20], RATE, "padded by 0.001 s"),
        (VOICE / 2, RATE, "changed by +6.0 dB"),
        (VOICE * 0.85, RATE, "changed by +1.4 dB"),
        (-VOICE, RATE, "inverted"),
        (VOICE[:, 0], RATE, "made stereo"),
        (
            np.pad(soxr.resample(VOICE, RATE, 44_100), ((577, 0), (0, 0))) * 3,
            44_100,
            "changed by -9.",
        ),
    ],
)
def test_what_does_not_fit_is_put_right_with_a_note(stem, rate, note):
    audio, notes = fit(stem, rate)
    assert snr(VOICE, audio) > 30
    assert notes.startswith("stem.wav: ") and note in notes


def test_a_stereo_stem_fits_a_mono_song():
    assert snr(VOICE.mean(axis=1), fit(VOICE, song=SONG.mean(axis=1))[0][:, 0]) > 100


@pytest.mark.parametrize(
    "stranger", [VOICE[::-1], np.random.default_rng(5).normal(0, 0.1, VOICE.shape)]
)
def test_a_stranger_is_refused_by_name(stranger):
    with pytest.raises(HprError, match=r"stem\.wav: this is not a part of the song"):
        fit(stranger)


@pytest.mark.parametrize("level", [0, 1e-3])
def test_what_a_separator_leaves_of_an_absent_voice_is_not_raised(level):
    audio, notes = fit(np.float32(level) * SONG)
    np.testing.assert_array_equal(audio, np.float32(level) * SONG)
    assert "silent" in notes


def test_real_stems_fit_their_own_song_alone_even_through_a_codec(tmp_path):
    songs = {}
    for folder in sorted(shared("songs").iterdir())[:4]:
        parts = {path.stem: read(path)[0].mean(axis=1) for path in folder.iterdir()}
        songs[folder] = parts["drums"], sum(parts.values())
    for folder, (drums, song) in songs.items():
        assert fit(drums, 44_100, song, 44_100)[1] == ""
        coded = tmp_path / f"{folder.name}.aac"  # which does not record its delay
        write_with_ffmpeg(coded, drums[:, None] / 2, 44_100, "adts", "aac", layout="mono")
        assert snr(drums, fit(read(coded)[0], 44_100, song, 44_100)[0][:, 0]) > 15
        for other in songs.keys() - {folder}:
            with pytest.raises(HprError):
                fit(songs[other][0], 44_100, song, 44_100)
