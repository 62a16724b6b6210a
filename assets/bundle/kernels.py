"""Compiles the kernels that the app ships with, by using each feature once.

`contents.py` runs this in a process of its own, with the folder to fill as its argument.
"""

import io
import os
import sys
import tempfile
import threading
from contextlib import redirect_stdout
from pathlib import Path

from assets.bundle import start


def use_commands(song: Path, folder: Path) -> None:
    from hpr_engine.cli.main import main
    from hpr_engine.methods import METHODS

    commands = [
        *(f"separate --method {name}" for name in METHODS),
        "separate --method fusion --stereo separate --wrap",
        "remix --percussive 6 --harmonic-low -3 --limit --loudness -9",
        "remix --tempo 80 --pitch 2 --formants keep --voice -6",
        "remix --tempo 120",
        "voice --method learned",
        "voice --method cascade",
        "analyze",
    ]
    for number, command in enumerate(commands):
        with redirect_stdout(io.StringIO()):
            if main([*command.split(), str(song), "-o", f"{folder / str(number)}{os.sep}"]):
                sys.exit(f"hpr {command} failed")


def use_window(song: Path) -> None:
    from PySide6.QtWidgets import QApplication

    from benchmarks.virtual_desk import wait, wait_until
    from hpr_desktop.model.compiling import warm_up
    from hpr_desktop.model.garbage import manage_memory
    from hpr_desktop.model.session import Session
    from hpr_desktop.views.main_window import MainWindow
    from hpr_engine.methods import HprSt
    from hpr_engine.remix import Mix, Setting

    warm_up(threading.Event())
    app = QApplication(["", "-platform", "offscreen"])
    manage_memory(app)
    window = MainWindow(session := Session())
    window.show()
    session.open(song)
    wait_until(lambda: session.document.knows_music)
    timeline = window.workspace.timeline
    session.document.set_setting(Setting(HprSt(), Mix(percussive=6, harmonic_low=-3), limit=True))
    for action in (*timeline.commands.lower, timeline.commands.slopes):
        action.trigger()
        wait(0.2)
        wait_until(lambda: timeline.settled and session.listening.level.settled)
    window.shutdown()


def main() -> None:
    start.use_kernel_cache(Path(sys.argv[1]))
    from hpr_desktop.resources import DEMO

    with tempfile.TemporaryDirectory() as name:
        os.environ["HPR_CONFIG_DIR"] = name
        use_commands(DEMO, Path(name))
        use_window(DEMO)


if __name__ == "__main__":
    main()
