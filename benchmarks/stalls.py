"""Stops the whole program for 60 ms every two seconds, and finds the dropouts in what it played.

This is how a computer behaves that loses its processor to others. The window plays a steady tone
through PortAudio, so every gap or jump in the recording is a dropout.
"""

import argparse
import json
import os
import signal
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from unittest import mock

import numpy as np
import soundfile

from benchmarks import virtual_desk
from benchmarks.tables import table
from benchmarks.virtual_desk import RATE, wait, wait_until
from hpr_engine.source import Samples

STALL_SECONDS, EVERY_SECONDS, STALLS = 0.06, 2.0, 15
REACH_SECONDS = 10.0
_TONE = 2 * np.pi * 443.3 / RATE  # radians a frame; no buffer holds a whole number of its cycles
_LEVEL = 0.25
_ONE_DROPOUT = RATE // 2  # faults nearer to each other than this count once

# What is switched off in each run.
CASES = {
    "The buffer held at 30 ms": ("hpr_desktop.playback.player.larger_buffer", lambda _: None),
    "As shipped": None,
    "With no underrun flag, as on WASAPI": ("hpr_desktop.playback.mixer.Mixer.underruns", 0),
}


def tone(seconds: int) -> Samples:
    wave = _LEVEL * np.sin(_TONE * np.arange(seconds * RATE))
    return np.stack([wave, wave], axis=1).astype(np.float32)


def dropouts(heard: Samples) -> list[float]:
    """The seconds at which the tone is silent, or does not follow from its last two samples."""
    left = heard[:, 0]
    jumps = np.abs(left[2:] + left[:-2] - 2 * np.cos(_TONE) * left[1:-1]) > 1e-3
    silent = np.abs(left[2:]) + np.abs(left[1:-1]) < 1e-4
    faults = np.flatnonzero(jumps | silent)
    return list(faults[np.diff(faults, prepend=-np.inf) > _ONE_DROPOUT] / RATE)


def stall(process: int) -> None:
    if sys.platform == "win32":
        sys.exit("This benchmark needs Linux.")
    print("ready", flush=True)
    sys.stdin.read()  # which ends when the tone plays
    for _ in range(STALLS):
        os.kill(process, signal.SIGSTOP)
        try:
            time.sleep(STALL_SECONDS)
        finally:
            os.kill(process, signal.SIGCONT)
        time.sleep(EVERY_SECONDS - STALL_SECONDS)


def listen(folder: Path, case: str) -> None:
    if switched_off := CASES[case]:
        mock.patch(*switched_off).start()
    soundfile.write(folder / "tone.wav", tone(45), RATE, "FLOAT")
    with virtual_desk.recorded_window(folder) as (window, recording):
        session = window.session
        window.files.open(folder / "tone.wav")
        wait_until(lambda: (stems := session.listening.stems) and stems.progress == 1)
        wait_until(lambda: window.workspace.timeline.settled)
        # A stopped program cannot wake itself.
        command = [sys.executable, "-m", "benchmarks.stalls", "--stall", str(os.getpid())]
        with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE) as staller:
            assert staller.stdin and staller.stdout
            staller.stdout.readline()
            session.transport.play()
            wait_until(lambda: session.transport.position > 2 * RATE)
            before, start = session.output.buffer_ms, recording.frames
            staller.stdin.close()
            while staller.poll() is None:
                wait(0.1)
        found = dropouts(recording.read(start, recording.frames))
        (folder / "found.json").write_text(json.dumps([found, before, session.output.buffer_ms]))


def measure(case: str) -> tuple[list[float], int, int]:
    """The times of the dropouts, and the buffer before and after."""
    with tempfile.TemporaryDirectory() as name:
        if virtual_desk.run_at_desk("benchmarks.stalls", Path(name), "--listen", name, case):
            sys.exit(f"“{case}” failed")
        return tuple(json.loads(Path(name, "found.json").read_text()))


def main() -> None:
    parser = argparse.ArgumentParser(prog="dev.py bench stalls", description=__doc__)
    parser.add_argument("--listen", nargs=2, help=argparse.SUPPRESS)
    parser.add_argument("--stall", type=int, help=argparse.SUPPRESS)
    options = parser.parse_args()
    if options.stall:
        return stall(options.stall)
    if options.listen:
        return listen(Path(options.listen[0]), options.listen[1])
    if missing := virtual_desk.missing_tools():
        sys.exit(f"This benchmark needs {', '.join(missing)}.")
    rows = []
    for case in CASES:
        found, before, after = measure(case)
        late = sum(time > REACH_SECONDS for time in found)
        last = f"{found[-1]:.1f} s" if found else "none"
        rows.append([case, len(found), late, last, f"{before} → {after} ms"])
    headings = ["Dropouts", f"After {REACH_SECONDS:.0f} s", "The last at", "Buffer"]
    return print(table([f"{STALLS} stalls", *headings], rows))


if __name__ == "__main__":
    main()
