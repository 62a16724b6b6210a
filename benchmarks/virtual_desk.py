"""The real window on a virtual screen, playing through PortAudio to a sink that is recorded."""

import argparse
import os
import shutil
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path

import numpy as np
from PySide6.QtCore import QEventLoop, Qt, QTimer
from PySide6.QtWidgets import QApplication

from benchmarks.material import SHARED_AUDIO
from hpr_desktop.model.garbage import manage_memory
from hpr_desktop.model.session import Session
from hpr_desktop.views.main_window import MainWindow
from hpr_desktop.views.theme import apply_theme
from hpr_engine.source import Samples

RATE = 48_000  # the sink's
WIDTH, HEIGHT = 1600, 900
PATIENCE_SECONDS = 300.0

_VIRTUAL_AUDIO = SHARED_AUDIO.parent / "tools" / "with-virtual-audio"
_FRAME_BYTES = 8


def missing_tools(*more: str) -> list[str]:
    """What this computer lacks for `run_at_desk`, and of `more`."""
    tools = (str(_VIRTUAL_AUDIO), "xvfb-run", "xauth", "pulseaudio", "pactl", "parec", *more)
    return [tool for tool in tools if shutil.which(tool) is None]


def run_at_desk(module: str, folder: Path, *arguments: str) -> int:
    """Run a module with a screen, a sound server and settings of its own. Gives its exit status."""
    screen = ["xvfb-run", "--auto-servernum", f"--server-args=-screen 0 {WIDTH}x{HEIGHT}x24"]
    private = {"QT_QPA_PLATFORM": "xcb", "HPR_CONFIG_DIR": str(folder / "config")}
    command = [str(_VIRTUAL_AUDIO), *screen, sys.executable, "-m", module, *arguments]
    return subprocess.call(command, cwd=Path(__file__).parents[1], env=os.environ | private)


def desk_folder(module: str, description: str | None, write_song: Callable[[Path], None]) -> Path:
    """For a benchmark with no flags: run it again at the desk, and there give its song's folder."""
    parser = argparse.ArgumentParser(description=description)
    parser.add_argument("--folder", type=Path, help=argparse.SUPPRESS)  # set at the desk
    if (folder := parser.parse_args().folder) is not None:
        return Path(folder)
    if missing := missing_tools():
        sys.exit(f"This benchmark needs {', '.join(missing)}.")
    with tempfile.TemporaryDirectory() as name:
        write_song(Path(name) / "song.wav")
        sys.exit(run_at_desk(module, Path(name), "--folder", name))


class Recording:
    """What the sink has played. Its length serves as the clock that latency is measured on."""

    def __init__(self, path: Path) -> None:
        self._path = path

    @property
    def frames(self) -> int:
        return self._path.stat().st_size // _FRAME_BYTES

    def read(self, start: int, stop: int) -> Samples:
        """(frames, 2)."""
        count, offset = 2 * (stop - start), start * _FRAME_BYTES
        return np.fromfile(self._path, "<f4", count, offset=offset).reshape(-1, 2)


@contextmanager
def recorder(path: Path, sink: str = "out") -> Iterator[Recording]:
    form = ["--format=float32le", f"--rate={RATE}", "--channels=2", "--latency-msec=10"]
    with path.open("wb") as file:
        process = subprocess.Popen(["parec", f"--device={sink}.monitor", *form], stdout=file)
    try:
        yield Recording(path)
    finally:
        process.terminate()
        process.wait()


@contextmanager
def recorded_window(folder: Path) -> Iterator[tuple[MainWindow, Recording]]:
    """The window, filling the screen. Only for a module that `run_at_desk` has started."""
    app = QApplication([])
    apply_theme(app)
    manage_memory(app)
    window = MainWindow(Session())
    window.setGeometry(0, 0, WIDTH, HEIGHT)
    window.show()
    window.activateWindow()  # there is no window manager to do it
    with recorder(folder / "heard.raw") as recording:
        try:
            wait_until(lambda: recording.frames > 0)
            yield window, recording
        finally:
            window.shutdown()


def wait(seconds: float) -> float:
    """Let the window run. Gives the seconds by which it overran, as a user's input would wait."""
    loop = QEventLoop()
    timer = QTimer(singleShot=True, timerType=Qt.TimerType.PreciseTimer)
    timer.timeout.connect(loop.quit)
    due = time.perf_counter() + seconds
    timer.start(round(1000 * seconds))
    loop.exec()
    return max(time.perf_counter() - due, 0.0)


def wait_until(condition: Callable[[], object], seconds: float = PATIENCE_SECONDS) -> None:
    deadline = time.monotonic() + seconds
    while not condition():
        if time.monotonic() > deadline:
            raise TimeoutError("the window did not reach the state that was waited for")
        wait(0.02)
