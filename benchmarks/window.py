"""How fast the real window answers, judged by what it plays and draws.

It runs under Xvfb and plays through PortAudio to a PulseAudio sink, which is recorded. The song is
at the sink's rate, so the recording can be compared with the engine's output sample for sample.
"""

import argparse
import math
import os
import random
import resource
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import soundfile
import soxr
from PySide6.QtCore import Qt, QTimer

from benchmarks.material import load
from benchmarks.recorded import change_point, count_dropouts
from benchmarks.tables import table
from benchmarks.virtual_desk import (
    HEIGHT,
    RATE,
    WIDTH,
    Recording,
    missing_tools,
    recorded_window,
    run_at_desk,
    wait,
    wait_until,
)
from hpr_desktop.views.controls.parameter_control import NumberControl
from hpr_desktop.views.main_window import MainWindow
from hpr_engine.io.readers.decode import AudioFile
from hpr_engine.remix import Mix, Remix, Setting, stream_remix
from hpr_engine.source import Samples

MOVES = 15  # of the fader, and of the parameter
Row = tuple[str, str, str]


def write_song(path: Path, minutes: float) -> None:
    """A shared song, repeated. Its quiet ends are cut, so that a gap cannot hide in them."""
    audio, rate = load("whole/vibe-ace.ogg")
    audio = 0.5 * soxr.resample(audio[5 * rate : -8 * rate], rate, RATE)
    frames = round(minutes * 60 * RATE)
    with soundfile.SoundFile(path, "w", RATE, 2, "PCM_16") as file:
        for start in range(0, frames, len(audio)):
            file.write(np.broadcast_to(audio, (len(audio), 2))[: frames - start])


@dataclass(frozen=True)
class Moment:
    """A point in the recording, and about where in the song and with what setting it falls."""

    recorded: int
    position: int
    setting: Setting


class Trial:
    """Works the window as a user would."""

    def __init__(self, window: MainWindow, recording: Recording, path: Path) -> None:
        self.window, self.session, self.recording = window, window.session, recording
        self._path = path
        self._random = random.Random(0)
        self._parameter_moves = 0

    @property
    def song(self) -> AudioFile:
        assert self.session.song is not None
        return self.session.song

    def open_to_sound(self) -> float:
        """Seconds from asking for the file to its first sample at the sink."""
        self.session.transport.pause()
        wait(0.5)
        start = self.recording.frames
        self.window.files.open(self._path, play=True)
        wait_until(
            lambda: (
                not self.session.activity.loading and self.session.transport.position > RATE // 2
            )
        )
        heard = self.recording.read(start, self.recording.frames)
        return float(np.flatnonzero(heard[:, 0])[0] / RATE)

    def move_fader(self) -> None:
        fader = self.window.workspace.mixer.strips["harmonic"].fader
        fader.setValue(0 if fader.value() else -120)

    def move_parameter(self) -> None:
        """Move the method's first slider, to a value that it has not had before."""
        controls = self.window.workspace.method.controls.values()
        slider = next(c.slider for c in controls if isinstance(c, NumberControl))
        self._parameter_moves += 1
        moves = self._parameter_moves
        slider.setValue(350 + 200 * (moves % 2) + 3 * (moves // 2))
        self.session.document.end_gesture()

    def latencies(self, move: Callable[[], None], *, separating: bool) -> list[float]:
        """Seconds from each move, at a random instant, until the output has gone half way."""
        moves = []
        for _ in range(MOVES):
            if separating:
                self.move_parameter()
            late = wait(self._random.uniform(0.5, 0.7))
            moment = self._now()
            move()
            wait(0.7)
            moves.append((late, moment, self._now()))
        self.session.transport.pause()  # the comparison below would disturb playback
        return [late + self._frames_to_change(*moments) / RATE for late, *moments in moves]

    def stress(self, seconds: int) -> tuple[float, float, int]:
        """Frames a second, the longest stall and dropouts, while a parameter and the zoom change.

        With the faders at 0 dB every setting must sound like the song itself.
        """
        timeline = self.window.workspace.timeline
        beats = [time.perf_counter()]
        heartbeat = QTimer(interval=5, timerType=Qt.TimerType.PreciseTimer)
        heartbeat.timeout.connect(lambda: beats.append(time.perf_counter()))
        heartbeat.start()
        start, drawn = self._now(), timeline.frames_drawn
        zooms = [timeline.commands.zoom_in] * 7 + [timeline.commands.zoom_out] * 7
        for half in range(2 * seconds):
            if half % 2 == 0:
                self.move_parameter()
            zooms[half % len(zooms)].trigger()
            wait(max(beats[0] + (half + 1) / 2 - time.perf_counter(), 0))
        heartbeat.stop()
        rate = (timeline.frames_drawn - drawn) / (time.perf_counter() - beats[0])
        return rate, float(np.diff(beats).max()), self._dropouts_since(start)

    def provoked_dropouts(self) -> int:
        """What the detector makes of freezing this whole process once, for 0.1 s."""
        start = self._now()
        wait(0.5)
        subprocess.run(f"kill -STOP {os.getpid()}; sleep 0.1; kill -CONT {os.getpid()}", shell=True)
        wait(1.0)
        return self._dropouts_since(start)

    def play(self, mix: Mix) -> None:
        """Play from near the start with this mix, and wait until that is heard."""
        self.session.document.set_mix(mix)
        self.session.transport.seek(RATE)
        self.session.transport.play()
        wait_until(lambda: self.session.transport.position > 2 * RATE)

    def _now(self) -> Moment:
        return Moment(
            self.recording.frames, self.session.transport.position, self.session.document.setting
        )

    def _expected(self, setting: Setting, start: Moment, stop: Moment) -> Samples:
        region = start.position - RATE // 2, stop.position + RATE // 2
        blocks = stream_remix(self.song, Remix(setting), start=region[0], stop=region[1])
        return np.concatenate([mix for mix, _ in blocks])

    def _frames_to_change(self, start: Moment, stop: Moment) -> float:
        before, after = (self._expected(end.setting, start, stop) for end in (start, stop))
        if np.abs(before - after).max() < 1e-3:
            raise RuntimeError("the move does not change the sound")
        return change_point(self.recording.read(start.recorded, stop.recorded), before, after)

    def _dropouts_since(self, start: Moment) -> int:
        stop = self._now()
        self.session.transport.pause()
        song = self.song.read(start.position - RATE // 2, stop.position + RATE // 2)
        return count_dropouts(self.recording.read(start.recorded, stop.recorded), song)


def spread(seconds: list[float]) -> str:
    def text(value: float) -> str:
        return f"{1000 * value:.0f} ms" if math.isfinite(value) else "not found"

    return f"{text(statistics.median(seconds))} (worst of {len(seconds)}: {text(max(seconds))})"


def measure_response(trial: Trial, seconds: int) -> list[Row]:
    trial.open_to_sound()  # the first one also loads the kernels
    opening = [trial.open_to_sound() for _ in range(5)]
    trial.play(Mix())
    fader = trial.latencies(trial.move_fader, separating=True)
    trial.play(Mix(harmonic=-12.0, residual=-6.0))
    parameter = trial.latencies(trial.move_parameter, separating=False)
    trial.play(Mix())
    frame_rate, stall, dropouts = trial.stress(seconds)
    trial.play(Mix())
    provoked = trial.provoked_dropouts()
    return [
        ("Fader move to changed output, while separating", spread(fader), "60 ms"),
        ("Parameter change to changed output", spread(parameter), "250 ms"),
        ("Opening the WAV to its first sound", spread(opening), "1000 ms"),
        (f"Frames drawn a second at {WIDTH} × {HEIGHT}", f"{frame_rate:.0f}", "30"),
        ("Longest stall of the window", f"{1000 * stall:.0f} ms", "100 ms"),
        (f"Dropouts in {seconds} s of changing parameter and zoom", str(dropouts), "0"),
        ("Dropouts found when one is provoked", str(provoked), "1"),
    ]


def measure_memory(trial: Trial) -> list[Row]:
    """Both slots separated in full and drawn, then ten more settings, all while playing."""
    session, timeline = trial.session, trial.window.workspace.timeline
    patience = 3600
    trial.open_to_sound()
    session.transport.set_match_loudness(True)
    session.transport.set_looping(True)
    wait_until(lambda: session.activity.progress is None, patience)
    session.document.select_slot(1)
    trial.move_parameter()
    timeline.commands.whole.trigger()
    wait_until(lambda: session.activity.progress is None, patience)
    session.transport.pause()
    wait_until(lambda: timeline.settled, patience)
    session.transport.play()
    for _ in range(10):
        trial.move_parameter()
        wait_until(lambda: session.activity.progress is None or session.activity.progress > 0.06)
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * 1024 / 1e6
    return [("Peak resident memory", f"{peak:.0f} MB", "1500 MB")]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--memory", action="store_true", help="measure peak memory instead")
    parser.add_argument("--minutes", type=float, help="the song's length (4; for --memory, 60)")
    parser.add_argument("--seconds", type=int, default=60, help="how long to look for dropouts")
    parser.add_argument("--folder", type=Path, help=argparse.SUPPRESS)  # set at the desk
    options = parser.parse_args()
    minutes = options.minutes or (60 if options.memory else 4)
    if options.folder is None:
        if missing := missing_tools():
            sys.exit(f"This benchmark needs {', '.join(missing)}.")
        with tempfile.TemporaryDirectory() as name:
            write_song(Path(name) / "song.wav", minutes)
            sys.exit(run_at_desk("benchmarks.window", Path(name), "--folder", name, *sys.argv[1:]))

    with recorded_window(options.folder) as (window, recording):
        trial = Trial(window, recording, options.folder / "song.wav")
        method = window.session.document.setting.method.name
        rows = measure_memory(trial) if options.memory else measure_response(trial, options.seconds)
    print(table((f"{minutes:g} minutes of 48 kHz stereo, `{method}`", "Measured", "Target"), rows))


if __name__ == "__main__":
    main()
