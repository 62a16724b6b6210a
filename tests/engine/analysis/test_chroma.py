from itertools import pairwise

import numpy as np
import pytest

from benchmarks.analysis import chroma_similarity
from benchmarks.material import paper_item
from hpr_engine.analysis.chroma import CHROMA_METHOD, PITCH_CLASSES, chroma, chroma_region
from hpr_engine.source import ArraySource
from tests.shared_audio import shared


def tone(pitch, rate, seconds=1):
    time = np.arange(seconds * rate) / rate
    return np.sin(2 * np.pi * 440 * 2 ** ((pitch - 69) / 12) * time).astype(np.float32)


@pytest.mark.parametrize("rate", [8_000, 22_050, 48_000, 96_000])
def test_every_note_lands_in_its_pitch_class(rate):
    for pitch in (*range(40, 107, 5), 69):
        assert (chroma(tone(pitch, rate), rate)[3:-3].argmax(axis=1) == pitch % 12).all()
    assert PITCH_CLASSES[69 % 12] == "A"


@pytest.mark.parametrize("level", [1, 1e-5])
def test_a_chord_shows_its_three_notes_at_any_level_even_in_opposite_phase(level):
    chord = level * sum(tone(pitch, 22_050) for pitch in (60, 64, 67))
    middle = chroma(np.stack([chord, -chord], axis=1), 22_050)[10]
    assert (middle[[0, 4, 7]] > 0.9).all()
    assert (np.delete(middle, [0, 4, 7]) < 0.05).all()


def test_silence_has_no_chroma():
    assert not chroma_region(ArraySource(np.zeros(9000), 8000)).values.any()


@pytest.mark.parametrize("method", [None, CHROMA_METHOD])
def test_regions_join_up_to_the_whole(method):
    source = ArraySource(np.random.default_rng(0).standard_normal((30_001, 2)), 8000)
    whole = chroma_region(source, method=method)
    edges = (0, 1, 1, 7000, 7168, 29_999, 30_001, 30_001)
    parts = [chroma_region(source, a, b, method=method) for a, b in pairwise(edges)]
    np.testing.assert_array_equal(np.concatenate([p.positions for p in parts]), whole.positions)
    np.testing.assert_allclose(np.concatenate([p.values for p in parts]), whole.values, atol=1e-5)


def test_chroma_from_the_harmonic_stem_is_the_violins():
    shared("paper")
    parts, rate = paper_item()
    mixture = sum(parts.values())
    assert chroma_similarity(parts["violin"], mixture, rate, CHROMA_METHOD) >= 0.97
    assert chroma_similarity(parts["violin"], mixture, rate, None) < 0.9
