import numpy as np
import pytest

from benchmarks import voice as benchmark
from hpr_engine.analysis.scores import plain_sdr
from hpr_engine.voice.cascade import extract_voice
from tests.shared_audio import shared
from tests.singing import band, singer, tone

RATE = 22_050


def voice_of(audio, rate=RATE):
    return extract_voice(audio.reshape(len(audio), -1), rate).reshape(audio.shape)


@pytest.fixture(scope="module")
def songs():
    shared("songs")
    return list(benchmark.sung_songs().values())


@pytest.fixture(scope="module")
def scores(songs):
    return [benchmark.voice_sdr("cascade", song) for song in songs]


def test_the_voice_of_real_songs_scores_ten_decibels(scores):
    assert len(scores) == 6
    assert np.mean(scores) > 10
    assert min(scores) > 7.5


def test_the_cascade_beats_the_same_cues_on_the_mixture(songs, scores):
    assert np.mean(scores) > np.mean([benchmark.no_cascade_sdr(song) for song in songs]) + 0.2


def test_little_of_a_band_with_no_singer_is_called_voice(songs):
    assert (
        np.mean([benchmark.voice_share("cascade", song.rest[: 6 * song.rate]) for song in songs])
        < -15
    )


def test_stereo_position_helps(songs):
    item = benchmark.spread_out(songs)[2]
    assert (
        benchmark.voice_sdr("cascade", item) > benchmark.channels_alone_sdr("cascade", item) + 0.5
    )


@pytest.mark.parametrize("rate", [8_000, 11_025, 32_000, 48_000, 96_000, 384_000])
def test_it_finds_the_singer_at_any_rate(rate):
    voice = singer(3, rate)
    assert plain_sdr(voice, voice_of(voice + band(3, rate), rate)) > 12


@pytest.mark.parametrize("gain", [1e-30, 0.01, 30_000])
def test_level_does_not_change_the_split(gain):
    mixture = np.stack([singer(2, RATE) + share * band(2, RATE) for share in (1, 0.3)], axis=1)
    assert plain_sdr(voice_of(mixture), voice_of(mixture * np.float32(gain)) / gain) > 60


def test_the_voice_keeps_its_top_octave():
    voice = singer(3, 48_000, partials=48)
    top = slice(3 * 12_000, None)
    wanted, found = (np.fft.rfft(x)[top] for x in (voice, voice_of(voice, 48_000)))
    assert np.linalg.norm(wanted - found) < 0.5 * np.linalg.norm(wanted)


def test_a_melody_of_steady_notes_is_taken_for_an_instrument():
    notes = tone(np.repeat([262, 392, 330, 440, 294], RATE), RATE)
    assert np.sum(voice_of(notes + band(5, RATE)) ** 2) < 0.1 * np.sum(notes**2)


@pytest.mark.parametrize("gains", [(1, 1), (1, 0), (0.3, 1), (1, -1), (0, 0, 1, 0, 0, 0)], ids=str)
def test_the_voice_stays_where_it_is_among_the_channels(gains):
    voice = singer(3, RATE)[:, None] * np.float32(gains)
    found = voice_of(voice + 0.6 * band(3, RATE)[:, None])
    assert plain_sdr(voice, found) > 12


def test_two_equal_channels_are_split_like_one():
    mixture = singer(2, RATE) + band(2, RATE)
    found = voice_of(np.stack([mixture, mixture], axis=1))
    np.testing.assert_allclose(found.T, [voice_of(mixture)] * 2, atol=1e-4)
