import math

import numpy as np
import pyloudnorm
import pytest
import soundfile

from hpr_desktop.model.loudness_match import GLIDE_DB_PER_SECOND, MAX_BOOST_DB, LoudnessMatch
from hpr_desktop.model.stem_store import StemStore
from hpr_engine.io.readers.decode import open_audio
from hpr_engine.methods import make_method
from hpr_engine.remix import mix_stems
from hpr_engine.stems import Stems

RATE = 48_000
WHOLE = (0, 4 * RATE)


def made_stems(channels=2):
    """Correlated stems of different colours, of which the percussive enters half way."""
    random = np.random.default_rng(0)
    time = np.arange(4 * RATE)[:, None] / RATE
    bass = 0.2 * np.sin(2 * np.pi * 80 * time) * random.uniform(0.2, 1, channels)
    drums, hiss = random.standard_normal((2, 4 * RATE, channels)) * 0.05
    return np.array([bass, drums * np.where(time < 2, 0.5, 3) + 0.2 * bass, 0.2 * hiss], np.float32)


@pytest.fixture
def stored(tmp_path):
    def stored(stems, cells=range(10)):
        soundfile.write(tmp_path / "song.wav", stems.sum(axis=0), RATE)
        with open_audio(tmp_path / "song.wav") as song:
            store = StemStore(song, make_method("hpr"))
        store.write(cells, Stems(*stems[:, slice(*store.region(cells))]))
        return store

    return stored


def matched(store, gains, region=WHOLE):
    match = LoudnessMatch()
    match.measure(store, region)
    match.set_gains(gains)
    return match


@pytest.mark.parametrize("region", [WHOLE, (0, 2 * RATE)])
@pytest.mark.parametrize("channels", [1, 5])
@pytest.mark.parametrize("gains", [(1.0, 3.0, 0.6), (0.0, 1.0, 0.0), (1.0, 0.4, 4.0)])
def test_a_matched_mix_is_as_loud_as_the_original(stored, gains, channels, region):
    stems = made_stems(channels)
    factor = 10 ** (matched(stored(stems), gains, region).decibels / 20)
    part = stems[:, slice(*region)]
    loudness = pyloudnorm.Meter(RATE).integrated_loudness
    mix = factor * mix_stems(Stems(*part), gains)
    assert loudness(mix) == pytest.approx(loudness(part.sum(axis=0)), abs=0.1)


@pytest.mark.parametrize("gains", [(0.0, 0.0, 1.0), (0.0, 0.0, 0.0), (1e-4, 1e-4, 1e-4)])
def test_next_to_nothing_is_not_boosted_without_bound(stored, gains):
    assert matched(stored(made_stems()), gains).decibels == MAX_BOOST_DB


def test_silence_is_left_alone(stored):
    assert matched(stored(0 * made_stems()), (1.0, 2.0, 0.0)).decibels == 0


def test_new_measurements_are_followed_by_a_glide_and_faders_at_once(stored):
    stems, gains = made_stems(), (0.3, 3.0, 1.0)
    match = matched(stored(stems, range(4)), gains)
    levels = [match.decibels]
    match.measure(stored(stems), WHOLE)
    assert match.decibels == pytest.approx(levels[0])
    match.set_gains((0.15, 1.5, 0.5))
    assert match.decibels == pytest.approx(levels[0] + 20 * math.log10(2))
    match.set_gains(gains)
    while match.gliding:
        match.glide(0.05)
        levels.append(match.decibels)
    assert levels[-1] == pytest.approx(matched(stored(stems), gains).decibels)
    assert levels[0] - levels[-1] > 2
    assert np.abs(np.diff(levels)).max() <= 0.05 * GLIDE_DB_PER_SECOND + 1e-9


def test_a_new_method_that_is_barely_begun_does_not_make_the_level_wander(stored):
    stems = made_stems()
    match = matched(stored(stems), (0.3, 3.0, 1.0))
    before = match.decibels
    match.measure(stored(stems, range(2)), WHOLE)
    match.glide(math.inf)
    assert match.decibels == pytest.approx(before)
