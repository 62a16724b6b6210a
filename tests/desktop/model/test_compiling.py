import threading

import numba
import pytest

from hpr_desktop.model import activity, compiling
from hpr_engine.errors import Cancelled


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
