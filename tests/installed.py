"""Installs the project in a clean environment outside the checkout, and uses it there.

`python dev.py wheel` runs this. It is not part of the pytest run, since it downloads packages.
"""

import argparse
import os
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]

# Starts the window through its installed entry point and presses the demo button.
WINDOW_USER = """
import sys
from importlib.metadata import entry_points
from pathlib import Path

from PySide6.QtCore import QTimer
from PySide6.QtWidgets import QApplication

import hpr_desktop
from hpr_desktop.views.main_window import MainWindow

assert Path(hpr_desktop.__file__).resolve().is_relative_to(Path(sys.prefix).resolve())
show = MainWindow.show

def show_and_use(window):
    def check():
        stems = window.session.listening.stems
        if stems and stems.progress == 1 and window.workspace.timeline.settled:
            icon = window.windowIcon().pixmap(32).toImage()
            has_icon = not icon.isNull() and icon.pixelColor(16, 16).alpha() > 0
            print(f"The window separated {window.session.song.path.name}; icon: {has_icon}")
            QApplication.exit(0 if has_icon else 1)

    show(window)
    window.welcome.demo_button.click()
    timer = QTimer(window, interval=200)
    timer.timeout.connect(check)
    timer.start()

MainWindow.show = show_and_use
sys.exit(entry_points(group="gui_scripts")["hpr-desktop"].load()([]))
"""


def run(*command, folder):
    settings = {"HPR_CONFIG_DIR": str(folder / "config"), "PYTHONPATH": ""}
    subprocess.run(command, cwd=folder, env=os.environ | settings, check=True, timeout=900)


def on_a_screen():
    if sys.platform != "linux" or "DISPLAY" in os.environ:
        return []
    if shutil.which("xvfb-run"):
        return ["xvfb-run", "--auto-servernum"]
    return ["env", "QT_QPA_PLATFORM=offscreen"]


def install_and_use(python, from_git, folder):
    if from_git:
        project = f"git+{ROOT.as_uri()}"
    else:  # by way of the source archive, so that this is checked too
        run(sys.executable, "-m", "build", "--quiet", "--outdir", folder, ROOT, folder=folder)
        (project,) = folder.glob("*.whl")
    run(python, "-m", "venv", "environment", folder=folder)
    scripts = folder / "environment" / ("Scripts" if os.name == "nt" else "bin")
    run(scripts / "python", "-m", "pip", "install", "--quiet", project, folder=folder)

    shutil.copy(ROOT / "assets" / "demo.ogg", folder)
    # Ogg is read by libsndfile; M4A is written and read by FFmpeg.
    run(scripts / "hpr", "remix", "demo.ogg", "-o", "demo.m4a", folder=folder)
    run(scripts / "hpr", "separate", "demo.m4a", "-o", "stems", folder=folder)
    stems = sorted(path.name for path in (folder / "stems" / "demo").iterdir())
    assert stems == ["harmonic.wav", "percussive.wav", "residual.wav"], stems
    run(*on_a_screen(), scripts / "python", "-c", WINDOW_USER, folder=folder)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(prog="dev.py wheel", description=__doc__.splitlines()[0])
    parser.add_argument("--git", action="store_true", help="install the last commit by its URL")
    parser.add_argument("--python", default=sys.executable, help="the interpreter to install for")
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as name:
        install_and_use(options.python, options.git, Path(name))
