import numpy as np
import pytest

from hpr_desktop.model.plots.bands import frequency_at
from hpr_desktop.model.plots.strokes import StrokeGrid, find_strokes
from hpr_engine.methods import HprSt
from hpr_engine.source import ArraySource

RATE = 22_050


def strokes_of(audio):
    song = ArraySource(np.float32(audio), RATE)
    return find_strokes(song, StrokeGrid(HprSt(), (song.frames // 4, song.frames), 40, 25))


@pytest.mark.parametrize("glide", [600, -600])
def test_strokes_lie_on_a_glide_and_follow_its_slope(glide):
    time = np.arange(2 * RATE) / RATE
    tone = 0.5 * np.sin(2 * np.pi * (2000 * time + glide / 2 * time**2))
    strokes = strokes_of(np.stack([tone, -tone], axis=1))
    hz = frequency_at(strokes.heights, RATE)
    on_it = np.abs(hz - 2000 - glide * strokes.positions / RATE) < 10
    later = frequency_at(strokes.heights[on_it] + strokes.slopes[on_it], RATE)
    assert on_it.sum() >= 36
    assert np.median(later - hz[on_it]) * RATE == pytest.approx(glide, rel=0.25)
    assert np.median(strokes.stems[on_it]) == 0
    assert np.median(strokes.anisotropy[on_it]) > 0.8


def test_a_click_gets_upright_percussive_strokes():
    audio = np.random.default_rng(0).normal(0, 1e-4, RATE)
    audio[RATE // 2] = 1
    strokes = strokes_of(audio)
    on_it = np.abs(strokes.positions - RATE // 2) < 256
    assert on_it.sum() >= 15
    assert set(strokes.stems[on_it]) == {1}
    assert np.abs(strokes.cell_slopes[on_it]).min() > 5


@pytest.mark.parametrize("frames", [1, RATE])
def test_silence_has_no_strokes(frames):
    assert len(strokes_of(np.zeros(frames)).positions) == 0
