import numpy as np
import pytest

from hpr_desktop.playback.feeder import Sound
from hpr_engine.music import BeatGrid
from hpr_engine.remix import Click, Remix
from hpr_engine.stretch import Pace
from tests.desktop.playback.rig import RATE, Rig, Supply, tones

CLICK = Click(BeatGrid.steady(240, 0, 3))


def clicks_in(sound):
    """When each begins, in seconds from the first, and its peak."""
    loud = np.flatnonzero(np.abs(sound[:, 0]) > 0.01)
    starts = loud[np.diff(loud, prepend=-RATE) > RATE // 20]
    return (starts - starts[0]) / RATE, [np.abs(sound[s : s + 500]).max() for s in starts]


@pytest.mark.parametrize("tempo", [100, 70])
def test_the_click_keeps_time_through_a_loop_at_any_tempo(tempo):
    sound = Sound(Remix(pace=Pace(tempo=tempo), click=CLICK))
    rig = Rig(Supply(np.zeros((3, 3 * RATE, 1))), sound=sound, position=RATE, loop=(RATE, 2 * RATE))
    times, peaks = clicks_in(rig.play(round(2.4 * RATE * 100 / tempo)))
    np.testing.assert_allclose(times, np.arange(10) * 25 / tempo, atol=0.001)
    np.testing.assert_allclose(peaks, [0.5, 0.25, 0.25, 0.25] * 2 + [0.5, 0.25], rtol=0.05)


def test_a_count_in_is_one_bar_of_clicks_and_then_the_song_alone():
    counted = Rig(tones(), position=RATE, count_in=CLICK).play(2 * RATE)
    plain = Rig(tones(), position=RATE).play(RATE)
    times, _ = clicks_in(counted[: round(0.95 * RATE)])
    np.testing.assert_allclose(times, [0, 0.25, 0.5, 0.75], atol=0.001)
    np.testing.assert_allclose(counted[RATE + 2000 :], plain[2000:], atol=1e-5)
