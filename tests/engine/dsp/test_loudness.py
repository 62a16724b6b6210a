import numpy as np
import pyloudnorm
import pytest
from scipy.signal import lfilter

from benchmarks.material import load
from hpr_engine.dsp.loudness import LoudnessMeter, k_weight
from hpr_engine.io import USUAL_LAYOUTS
from tests.audio_files import music
from tests.shared_audio import shared


def loudness(audio, rate, block=None, layout=None):
    meter = LoudnessMeter(rate, layout or USUAL_LAYOUTS[audio.shape[1]])
    for start in range(0, len(audio), block or len(audio)):
        meter.add(audio[start : start + (block or len(audio))])
    return meter.loudness()


def tone(level_db, seconds, rate=48_000, channels=2):
    wave = 10 ** (level_db / 20) * np.sin(2 * np.pi * 997 * np.arange(seconds * rate) / rate)
    return np.tile(wave[:, None], channels).astype(np.float32)


def test_the_filter_is_the_standards_at_48_khz():
    sound = music(0.2, 48_000)
    shelf = [1.53512485958697, -2.69169618940638, 1.19839281085285]
    expected = lfilter(shelf, [1, -1.69065929318241, 0.73248077421585], sound, axis=0)
    expected = lfilter([1, -2, 1], [1, -1.99004745483398, 0.99007225036621], expected, axis=0)
    np.testing.assert_allclose(k_weight(sound, 48_000), expected, atol=1e-6)


@pytest.mark.parametrize(("rate", "within"), [(8_000, 0.25), (44_100, 0.02), (384_000, 0.05)])
def test_a_stereo_tone_at_minus_23_dbfs_reads_minus_23_lufs(rate, within):
    assert loudness(tone(-23, 1, rate), rate) == pytest.approx(-23, abs=within)


def test_quiet_and_silent_passages_are_gated_out():
    sound = np.concatenate([tone(-72, 3), tone(-36, 3), tone(-23, 20), tone(-36, 3)])
    assert loudness(sound, 48_000) == pytest.approx(-23, abs=0.1)


@pytest.mark.parametrize("channels", [1, 2, 3, 5])
@pytest.mark.parametrize("rate", [22_050, 48_000, 96_000])
def test_it_agrees_with_pyloudnorm(rate, channels):
    sound = music(3, rate, channels) * np.linspace(0, 1, 3 * rate, dtype=np.float32)[:, None] ** 3
    expected = pyloudnorm.Meter(rate).integrated_loudness(sound)
    assert loudness(sound, rate) == pytest.approx(expected, abs=0.1)


def test_it_agrees_with_pyloudnorm_on_a_song():
    shared("whole/vibe-ace.ogg")
    song, rate = load("whole/vibe-ace.ogg")
    expected = pyloudnorm.Meter(rate).integrated_loudness(song)
    assert loudness(song, rate) == pytest.approx(expected, abs=0.1)


def test_in_5_1_the_lfe_is_ignored_and_the_surrounds_count_more():
    front, lfe, surround = (
        loudness(tone(-20, 1, channels=6) * np.eye(6)[c], 48_000) for c in (0, 3, 5)
    )
    assert lfe == -np.inf
    assert surround - front == pytest.approx(1.5, abs=0.01)


@pytest.mark.parametrize(
    ("layout", "weights"),
    [
        (0xB, [1, 1, 0]),  # 2.1
        (0xF, [1, 1, 1, 0]),  # 3.1
        (0x107, [1, 1, 1, 1]),  # 4.0
        (0x33, [1, 1, 1.41, 1.41]),  # quad
        (0x707, [1, 1, 1, 1, 1.41, 1.41]),  # 6.0
        (0x63F, [1, 1, 1, 0, 1, 1, 1.41, 1.41]),  # 7.1
    ],
)
def test_channels_count_by_their_speakers_not_by_how_many_there_are(layout, weights):
    sound = tone(-20, 1, channels=len(weights))
    powers = [
        10 ** (loudness(sound * one, 48_000, layout=layout) / 10) for one in np.eye(len(weights))
    ]
    assert np.array(powers) / powers[0] == pytest.approx(weights)


def test_the_block_size_changes_nothing():
    assert loudness(music(2), 22_050, 313) == pytest.approx(loudness(music(2), 22_050), abs=1e-9)


def test_silence_has_no_loudness_and_a_short_sound_has_one():
    assert loudness(np.zeros((48_000, 2), np.float32), 48_000) == -np.inf
    for frames in (2_400, 12_000):
        assert loudness(tone(-23, 1)[:frames], 48_000) == pytest.approx(-23, abs=0.1)
