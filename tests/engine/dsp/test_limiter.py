import numpy as np
import pytest
from scipy.signal import resample_poly

from hpr_engine.dsp.limiter import limiter_gain, limiter_reach
from hpr_engine.dsp.true_peak import true_peaks
from tests.audio_files import RATE, music


def limited(sound, rate=RATE):
    return sound * limiter_gain([sound], rate, 0.89)[:, None]


@pytest.mark.parametrize("rate", [8_000, 44_100, 192_000])
@pytest.mark.parametrize("peak", [1.0, 4.0, 100.0])
def test_no_true_peak_passes_the_ceiling(rate, peak):
    sound = music(0.6, rate, peak=peak)
    sound[[0, -1]] = peak
    assert true_peaks(limited(sound, rate)).max() == pytest.approx(0.89, abs=0.001)
    assert np.abs(resample_poly(limited(sound, rate), 8, 1)).max() < 0.95


def test_it_acts_only_around_a_peak_and_never_jumps():
    sound = music(2, peak=0.3)
    sound[RATE] = 2
    gain = limiter_gain([sound], RATE, 0.89)
    np.testing.assert_allclose(gain[: RATE - RATE // 100], 1, atol=1e-7)
    np.testing.assert_allclose(gain[RATE + RATE // 2 :], 1, atol=1e-7)
    assert gain[RATE] == pytest.approx(0.445, abs=0.001)
    assert np.abs(np.diff(gain)).max() < 0.006


def test_a_loud_bass_note_is_not_distorted():
    note = 3 * np.sin(2 * np.pi * 30 * np.arange(2 * RATE) / RATE).astype(np.float32)[:, None]
    spectrum = np.abs(np.fft.rfft(limited(note)[RATE // 2 :][:RATE, 0]))
    assert 20 * np.log10(np.delete(spectrum, 30).max() / spectrum[30]) < -80


def test_the_loudest_signal_sets_the_gain_for_all():
    quiet, loud = music(peak=0.1), music(peak=3)
    gain = limiter_gain([quiet, loud], RATE, 0.89)
    np.testing.assert_array_equal(gain, limiter_gain([loud], RATE, 0.89))


def test_a_region_with_its_reach_equals_that_slice_of_the_whole():
    sound = music(3, peak=1)
    sound[RATE] = 500
    whole, (before, after) = limiter_gain([sound], RATE, 0.89), limiter_reach(RATE)
    for start in range(before, 2 * RATE, 997):
        part = limiter_gain([sound[start - before : start + 997 + after]], RATE, 0.89)
        np.testing.assert_allclose(part[before:-after], whole[start : start + 997], atol=1e-6)
