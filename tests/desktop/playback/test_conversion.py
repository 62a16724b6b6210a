import numpy as np
import pytest

from hpr_desktop.playback.conversion import speaker_matrix
from hpr_engine.io.speakers import USUAL_LAYOUTS
from tests.desktop.playback.rig import Rig, Supply, tones


@pytest.mark.parametrize(
    ("song_rate", "device_rate"),
    [(44_100, 48_000), (8_000, 48_000), (384_000, 44_100), (22_051, 48_000)],
)
def test_resampled_sound_keeps_its_pitch_and_timing_with_no_seams(song_rate, device_rate):
    hertz = (211.0, 1_000.0, 3_000.0)
    sound = Rig(tones(hertz, 1.5, song_rate), rate=device_rate).play_song(device_rate)
    ideal = tones(hertz, 1.0, device_rate).samples.sum(axis=0)
    error = np.abs(sound - ideal)[device_rate // 20 :].max()
    assert 20 * np.log10(error) < -80


def test_five_point_one_goes_to_stereo_by_the_standard():
    matrix = speaker_matrix(USUAL_LAYOUTS[6], 2)
    side = np.sqrt(0.5)
    expected = [[1, 0], [0, 1], [side, side], [0, 0], [side, 0], [0, side]]
    np.testing.assert_allclose(matrix / matrix[0, 0], expected, atol=1e-6)


def test_the_files_own_layout_decides_where_a_channel_goes():
    left, right = speaker_matrix(0xF, 2).T  # 3.1, which has as many channels as quad
    assert left[2] == right[2] > 0
    assert left[3] == right[3] == 0


@pytest.mark.parametrize("speakers", [1, 2])
@pytest.mark.parametrize("channels", range(1, 9))
def test_sound_in_every_channel_comes_out_at_its_own_level(channels, speakers):
    stems = Supply(np.full((3, 2_000, channels), 0.3))
    sound = Rig(stems, speakers=speakers).play_song(2_000)
    np.testing.assert_allclose(sound, np.full((2_000, speakers), 0.9), atol=1e-6)
