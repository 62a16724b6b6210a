import numpy as np
import pytest
from scipy.signal import resample_poly

from hpr_engine.dsp.true_peak import PeakMeter, true_peaks
from tests.audio_files import music


@pytest.mark.parametrize(("cycles", "phase"), [(1 / 4, 45), (1 / 6, 60), (1 / 8, 67.5), (1 / 3, 0)])
def test_it_finds_the_crest_of_a_tone_between_its_samples(cycles, phase):
    wave = np.sin(2 * np.pi * cycles * np.arange(400) + np.radians(phase)).astype(np.float32)
    assert np.abs(wave).max() < 0.96
    assert 20 * np.log10(true_peaks(wave[:, None])[50:-50].max()) == pytest.approx(0, abs=0.1)


@pytest.mark.parametrize("block", [3, 1_000, 50_000])
def test_the_meter_matches_a_long_filter_whatever_the_block_size(block):
    sound, meter = music(0.25), PeakMeter(2)
    for start in range(0, len(sound), block):
        meter.add(sound[start : start + block])
    assert meter.peak == np.abs(sound).max()
    assert meter.true_peak == true_peaks(sound).max()
    assert meter.true_peak == pytest.approx(np.abs(resample_poly(sound, 4, 1)).max(), rel=0.015)


def test_the_last_sample_counts():
    meter = PeakMeter(1)
    meter.add(np.float32([[-0.5]]))
    assert meter.peak == meter.true_peak == 0.5
