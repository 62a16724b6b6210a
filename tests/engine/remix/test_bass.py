"""The bass that is found with no large model."""

import numpy as np
import pytest

from hpr_engine.methods import make_method
from hpr_engine.remix import Mix, Remix, Setting
from hpr_engine.source import ArraySource
from tests.audio_files import RATE, music


@pytest.mark.parametrize("wrap", [False, True])
@pytest.mark.parametrize("named", [("bass",), ("voice", "bass")])
def test_a_region_equals_the_whole_and_the_stems_add_up(wrap, named):
    hum = 0.3 * np.sin(2 * np.pi * 60 * np.arange(3 * RATE) / RATE)[:, None]
    song = ArraySource(np.float32(music(3) + hum), RATE)
    split = Remix(Setting(make_method("hp"), Mix(split_off=named)), wrap=wrap).split
    whole = split.region(song, 0, song.frames)
    assert len(whole) == 3 + len(named) and np.std(whole[-1]) > 0.15
    np.testing.assert_allclose(whole.sum(axis=0), song.read(0, song.frames), atol=1e-6)
    for start, stop in ((0, 100), (20_001, 40_000), (60_000, song.frames)):
        np.testing.assert_array_equal(split.region(song, start, stop), whole[:, start:stop])
