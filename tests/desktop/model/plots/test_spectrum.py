import numpy as np
import pytest

from hpr_desktop.model.plots.bands import row_frequencies
from hpr_desktop.model.plots.cells import mix_power
from hpr_desktop.model.plots.spectrum import Columns
from hpr_engine.source import ArraySource
from tests.desktop.model.plots.sounds import tone


def measure(audio, rate, step, first, count):
    song = ArraySource(audio, rate)
    return Columns(song, step, 2.0).measure(lambda a, b: [song.read(a, b)], first, count)


def levels(column):
    return 10 * np.log10([4 * mix_power(cell, 1) + 1e-30 for cell in column.T])


@pytest.mark.parametrize("rate", [8_000, 44_100, 48_000, 384_000])
@pytest.mark.parametrize("column_ms", [0.1, 3, 20, 700])
def test_a_tone_shows_at_its_frequency_and_level_at_every_zoom(rate, column_ms):
    step = 2 ** max(round(np.log2(column_ms * rate / 1000)), 0)
    for hz in (65, 440, 1900, 0.4 * rate):
        shown = levels(measure(tone(hz, rate, 2.2), rate, step, rate // step, 1)[0])
        assert row_frequencies(rate)[shown.argmax()] == pytest.approx(hz, rel=0.03)
        assert shown.max() == pytest.approx(-6, abs=2.5)


@pytest.mark.parametrize("hz", [600, 2500, 9000, 10_900])
def test_a_high_tone_leaves_no_ghost_in_the_bass(hz):
    shown = levels(measure(tone(hz, 44_100, 2), 44_100, 512, 80, 1)[0])
    assert shown[row_frequencies(44_100) < hz / 2].max() < shown.max() - 70


@pytest.mark.parametrize("step", [8, 64, 512, 4096])
def test_a_click_shows_at_its_time_in_every_band(step):
    audio = np.zeros((88_200, 1), np.float32)
    column = 44_100 // step
    audio[column * step + step // 2] = 1
    reach = min(8192 // step + 2, 300)
    amplitudes = (measure(audio, 44_100, step, column - reach, 2 * reach + 1)[:, 0] / 255) ** 8
    for row in (20, 200, 330, 600):
        centre = np.average(np.arange(len(amplitudes)), weights=amplitudes[:, row] ** 2)
        assert centre == pytest.approx(reach, abs=0.5)


def test_a_click_is_crisp_in_a_close_view():
    audio = np.zeros((44_100, 1), np.float32)
    audio[22_050] = 1
    treble = (measure(audio, 44_100, 8, 22_050 // 8 - 64, 128)[:, 0, 600] / 255) ** 8
    assert np.count_nonzero(treble > treble.max() / 2) * 8 / 44_100 < 0.002


@pytest.mark.parametrize("channels", [2, 6, 8])
def test_channels_in_opposite_phase_look_like_one_channel(channels):
    mono = tone(440, 8_000, 2)
    opposed = mono * np.resize(np.float32([1, -1]), channels)
    alone, together = (levels(measure(a, 8_000, 64, 100, 1)[0]) for a in (mono, opposed))
    assert together.max() == pytest.approx(alone.max(), abs=0.4)


@pytest.mark.parametrize("step", [1, 16, 256, 8192])
def test_batches_leave_no_seams(step):
    noise = np.random.default_rng(0).standard_normal((160_000, 2)).astype(np.float32) / 8
    whole = measure(noise, 8_000, step, 0, 20)
    parts = np.concatenate([measure(noise, 8_000, step, *run) for run in ((0, 7), (7, 13))])
    assert np.abs(whole.astype(int) - parts).max() <= 1
