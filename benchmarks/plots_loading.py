"""The longest that the window stands still while it loads its plots, beside another checkout's.

Each run is the real `hpr-desktop`, in a process of its own, with a timer that notes when the GUI
thread gets its turn. This file is run by its path there, so it needs nothing else from here.
"""

import argparse
import json
import os
import shutil
import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from typing import Any

ROOT = Path(__file__).parents[1]
BEAT_MS = 2
AFTER_SECONDS = 0.3  # for the layout and the painting that follow


def watch(song: str) -> None:
    """Start the window, and print its longest stall from its first paint until the plots are in."""
    from PySide6.QtCore import Qt, QTimer

    from hpr_desktop import app
    from hpr_desktop.views.main_window import MainWindow

    beats: list[tuple[float, float]] = []
    loaded: list[float] = []
    painted = MainWindow.paintEvent

    def beat(window: Any) -> None:
        beats.append((time.perf_counter(), time.thread_time()))
        workspace = window._workspace  # asking for `workspace` would build it at once
        if workspace and (not song or workspace.timeline.frames_drawn):
            loaded.append(beats[-1][0])
        if loaded and loaded[-1] - loaded[0] > AFTER_SECONDS:
            clocks = zip(*beats, strict=True)
            stalls = [max(map(float.__sub__, times[1:], times)) for times in clocks]
            print(json.dumps([*stalls, loaded[0] - beats[0][0]]), flush=True)
            window.shutdown()
            os._exit(0)

    def paint(window: Any, event: Any) -> None:
        painted(window, event)
        if not beats:
            beat(window)
            timer = QTimer(window, interval=BEAT_MS, timerType=Qt.TimerType.PreciseTimer)
            timer.timeout.connect(lambda: beat(window))
            timer.start()

    MainWindow.paintEvent = paint  # type: ignore[method-assign, assignment]
    app.main([song] if song else [])


def run(checkout: Path, song: str, folder: Path) -> list[float]:
    """Seconds: the longest stall, the most processor time in one, and until the plots are in."""
    environment = os.environ | {
        "PYTHONPATH": os.pathsep.join([str(checkout), str(checkout / "engine")]),
        "PYTHONPYCACHEPREFIX": str(folder / "bytecode"),
        "PYTHONDONTWRITEBYTECODE": "",
        "HPR_CONFIG_DIR": tempfile.mkdtemp(dir=folder),
    }
    command = [sys.executable, "-P", __file__, "--watch", song]
    if shutil.which("xvfb-run"):
        environment["QT_QPA_PLATFORM"] = "xcb"
        command = ["xvfb-run", "--auto-servernum", "--server-args=-screen 0 1600x900x24", *command]
    printed = subprocess.check_output(command, env=environment, text=True, timeout=600)
    return list(json.loads(printed.splitlines()[-1]))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--against", type=Path, metavar="FOLDER", help="another checkout")
    parser.add_argument("--runs", type=int, default=7, help="of each kind; the median is shown")
    parser.add_argument("--watch", help=argparse.SUPPRESS)
    options = parser.parse_args()
    if options.watch is not None:
        return watch(options.watch)
    from benchmarks.tables import table

    checkouts = {"This": ROOT} | ({"The other": options.against} if options.against else {})
    rows = []
    with tempfile.TemporaryDirectory() as name:
        for start, song in (("With no song", ""), ("With the demo", str(ROOT / "assets/demo.ogg"))):
            rounds = [
                [run(checkout.resolve(), song, Path(name)) for checkout in checkouts.values()]
                for _ in range(1 + options.runs)
            ][1:]  # the first fills the caches
            for label, runs in zip(checkouts, zip(*rounds, strict=True), strict=True):
                medians = map(statistics.median, zip(*runs, strict=True))
                rows.append((start, label, *(f"{1000 * seconds:.0f} ms" for seconds in medians)))
    headings = "Start", "Checkout", "Longest stall", "Most processor time in one", "Plots in after"
    print(table(headings, rows))
    return None


if __name__ == "__main__":
    main()
