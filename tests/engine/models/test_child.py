import os
import subprocess
import sys
import threading
import time
from contextlib import closing
from pathlib import Path

import numpy as np
import pytest

from hpr_engine import Cancelled, HprError
from hpr_engine.models import runner
from hpr_engine.models.child import Child
from hpr_engine.models.runner import RUNNER

on_linux = pytest.mark.skipif(sys.platform != "linux", reason="looks into /proc")


def until(condition):
    deadline = time.monotonic() + 120
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.02)


def call(function, *arguments):
    with closing(Child()) as child:
        return child.call(function, *arguments, waiting=lambda: None)


def once_the_child_runs(act):
    RUNNER.rest()
    threading.Thread(target=lambda: (until(lambda: RUNNER._child), act()), daemon=True).start()


@pytest.mark.parametrize("by", ["event", "closing"])
def test_a_run_can_be_cancelled(stems_of, tiny, noise, by):
    stems, cancel = stems_of(noise, tiny["endless"]), threading.Event()
    once_the_child_runs(cancel.set if by == "event" else stems.close)
    with pytest.raises(Cancelled):
        stems.compute(0, cancel)
    assert not RUNNER._child.alive


def test_a_reader_waits_for_its_own_segment_and_not_for_the_child(stems_of, tiny, noise):
    stems, other = (stems_of(noise, tiny["waveform"]) for _ in range(2))
    other.compute(0)
    with RUNNER.turn() as is_ours:
        assert is_ours and stems.read("bass", 0, 100).any()


def test_a_death_is_explained_and_the_next_call_starts_afresh(stems_of, tiny, noise):
    once_the_child_runs(lambda: RUNNER._child._process.kill())
    with pytest.raises(HprError, match=r"endless\.onnx failed: its process (was killed|ended)"):
        stems_of(noise, tiny["endless"]).compute(0)
    (stems := stems_of(noise, tiny["waveform"])).compute(0)
    RUNNER._child.close()
    stems.compute(1)


def test_a_lack_of_memory_is_explained():
    with pytest.raises(HprError, match="not enough memory"):
        call(np.ones, 1 << 58)


def test_an_idle_child_ends(stems_of, tiny, noise, monkeypatch):
    monkeypatch.setattr(runner, "IDLE_SECONDS", 0.01)
    stems_of(noise, tiny["waveform"]).compute(0)
    until(lambda: RUNNER._child is None)


def test_the_child_has_a_low_priority_and_no_telemetry_and_may_print():
    assert call(os.getenv, "ORT_DISABLE_TELEMETRY") == "1"
    assert call(os.write, 1, b"noise") == 5
    if sys.platform != "win32":
        assert call(os.nice, 0) >= min(os.nice(0) + 10, 19)


@on_linux
def test_the_child_of_a_script_with_no_guard_ends_when_that_is_killed(tiny, tmp_path):
    (tmp_path / "script.py").write_text(
        "import sys, numpy\n"
        "from hpr_engine import models, source\n"
        "from hpr_engine.models.runner import RUNNER\n"
        "song = source.ArraySource(numpy.arange(9.0), 44100)\n"
        f"models.ModelStems(song, {tiny['waveform']!r}).compute(0)\n"
        "assert not {'onnxruntime', 'huggingface_hub', 'numba', 'av'} & set(sys.modules)\n"
        "import time\n"
        "tell = lambda: print(RUNNER._child._process.pid, flush=True)\n"
        "with RUNNER.turn(): RUNNER._child.call(time.sleep, 999, waiting=tell)\n"
    )
    with subprocess.Popen(
        [sys.executable, tmp_path / "script.py"], stdout=subprocess.PIPE
    ) as script:
        pids = [int(script.stdout.readline()) for _ in range(5)]
        script.kill()

    def has_ended():
        try:
            return ") Z " in Path(f"/proc/{pids[0]}/stat").read_text()
        except OSError:
            return True

    until(has_ended)
