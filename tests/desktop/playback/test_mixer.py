import numpy as np
import pytest

from hpr_desktop.playback.conversion import speaker_matrix
from hpr_desktop.playback.loudness import Loudness, LoudnessReader
from hpr_desktop.playback.mixer import Levels
from tests.desktop.playback.rig import RATE, Rig, Supply


def steady(*levels):
    return Supply(np.array(levels)[:, None, None] * np.ones((3, RATE, 2)))


def test_meters_give_the_peaks_after_the_faders_since_they_were_last_read():
    rig = Rig(steady(0.1, -0.2, 0.3), gains=(2.0, 1.0, 0.0))
    rig.play(2_000)
    rig.change(gains=(0.5, 1.0, 0.0))
    rig.play(4_000)
    assert rig.mixer.levels().stems == pytest.approx((0.2, 0.2, 0.0, 0.0, 0.0))
    assert rig.mixer.levels() == Levels()
    rig.play(100)
    levels = rig.mixer.levels()
    assert (*levels.stems, levels.output) == pytest.approx((0.05, 0.2, 0.0, 0.0, 0.0, 0.15))


@pytest.mark.parametrize(("gain", "limiting_db"), [(1.0, 0), (2.0, 6.02)])
def test_sound_over_full_scale_is_limited_and_the_meter_says_by_how_much(gain, limiting_db):
    rig = Rig(steady(-0.3, -0.3, -0.4000001), gains=(gain,) * 3)
    assert -1 <= rig.play(2_000).min() < -0.9999
    assert rig.mixer.levels().limiting_db == pytest.approx(limiting_db, abs=0.01)


def test_underruns_and_frames_are_counted():
    mixer = Rig(steady(0, 0, 0)).mixer
    for flags in (0, 4, 8, 12):
        mixer.render(100, flags)
    assert (mixer.underruns, mixer.frames) == (2, 400)


@pytest.mark.parametrize(("channels", "speakers", "lufs"), [(2, 2, -20), (1, 2, -23)])
def test_the_loudness_of_the_output_is_the_songs_on_any_speakers(channels, speakers, lufs):
    tone = 0.1 * np.sin(2 * np.pi * 997 * np.arange(RATE) / RATE)[:, None].repeat(channels, axis=1)
    rig = Rig(Supply([tone, 0 * tone, 0 * tone]), speakers=speakers, loop=(0, RATE))
    reader = LoudnessReader(
        rig.mixer, rig.cue.stems.layout, speaker_matrix(rig.cue.stems.layout, 2)
    )
    assert reader.read() == Loudness()
    for _ in range(8):
        rig.play(RATE // 2)
        loudness = reader.read()
    assert loudness == pytest.approx((lufs, -20), abs=0.1)


def test_the_largest_format_plays_through_its_smaller_ring():
    stems = Supply(np.random.default_rng(0).uniform(-0.1, 0.1, (3, 200_000, 8)), 384_000)
    rig = Rig(stems, block=4_096)
    assert rig.mixer.capacity < stems.frames
    np.testing.assert_allclose(rig.play_song(stems.frames), stems.samples.sum(axis=0), atol=1e-7)
