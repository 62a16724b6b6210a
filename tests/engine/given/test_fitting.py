import numpy as np
import pytest
import soxr
from scipy.signal import butter, sosfilt

from hpr_desktop.resources import DEMO
from hpr_engine import HprError, read, separate
from hpr_engine.given import fitted
from hpr_engine.methods import METHODS
from hpr_engine.source import ArraySource
from tests.audio_files import snr, write_with_ffmpeg
from tests.shared_audio import shared
from tests.singing import band, singer, tone

RATE = 22_050
VOICE = singer(6, RATE)[:, None] * np.float32([1, 0.8])
SONG = VOICE + band(6, RATE)[:, None]
TIME = np.arange(len(SONG)) / RATE
NOISE = sosfilt(
    butter(8, 7000, fs=RATE, output="sos"), np.random.default_rng(1).normal(size=len(TIME))
)
BASS_LINE = np.array([49, 62, 73, 41, 65])[(TIME / 0.7).astype(int) % 5]
PARTS = {
    "voice": VOICE,
    "drums": np.float32(0.2 * NOISE * np.exp(-30 * (TIME % 0.37)))[:, None].repeat(2, axis=1),
    "bass": tone(BASS_LINE, RATE, 4)[:, None].repeat(2, axis=1),
}
FULL_SONG = SONG + PARTS["drums"] + PARTS["bass"]


def fit(stem, rate=RATE, song=SONG, song_rate=RATE):
    result = fitted(ArraySource(stem, rate), ArraySource(song, song_rate), "stem.wav")
    audio = result.read(0, result.frames)
    result.close()
    return audio, " ".join(result.notes)


@pytest.mark.parametrize("part", PARTS)
def test_a_fitting_stem_is_used_sample_for_sample(part):
    audio, notes = fit(PARTS[part], song=FULL_SONG)
    np.testing.assert_array_equal(audio, PARTS[part])
    assert notes == ""


@pytest.mark.parametrize("method", METHODS)
def test_our_own_stems_are_used_sample_for_sample(method):
    song = read(DEMO)[0][10 * 44_100 : 14 * 44_100]
    for stem in separate(song, 44_100, method):
        np.testing.assert_array_equal(fit(stem, 44_100, song, 44_100)[0], stem)


@pytest.mark.parametrize("part", PARTS)
@pytest.mark.parametrize("level", [0.7, 0.92, 1.08, 1.3])
def test_a_part_at_another_level_is_matched(part, level):
    assert snr(PARTS[part], fit(level * PARTS[part], song=FULL_SONG)[0]) > 35


def test_a_separator_s_stem_at_half_its_level_is_raised():
    drums = separate(SONG, RATE, "fusion").percussive
    assert snr(drums, fit(drums / 2)[0]) > 15


@pytest.mark.parametrize("part", PARTS)
@pytest.mark.parametrize("delay", [1, 577, 1106])
def test_a_delay_that_ends_between_two_samples_is_undone(part, delay):
    late = soxr.resample(np.pad(PARTS[part], ((delay, 0), (0, 0))), RATE, 24_000)
    assert snr(PARTS[part], fit(late, 24_000, FULL_SONG)[0]) > 35


@pytest.mark.filterwarnings("error")
def test_a_mono_stem_goes_to_the_one_side_that_the_song_has():
    left = np.float32([1, 0])
    assert snr(VOICE * left, fit(VOICE[:, 0], song=SONG * left)[0]) > 35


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


def test_real_soft_stems_stay_as_they_are_and_real_parts_are_matched():
    for folder in sorted(shared("songs").iterdir())[:4]:
        parts = [read(path)[0][: 4 * 44_100].mean(axis=1) for path in folder.iterdir()]
        song = sum(parts)
        assert fit(separate(song, 44_100, "fuzzy").percussive, 44_100, song, 44_100)[1] == ""
        for part in parts:
            assert snr(part, fit(0.92 * part, 44_100, song, 44_100)[0][:, 0]) > 35
