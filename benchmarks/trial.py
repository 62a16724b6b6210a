"""Works the real window as a user would, and finds what that did in a recording of its sound."""

import math
import os
import random
import statistics
import subprocess
import time
from collections.abc import Callable
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
import soundfile
import soxr
from PySide6.QtCore import Qt, QTimer

from benchmarks.masters import mastered
from benchmarks.material import load
from benchmarks.recorded import change_point, count_dropouts, count_gaps, departure
from benchmarks.virtual_desk import (
    RATE,
    Recording,
    wait,
    wait_until,
)
from hpr_desktop.views.controls.parameter_control import NumberControl
from hpr_desktop.views.main_window import MainWindow
from hpr_engine.io.readers.decode import AudioFile
from hpr_engine.methods import make_method
from hpr_engine.remix import Mix, Remix, Setting, stream_remix
from hpr_engine.source import Samples
from hpr_engine.stems import VOICE
from hpr_engine.stretch import Pace

MOVES = 15  # of the fader, and of the parameter
Row = tuple[str, str, str]


def write_song(path: Path, minutes: float, *, loud: bool = False) -> None:
    """A shared song, repeated. Its quiet ends are cut, so that a gap cannot hide in them."""
    audio, rate = load("whole/vibe-ace.ogg")
    audio = 0.5 * soxr.resample(audio[5 * rate : -8 * rate], rate, RATE)
    if loud:
        (audio,) = mastered([audio], RATE)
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
        self.voice = False  # whether every setting is played with the voice split off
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

    def move_shape_and_place(self) -> None:
        moved = {"attack": -9, "tail": -20, "harmonic_pan": 40, "harmonic_width": 50}
        mix = self.session.document.setting.mix
        self.session.document.set_mix(Mix() if mix["attack"] else Mix().with_values(moved))

    def toggle_voice(self) -> None:
        """Split the voice off, or put it back. The song has no singer, so a parameter moves too."""
        voice = VOICE not in (setting := self.session.document.setting).mix.stems
        method = make_method("learned", residual_amount=80 if voice else 50)
        setting = setting.with_stems([VOICE]) if voice else setting.without_stem(VOICE)
        self.session.document.set_setting(replace(setting, method=method))

    def move_parameter(self, number: int = 0) -> None:
        """Move one of the method's sliders, to a value that it has not had before."""
        controls = self.window.workspace.method.controls.values()
        slider = [c.slider for c in controls if isinstance(c, NumberControl)][number]
        self._parameter_moves += 1
        moves = self._parameter_moves
        slider.setValue(350 + 200 * (moves % 2) + 3 * (moves // 2))
        self.session.document.end_gesture()

    def latencies(
        self, move: Callable[[], None], *, separating: bool, patience: float = 0.7
    ) -> list[float]:
        """Seconds from each move, at a random instant, until the output has gone half way.

        One that takes longer than `patience` is infinite.
        """
        moves = []
        for _ in range(MOVES):
            if separating:
                self.move_parameter()
            late = wait(self._random.uniform(0.5, 0.7))
            moment = self._now()
            move()
            wait(patience)
            moves.append((late, moment, self._now()))
        self.session.transport.pause()  # the comparison below would disturb playback
        return [late + self._frames_to_change(*moments) / RATE for late, *moments in moves]

    def stress(self, seconds: int, *, separating: bool) -> tuple[float, float, int]:
        """Frames a second, the longest stall and dropouts, while the zoom changes.

        If `separating`, a parameter changes too. That needs level faders, with which every
        parameter sounds alike.
        """
        timeline = self.window.workspace.timeline
        beats = [time.perf_counter()]
        heartbeat = QTimer(interval=5, timerType=Qt.TimerType.PreciseTimer)
        heartbeat.timeout.connect(lambda: beats.append(time.perf_counter()))
        heartbeat.start()
        start, drawn = self._now(), timeline.frames_drawn
        zooms = [timeline.commands.zoom_in] * 7 + [timeline.commands.zoom_out] * 7
        for half in range(2 * seconds):
            if separating and half % 2 == 0:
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

    def pace_latencies(self) -> list[float]:
        """Seconds from each change of tempo or pitch until the output is no longer the song."""
        seconds = []
        for move in range(MOVES):
            late = wait(self._random.uniform(0.5, 0.7))
            start = self._now()
            self.session.document.set_pace(Pace(tempo=80) if move % 2 else Pace(pitch=3))
            wait(0.7)
            heard = self.recording.read(start.recorded, self.recording.frames)
            song = self.song.read(start.position - RATE // 2, start.position + 2 * RATE)
            self.session.document.set_pace(Pace())
            seconds.append((late, heard, song))
        return [late + departure(heard, song) / RATE for late, heard, song in seconds]

    def gaps_while_pace_changes(self, seconds: int) -> int:
        """Stretched sound has no exact reference, but a dropout leaves digital silence in it."""
        start = self.recording.frames
        for _ in range(4 * seconds):
            tempo, pitch = self._random.randint(50, 200), self._random.randint(-12, 12)
            self.session.document.set_pace(Pace(tempo=tempo, pitch=pitch))
            wait(0.25)
        heard = self.recording.read(start, self.recording.frames)
        self.session.document.set_pace(Pace())
        return count_gaps(heard)

    def play(self, setting: Setting, *, settled: bool = True) -> None:
        """Play from near the start with this setting, and wait until that is heard."""
        self.session.transport.pause()
        self.session.document.set_setting(setting.with_stems([VOICE]) if self.voice else setting)
        if settled:
            wait_until(lambda: self.session.activity.progress is None)
            wait(0.2)
            wait_until(lambda: self.session.listening.level.settled)
        self.session.transport.seek(RATE)
        self.session.transport.play()
        wait_until(lambda: self.session.transport.position > 2 * RATE)

    def _now(self) -> Moment:
        return Moment(
            self.recording.frames, self.session.transport.position, self.session.document.setting
        )

    def _expected(self, setting: Setting, start: Moment, stop: Moment) -> Samples:
        region = start.position - RATE // 2, stop.position + RATE // 2
        blocks = stream_remix(self.song, Remix(setting).quick, start=region[0], stop=region[1])
        return np.concatenate([mix for mix, _ in blocks])

    def _frames_to_change(self, start: Moment, stop: Moment) -> float:
        before, after = (self._expected(end.setting, start, stop) for end in (start, stop))
        if np.abs(before - after).max() < 1e-3:
            raise RuntimeError("the move does not change the sound")
        return change_point(self.recording.read(start.recorded, stop.recorded), before, after)

    def _dropouts_since(self, start: Moment) -> int:
        stop = self._now()
        self.session.transport.pause()
        expected = self._expected(stop.setting, start, stop)
        return count_dropouts(self.recording.read(start.recorded, stop.recorded), expected)


def spread(seconds: list[float]) -> str:
    def text(value: float) -> str:
        return f"{1000 * value:.0f} ms" if math.isfinite(value) else "not found"

    return f"{text(statistics.median(seconds))} (worst of {len(seconds)}: {text(max(seconds))})"
