"""What lies beyond a recording's ends."""

import numpy as np
import pytest

from benchmarks.artefacts import energy_db
from hpr_engine import Fusion, read, separate
from hpr_engine.methods import METHODS, make_method
from hpr_engine.methods.passes import MethodInPasses
from hpr_engine.separation import stream_stems
from hpr_engine.source import ArraySource
from tests.shared_audio import shared

RATE = 8000
IN_SILENCE = [name for name, method in METHODS.items() if issubclass(method, MethodInPasses)]
in_silence = pytest.mark.parametrize("name", IN_SILENCE)
every_method = pytest.mark.parametrize("name", METHODS)


def hit():
    time = np.arange(RATE // 4) / RATE
    noise = np.random.default_rng(1).standard_normal(len(time))
    sound = 0.5 * np.sin(2 * np.pi * 70 * time) + 0.2 * noise
    return (sound * np.exp(-time / 0.03)).astype(np.float32)


def loop(frames):
    """Whole cycles of two tones, and a hit that rings across the seam."""
    turns = 2 * np.pi * np.arange(frames) / frames
    tones = sum(0.2 * np.sin(round(hz * frames / RATE) * turns + 1) for hz in (55, 220))
    thud = np.sin(np.arange(frames) / 15) * np.exp(-np.arange(frames) / min(400, frames / 9))
    return (tones + 0.5 * np.roll(thud, -frames // 40)).astype(np.float32)


def share(stem, audio):
    return np.vdot(stem, audio) / np.vdot(audio, audio)


@in_silence
def test_whole_frames_of_silence_around_a_hit_change_nothing(name):
    gap = 9 * make_method(name).grid(RATE)
    padded = np.array(separate(np.pad(hit(), gap), RATE, name))
    np.testing.assert_array_equal(separate(hit(), RATE, name), padded[:, gap:-gap])


@in_silence
@pytest.mark.parametrize("gap", [0, 1, 300, 5001, 100_000])
def test_a_one_shot_is_percussive_with_any_silence_around_it(name, gap):
    audio, rate = read(shared("field/one-shot.wav"))
    padded = np.pad(audio, ((gap, gap), (0, 0)))
    assert share(separate(padded, rate, name).percussive, padded) > 0.9


@in_silence
@pytest.mark.parametrize("frames", [100, 3 * RATE])
def test_a_dc_offset_makes_no_hit_at_either_end(name, frames):
    offset = np.tile(np.float32([0.2, -0.01]), (frames, 1))
    assert np.abs(separate(offset, RATE, name).percussive).max() < 1e-4


@in_silence
def test_a_dc_offset_under_a_one_shot_goes_on_beyond_its_ends(name):
    gap = 60 * make_method(name).grid(RATE)
    alone, inside = (separate(np.pad(hit(), n) + 0.02, RATE, name).percussive for n in (0, gap))
    assert energy_db(alone - inside[gap:-gap], alone) < -35


def test_away_from_the_ends_fusion_does_not_depend_on_what_lies_beyond():
    audio, reach = np.tile(loop(5003), 9), Fusion().reach(RATE)
    tones, hits = Fusion().passes(RATE)
    mirrored = np.array(hits(audio[None], tones(audio[None], ())))[:, 0, reach:-reach]
    np.testing.assert_array_equal(np.array(separate(audio, RATE))[:2, reach:-reach], mirrored)


@every_method
@pytest.mark.parametrize("frames", [301, 7013, 60_001])
def test_wrapped_stems_are_as_smooth_at_the_seam_as_beside_it(name, frames):
    audio = loop(frames)
    stems = np.array(separate(audio, RATE, name, wrap=True))
    np.testing.assert_allclose(stems.sum(axis=0), audio, atol=1e-6)
    bends = np.abs(np.diff(np.hstack([stems[:, -20:], stems[:, :20]]), 2))
    beside = np.delete(bends, [18, 19], axis=1).max(axis=1)
    assert (bends[:, 18:20].max(axis=1) <= 1.5 * beside + 1e-4).all()


@every_method
def test_a_wrapped_loop_splits_like_the_middle_of_many_repeats(name):
    audio = loop(4 * Fusion().grid(RATE) * 8)
    repeated = np.array(separate(np.tile(audio, 9), RATE, name)).reshape(3, 9, -1)
    np.testing.assert_array_equal(separate(audio, RATE, name, wrap=True), repeated[:, 4])


@every_method
@pytest.mark.parametrize("frames", [0, 1, 301, 90_001])
def test_a_wrapped_region_or_stream_equals_the_whole(name, frames):
    audio = np.resize(loop(7013), (frames, 2))
    whole = np.array(separate(audio, RATE, name, wrap=True, workers=1))
    for start, stop in ((0, frames // 3), (max(frames - 90, 0), max(frames - 9, 0))):
        region = separate(audio, RATE, name, start=start, stop=stop, wrap=True)
        np.testing.assert_array_equal(region, whole[:, start:stop])
    blocks = stream_stems(ArraySource(audio, RATE), make_method(name), wrap=True, workers=3)
    np.testing.assert_array_equal(np.concatenate([whole[:, :0], *blocks], axis=1), whole)
