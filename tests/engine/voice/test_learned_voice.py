import numpy as np
import pytest
import soxr

from hpr_engine import HprError, separate_voice
from hpr_engine.analysis.scores import plain_sdr
from hpr_engine.source import ArraySource
from hpr_engine.voice import learned, voice_reach, voice_region
from tests.singing import band, worded_singer

RATE = 16_000
VOICE, BAND = worded_singer(7, RATE), band(7, RATE)
SONG = VOICE + BAND
STEREO = np.stack([SONG, VOICE + np.roll(BAND, 700)], axis=1)
HALFWAY = np.where(np.arange(len(SONG))[:, None] < len(SONG) / 2, 1, np.float32([1, -1]))


def voice_of(audio, rate=RATE, **options):
    return separate_voice(audio, rate, "learned", **options).voice


def level_db(part, whole):
    return 10 * np.log10(np.sum(part**2) / np.sum(whole**2))


@pytest.mark.parametrize("rate", [8_000, 22_050, 48_000, 384_000])
def test_the_voice_is_found_at_any_rate(rate):
    voice, song = (soxr.resample(each[: 3 * RATE], RATE, rate) for each in (VOICE, SONG))
    assert plain_sdr(voice, voice_of(song, rate)) > 10


@pytest.mark.parametrize("channels", [2, 3, 8])
def test_channels_that_are_alike_get_the_voice_of_one(channels):
    voices = voice_of(np.tile(SONG[: 2 * RATE, None], channels))
    np.testing.assert_allclose(voices.T, [voice_of(SONG[: 2 * RATE])] * channels, atol=1e-4)


def test_a_voice_in_the_centre_channel_is_found_and_silent_channels_stay_silent():
    surround = np.stack([BAND / 2, BAND / 2, VOICE, *np.zeros((3, len(SONG)))], axis=1)
    voices = voice_of(surround)
    assert plain_sdr(VOICE, voices[:, 2]) > 10
    assert not voices[:, 3:].any()


def test_a_song_on_one_side_keeps_its_voice_there():
    left, right = voice_of(np.stack([SONG, np.zeros_like(SONG)], axis=1)).T
    assert plain_sdr(VOICE, left) > 10
    assert not right.any()


@pytest.mark.parametrize("signs", [(1, -1), (-1, 1), (1, -1, 1, -1), (1, -1, 0, 0, 0, 0)])
def test_an_inverted_side_changes_only_the_sign_of_its_voice(signs):
    song, signs = np.tile(STEREO, len(signs) // 2), np.float32(signs)
    np.testing.assert_allclose(voice_of(song * signs), voice_of(song * signs**2) * signs, atol=1e-4)


def test_a_side_that_is_inverted_halfway_is_followed():
    assert plain_sdr(VOICE[:, None] * HALFWAY, voice_of(STEREO * HALFWAY)) > 8


def test_a_band_with_no_singer_gives_next_to_no_voice():
    assert level_db(voice_of(BAND), BAND) < -35


def test_the_voice_reaches_the_top_of_the_spectrum():
    voice = soxr.resample(VOICE[: 3 * RATE], RATE, 96_000)
    air = np.abs(voice) * np.sin(np.arange(len(voice)) * 2 * np.pi * 30_000 / 96_000) / 30
    found = voice_of(voice + air, 96_000)
    assert np.vdot(found, air) / np.vdot(air, air) > 0.2


@pytest.mark.parametrize("gain", [1e-6, 2.0**31])
@pytest.mark.filterwarnings("error")
def test_the_level_does_not_matter(gain):
    np.testing.assert_allclose(voice_of(gain * STEREO) / gain, voice_of(STEREO), atol=1e-4)


def test_a_dc_offset_stays_in_the_accompaniment():
    voice = voice_of(SONG + 0.2)
    assert abs(voice.mean()) < 1e-4
    assert plain_sdr(voice_of(SONG), voice) > 20


@pytest.mark.filterwarnings("error")
def test_digital_silence_stays_silent():
    assert not voice_of(np.pad(SONG, (4 * RATE, 0)))[: 4 * RATE - RATE // 10].any()


@pytest.mark.parametrize("wrap", [False, True])
@pytest.mark.parametrize(
    "audio",
    [STEREO, STEREO * HALFWAY, SONG, SONG[:300]],
    ids=["stereo", "inverted", "mono", "short"],
)
def test_a_region_is_bit_for_bit_that_slice_of_the_whole(audio, wrap):
    source, frames = ArraySource(audio, RATE), len(audio)
    whole = voice_region(source, 0, frames, wrap=wrap)
    middles = np.random.default_rng(0).integers(frames - 200, size=5).tolist()
    for start in [0, *middles, frames - 200]:
        region = voice_region(source, start, start + 200, wrap=wrap)
        np.testing.assert_array_equal(region, whole[start : start + 200])


def test_tiles_and_threads_change_no_sample(monkeypatch):
    whole = voice_region(ArraySource(STEREO, RATE), 0, len(STEREO))
    monkeypatch.setattr(learned, "_TILE_HOPS", (101, 101))
    np.testing.assert_array_equal(voice_of(STEREO, workers=2), whole)
    np.testing.assert_array_equal(voice_region(ArraySource(STEREO, RATE), 0, len(STEREO)), whole)


@pytest.mark.parametrize("rate", [8_000, 44_100])
def test_nothing_is_read_beyond_the_stated_reach_of_under_three_seconds(rate):
    source, reach = ArraySource(np.zeros(7 * rate), rate), voice_reach(rate)
    read, distances = source.read, []
    for at in range(3 * rate, 3 * rate + rate // 10, rate // 70):
        source.read = lambda a, b, at=at: distances.extend([at - a, b - at - 1]) or read(a, b)
        voice_region(source, at, at + 1)
    assert 0.95 * reach < max(distances) <= reach < 3 * rate


def test_a_loop_s_voice_is_that_of_the_loop_repeated_and_joins_without_a_step():
    loop = SONG[RATE + 1000 : 3 * RATE + 1077]
    voice = voice_region(ArraySource(loop, RATE), 0, len(loop), wrap=True)[:, 0]
    source = ArraySource(np.tile(loop, 3), RATE)
    assert plain_sdr(voice_region(source, len(loop), 2 * len(loop))[:, 0], voice) > 20
    leading = learned._voice(ArraySource(loop, RATE), True, -1, 1)[0][0]
    np.testing.assert_allclose([voice[-1], voice[0]], leading, atol=1e-7)


def test_an_unknown_method_is_refused_with_the_known_ones():
    with pytest.raises(HprError, match="learned or cascade, not 'fusion'"):
        separate_voice(SONG, RATE, "fusion")
