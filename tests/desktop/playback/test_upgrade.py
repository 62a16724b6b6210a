"""Better stems take over from the quick ones as they arrive."""

import numpy as np
import pytest
from scipy import signal

from hpr_desktop.playback.feeder import Sound
from hpr_engine.remix import OFF, Mix, Remix, Setting
from hpr_engine.stretch import Pace
from tests.desktop.playback.rig import RATE, Rig, Supply, click_db, tones

FIRST_STEM = Setting(mix=Mix(0, OFF, OFF))


def level_at(sound, hertz):
    time = np.arange(len(sound)) / RATE
    return abs(np.mean(sound[:, 0] * np.exp(2j * np.pi * hertz * time))) / 0.15


@pytest.mark.parametrize("tempo", [100, 80])
def test_they_come_and_go_with_no_click_and_no_gap(tempo):
    quick, better = tones(seconds=8), tones((503.0, 601.0, 701.0), seconds=8)
    better.ready = 0
    rig = Rig(quick, better=better, sound=Sound(Remix(FIRST_STEM, Pace(tempo=tempo))))
    rig.play(RATE // 2)
    better.ready = 4 * RATE
    heard = rig.play(6 * RATE)[RATE // 4 :]
    for second, hertz in ((0.5, 211), (2.5, 503), (5.6, 211)):
        assert level_at(heard[round(second * RATE) :][: RATE // 2], hertz) > 0.9
    assert click_db(heard * signal.windows.tukey(len(heard), 0.02)[:, None]) < -70
    assert np.abs(heard[: 6 * RATE]).reshape(-1, 441).max(axis=1).min() > 0.1


def test_a_loop_gets_them_on_a_later_pass():
    quick = tones()
    better = Supply(0.5 * quick.samples)
    better.ready = 0
    rig = Rig(quick, better=better, loop=(0, RATE), sound=Sound(Remix(FIRST_STEM)))
    assert level_at(rig.play(RATE), 211) > 0.9
    better.ready = better.frames
    assert level_at(rig.play(2 * RATE)[-RATE // 2 :], 211) == pytest.approx(0.5, abs=0.02)
