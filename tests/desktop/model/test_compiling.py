import threading
from collections import defaultdict

import numba
import numpy as np
import pytest

from hpr_desktop.model import activity, compiling
from hpr_engine.dsp import jit
from hpr_engine.errors import Cancelled
from hpr_engine.remix import Mix


@pytest.fixture(autouse=True)
def _warm():
    compiling.warm_up(threading.Event())


def test_compiling_is_noticed_while_it_lasts():
    seen = []

    def probe():
        pass

    @numba.extending.overload(probe)
    def _():
        seen.append(compiling.is_compiling())
        return lambda: None

    numba.njit(lambda: probe())()
    assert seen[0]
    assert not compiling.is_compiling()


def test_quitting_interrupts_the_compiler_and_leaves_it_usable():
    double = numba.njit(lambda x: 2 * x)
    with compiling.interrupted(), pytest.raises(Cancelled):
        double(1)
    assert not compiling.is_compiling()
    assert double(2) == 4


def test_the_status_says_why_the_first_run_waits(loaded_session, qtbot, monkeypatch):
    monkeypatch.setattr(activity, "is_compiling", lambda: True)
    loaded_session.activity.resume()
    assert loaded_session.activity.text.startswith("First run")
    monkeypatch.setattr(activity, "is_compiling", lambda: False)
    qtbot.waitUntil(lambda: loaded_session.activity.text == "")


def test_the_status_says_that_the_original_plays(loaded_session, qtbot, monkeypatch):
    for name in ("_stems_ready", "_all_ready", "_first_run"):
        monkeypatch.setattr(compiling, name, threading.Event())
    compiling._first_run.set()
    loaded_session.transport.set_looping(True)
    loaded_session.transport.play()
    qtbot.waitUntil(lambda: loaded_session.activity.text == activity.STANDING_IN)
    compiling._all_ready.set()
    qtbot.waitUntil(lambda: loaded_session.activity.text == "")
    assert loaded_session.transport.playing


def test_the_player_needs_no_kernel_that_is_compiled_after_the_stems_take_over(
    loaded_session, qtbot, monkeypatch
):
    used, call = defaultdict(set), jit._Kernel.__call__

    def noting(kernel, *arguments):
        used[threading.current_thread().name].add(kernel.__name__)
        return call(kernel, *arguments)

    monkeypatch.setattr(jit._Kernel, "__call__", noting)
    compiling._warm_playing(np.ones((2000, 2), np.float32), threading.Event())
    warmed = set(used["MainThread"])
    loaded_session.document.set_mix(Mix(percussive_low=3))
    loaded_session.transport.play()
    qtbot.waitUntil(lambda: loaded_session.transport.position > 0)
    assert set() < used["hpr-player"] <= warmed
