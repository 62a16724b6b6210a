from itertools import pairwise

import numpy as np
import pytest
import soxr

from benchmarks.analysis import f_measure, librosa_onsets, our_onsets
from benchmarks.material import paper_item
from hpr_engine.analysis.novelty import NOVELTY_METHOD, novelty_region, pick_onsets
from hpr_engine.source import ArraySource
from tests.shared_audio import shared

HITS = np.array([0.0, 0.41, 0.9, 1.0, 1.63, 2.2, 2.29, 2.8])
from_stem_and_mixture = pytest.mark.parametrize("method", [NOVELTY_METHOD, None], ids=str)


def hits_over_a_chord(rate):
    """Decaying noise bursts of unequal strength, at `HITS`."""
    rng = np.random.default_rng(0)
    time = np.arange(3 * 44_100) / 44_100
    audio = 0.1 * sum(np.sin(2 * np.pi * hz * time) for hz in (220, 277, 330))
    audio += 0.002 * rng.standard_normal(len(time))
    for at, strength in zip(HITS, [0.3, 0.1] * 4, strict=True):
        decay = np.exp(-np.abs(time - at) / 0.015) * (time >= at)
        audio += strength * decay * rng.standard_normal(len(time))
    return soxr.resample(audio, 44_100, rate)


def steady(kind, rate):
    time = np.arange(3 * rate) / rate
    if kind == "noise":
        return 0.1 * np.random.default_rng(0).standard_normal(len(time))
    if kind in ("silence", "offset"):
        return np.full(len(time), 0.5 if kind == "offset" else 0.0)
    hz, partials, vibrato = {"sine": (440, 1, 0), "bass": (55, 60, 0), "vibrato": (440, 8, 2)}[kind]
    phase = 2 * np.pi * hz * time + 1 + vibrato * np.sin(2 * np.pi * 6 * time)
    return 0.3 * sum(np.sin(n * phase) / n for n in range(1, partials + 1))


@from_stem_and_mixture
@pytest.mark.parametrize("rate", [8_000, 16_000, 22_050, 32_000, 44_100, 48_000, 96_000])
def test_known_hits_are_found_within_15_ms_at_any_rate(method, rate):
    np.testing.assert_allclose(our_onsets(hits_over_a_chord(rate), rate, method), HITS, atol=0.015)


@pytest.mark.parametrize("gain", [1e-4, 1e6])
def test_level_changes_nothing(gain):
    audio = hits_over_a_chord(22_050)
    usual, scaled = (novelty_region(ArraySource(g * audio, 22_050)).values for g in (1, gain))
    np.testing.assert_allclose(scaled, usual, atol=0.005)
    np.testing.assert_array_equal(pick_onsets(scaled, 22_050), pick_onsets(usual, 22_050))


@from_stem_and_mixture
@pytest.mark.parametrize("rate", [8_000, 48_000])
@pytest.mark.parametrize("kind", ["silence", "offset", "sine", "bass", "vibrato", "noise"])
def test_steady_sounds_have_no_onsets(kind, rate, method):
    assert our_onsets(steady(kind, rate), rate, method).tolist() == []


def test_a_lone_click_in_digital_silence_is_one_onset():
    audio = np.zeros(44_100)
    audio[20_000] = 0.5
    np.testing.assert_allclose(
        44_100 * our_onsets(audio, 44_100, NOVELTY_METHOD), [20_000], atol=600
    )


@pytest.mark.parametrize("frames", [0, 1, 100, 700])
def test_the_shortest_recordings_have_no_onsets(frames):
    assert our_onsets(np.full(frames, 0.5), 22_050, NOVELTY_METHOD).tolist() == []


def test_regions_join_up_to_the_whole():
    audio = hits_over_a_chord(8000)
    source = ArraySource(np.concatenate([audio, 0.01 * audio, audio, 0.1 * audio]), 8000)
    regions = list(pairwise((0, 5, 30_001, 40_000, 61_000, source.frames)))
    curve = np.concatenate([novelty_region(source, a, b).values for a, b in regions])
    np.testing.assert_allclose(curve, novelty_region(source).values, atol=1e-6)
    assert len(pick_onsets(curve, 8000)) > 20


@pytest.mark.parametrize("judge", [lambda *alone: our_onsets(*alone, None), librosa_onsets])
def test_onsets_from_the_percussive_stem_are_the_castanets(judge):
    shared("paper")
    parts, rate = paper_item()
    truth = judge(parts["castanets"], rate)
    from_stem, from_mixture = (
        f_measure(truth, our_onsets(sum(parts.values()), rate, method))
        for method in (NOVELTY_METHOD, None)
    )
    assert len(truth) == 18
    assert from_stem >= max(0.9, from_mixture)
