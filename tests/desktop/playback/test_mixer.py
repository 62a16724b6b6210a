import numpy as np
import pytest

from hpr_desktop.playback.mixer import Levels
from tests.desktop.playback.rig import RATE, Rig, Supply


def steady(*levels):
    return Supply(np.array(levels)[:, None, None] * np.ones((3, RATE, 2)))


def test_meters_give_the_peaks_after_the_faders_since_they_were_last_read():
    rig = Rig(steady(0.1, -0.2, 0.3), gains=(2.0, 1.0, 0.0))
    rig.play(2_000)
    rig.change(gains=(0.5, 1.0, 0.0))
    rig.play(4_000)
    assert rig.mixer.levels().stems == pytest.approx((0.2, 0.2, 0.0))
    assert rig.mixer.levels() == Levels()
    rig.play(100)
    levels = rig.mixer.levels()
    assert (*levels.stems, levels.output) == pytest.approx((0.05, 0.2, 0.0, 0.15))


@pytest.mark.parametrize(("gain", "clipped"), [(1.0, False), (1.01, True)])
def test_only_sound_over_full_scale_lights_the_clip_light_and_none_leaves(gain, clipped):
    rig = Rig(steady(-0.3, -0.3, -0.4000001), gains=(gain,) * 3)
    assert rig.play(2_000).min() == -1
    assert rig.mixer.levels().clipped is clipped


def test_the_largest_format_plays_through_its_smaller_ring():
    stems = Supply(np.random.default_rng(0).uniform(-0.1, 0.1, (3, 200_000, 8)), 384_000)
    rig = Rig(stems, block=4_096)
    assert rig.mixer.capacity < stems.frames
    np.testing.assert_allclose(rig.play_song(stems.frames), stems.samples.sum(axis=0), atol=1e-7)
