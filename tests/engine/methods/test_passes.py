from dataclasses import replace

import numpy as np
import pytest

from hpr_engine.dsp.network import Network
from hpr_engine.methods import Fusion, Learned
from hpr_engine.methods.fusion.tones import HeldTones
from hpr_engine.methods.passes import PassMemory
from hpr_engine.separation import separate_region
from hpr_engine.source import ArraySource

RATE = 8000
_TIME = np.arange(30 * RATE)[:, None]
_NOISE = np.random.default_rng(3).uniform(-1, 1, (len(_TIME), 2))
SONG = ArraySource(0.3 * np.sin(_TIME / 9) + _NOISE * np.exp(-(_TIME % 3001) / 300), RATE)


@pytest.fixture
def runs(monkeypatch):
    """An entry for each time that held tones are sought or the network runs."""
    calls = []
    for owner, name in ((HeldTones, "mask"), (Network, "__call__")):
        real = getattr(owner, name)
        monkeypatch.setattr(owner, name, lambda *given, real=real: calls.append(1) or real(*given))
    return calls


@pytest.mark.parametrize("budget", [0, 200_000, 1 << 30])
def test_memory_changes_no_bit_and_stays_within_its_budget(budget):
    memory, rng = PassMemory(RATE, budget), np.random.default_rng(budget)
    methods = [Fusion(), Fusion(drum_body=20), Fusion(background_ms=3000, stereo="separate")]
    methods += [Fusion(harmonic_frame_ms=372), Learned(), Learned(drums_only=30)]
    for turn, method in enumerate(methods * 3):
        start, wrap = int(rng.integers(3 * RATE)), turn >= 2 * len(methods)
        region = SONG, method, start, start + int(rng.integers(1, RATE))
        remembered = separate_region(*region, wrap=wrap, memory=memory)
        np.testing.assert_array_equal(remembered, separate_region(*region, wrap=wrap))
        assert memory.size <= budget


@pytest.mark.parametrize(
    ("method", "change"),
    [
        (Fusion(), {"hit_sensitivity": 70}),
        (Fusion(), {"residual_amount": 20}),
        (Fusion(), {"background_ms": 3000}),
        (Learned(), {"drums_only": 40}),
        (Learned(), {"hit_sensitivity": 70}),
        (Learned(), {"residual_amount": 90}),
    ],
)
def test_a_later_control_runs_no_earlier_pass_wherever_the_playhead_has_gone(runs, method, change):
    memory = PassMemory(RATE, 1 << 30)
    separate_region(SONG, method, 0, 12 * RATE, memory=memory)
    assert runs
    runs.clear()
    separate_region(SONG, replace(method, **change), 41_234, 50_001, memory=memory)
    assert not runs


def test_dragging_an_early_control_does_not_fill_the_memory():
    memory, sizes = PassMemory(RATE, 1 << 30), []
    for body in range(50, 56):
        separate_region(SONG, Fusion(drum_body=body), 0, RATE, memory=memory)
        sizes.append(memory.size)
    assert sizes[0] < sizes[2] == sizes[-1]


def test_a_full_memory_keeps_what_is_near_its_focus(runs):
    memory = PassMemory(RATE, 10 * RATE * 2 * 4)  # ten seconds
    memory.focus = 8 * RATE
    for second in range(0, 30, 5):
        separate_region(SONG, Fusion(), second * RATE, (second + 5) * RATE, memory=memory)
    runs.clear()
    separate_region(SONG, Fusion(), 8 * RATE, 9 * RATE, memory=memory)
    assert not runs
    separate_region(SONG, Fusion(), 28 * RATE, 29 * RATE, memory=memory)
    assert runs
