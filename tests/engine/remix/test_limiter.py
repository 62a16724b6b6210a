import numpy as np
import pytest
from scipy.signal import resample_poly

from hpr_engine.dsp.true_peak import true_peaks
from hpr_engine.remix import Limiter
from tests.audio_files import RATE, music

CEILING = 0.89
SHARES_IN_HITS = [None, 0.0, 0.5, 1.0]


def limited(sound, hits=None, rate=RATE, block=1 << 20):
    limiter = Limiter(rate, sound.shape[1], CEILING)
    parts = [np.pad(x, ((0, limiter.delay), (0, 0))) for x in (sound, hits) if x is not None]
    starts = range(0, len(parts[0]), block)
    blocks = [limiter.process(*(part[at : at + block] for part in parts)) for at in starts]
    return np.concatenate(blocks)[limiter.delay :]


def share_of(sound, share):
    return None if share is None else sound * np.float32(share)


def sine(hertz, peak, seconds=2):
    return peak * np.sin(2 * np.pi * hertz * np.arange(seconds * RATE) / RATE).astype("f4")[:, None]


@pytest.mark.parametrize("share", [None, 0.5])
@pytest.mark.parametrize("rate", [8_000, 44_100, 384_000])
@pytest.mark.parametrize("peak", [1.0, 4.0, 100.0])
def test_no_true_peak_passes_the_ceiling(rate, peak, share):
    sound = music(0.6, rate, peak=peak)
    sound[[0, -1]] = peak
    result = limited(sound, share_of(sound, share), rate)
    assert true_peaks(result).max() == pytest.approx(CEILING, abs=0.001)
    assert np.abs(resample_poly(result, 8, 1)).max() < 0.95


def test_under_the_ceiling_nothing_changes_even_if_the_hits_alone_are_over_it():
    sound = music(peak=0.5)
    np.testing.assert_array_equal(limited(sound, 4 * sound), sound)


def test_it_acts_only_around_a_peak_and_never_jumps():
    sound = np.full((2 * RATE, 1), 0.3, np.float32)
    sound[RATE] = 2
    gain = (limited(sound) / sound)[:, 0]
    assert (gain[: RATE - RATE // 100] == 1).all() and (gain[RATE + RATE // 5 :] == 1).all()
    assert gain[RATE] == pytest.approx(0.445, abs=0.001)
    assert np.abs(np.diff(gain)).max() < 0.56 / (0.002 * RATE) + 1e-4


@pytest.mark.parametrize("share", SHARES_IN_HITS)
@pytest.mark.parametrize(("hertz", "peak"), [(40, 2 * CEILING), (30, 3)])
def test_a_loud_bass_note_is_not_distorted(hertz, peak, share):
    note = sine(hertz, peak)
    spectrum = np.abs(np.fft.rfft(limited(note, share_of(note, share))[RATE // 2 :][:RATE, 0]))
    assert 20 * np.log10(np.linalg.norm(np.delete(spectrum, hertz)) / spectrum[hertz]) < -80


def test_the_other_stems_give_way_to_a_hit_before_it_comes():
    rest, hit = np.full((RATE, 1), 0.6, np.float32), np.zeros((RATE, 1), np.float32)
    hit[10_000:10_400, 0] = 0.6 * np.hanning(400)
    ducked = (limited(rest + hit, hit) - hit)[:, 0]
    assert ducked[10_200] == pytest.approx(CEILING - 0.6, abs=0.002)
    assert ducked[10_100] < 0.5 and np.abs(np.diff(ducked)).max() < 0.005


def test_the_other_stems_never_duck_by_more_than_12_db():
    rest, hit = np.full((RATE, 1), 0.4, np.float32), np.full((RATE, 1), 2, np.float32)
    assert limited(np.hstack([rest + hit, rest]), np.hstack([hit, 0 * hit]))[-999] == pytest.approx(
        [CEILING, 0.1 * CEILING / 2.1], rel=1e-3
    )


def test_the_limiting_that_is_reported_is_that_of_the_peak_not_of_the_ducked_stems():
    limiter, swell = Limiter(RATE, 1, CEILING), sine(2, 1, seconds=1)
    limiter.process(1.2 * swell, 0.7 * swell)
    assert limiter.least_gain == pytest.approx(CEILING / 1.2, abs=1e-3)


def test_the_loudest_channel_sets_the_gain_for_all():
    loud = music(peak=3, channels=1)
    both = limited(np.hstack([loud / 32, loud]))
    np.testing.assert_array_equal(both, np.hstack([limited(loud) / 32, limited(loud)]))


@pytest.mark.parametrize("block", [1, 61, 256, 1_000])
def test_block_size_never_changes_the_result(block):
    sound = music(0.2, peak=3)
    hits = np.random.default_rng(0).uniform(-1, 1, sound.shape).astype(np.float32)
    np.testing.assert_array_equal(limited(sound, hits, block=block), limited(sound, hits))
