import os
import signal
import subprocess
import sys

import pytest
from PySide6.QtWidgets import QApplication, QWidget

from hpr_desktop.app import FaultReporter
from hpr_desktop.model.preferences import Preferences

APP = [sys.executable, "-m", "hpr_desktop"]


def run_python(code):
    done = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, timeout=120)
    assert done.returncode == 0, done.stderr
    return done.stdout


def test_help_needs_no_qt():
    code = """
import atexit, sys
atexit.register(lambda: print("PySide6" in sys.modules))
from hpr_desktop.app import main
main(["--help"])
"""
    printed = run_python(code)
    assert printed.startswith("usage: hpr-desktop") and printed.endswith("False\n")


def test_the_window_is_painted_before_any_slow_import():
    code = """
import os, sys
from hpr_desktop.app import main
from hpr_desktop.views.welcome import Welcome
def report(*_):
    slow = {"av", "matplotlib", "numba", "pyqtgraph", "scipy", "sounddevice", "soxr"}
    print("loaded:", *slow & set(sys.modules), flush=True)
    os._exit(0)
Welcome.paintEvent = report
main([])
"""
    assert run_python(code).split() == ["loaded:"]


def test_no_package_is_first_imported_by_two_threads():
    """Threads that enter one package by different modules can fail each other's import."""

    def packages_of(statement):
        code = f"""
import sys, hpr_desktop.views.main_window
before = set(sys.modules)
{statement}
print(*(name for name, m in sys.modules.items() if name not in before and hasattr(m, "__path__")))
"""
        return run_python(code).split()

    compiler = packages_of("from hpr_desktop.playback.mixer import Mixer; Mixer(8000, 1)")
    plots = packages_of("import hpr_desktop.views.workspace")
    files = packages_of("from hpr_engine.io.readers import decode_ffmpeg, decode_sndfile")
    everything = compiler + plots + files
    assert {name for name in everything if everything.count(name) > 1} == set()
    assert compiler.index("scipy.fft") < compiler.index("numba")


@pytest.mark.skipif(sys.platform != "linux", reason="other systems always have a display")
def test_with_no_display_there_is_one_clear_line():
    hidden = ("DISPLAY", "WAYLAND_DISPLAY", "XDG_SESSION_TYPE", "QT_QPA_PLATFORM")
    environment = {name: value for name, value in os.environ.items() if name not in hidden}
    done = subprocess.run(APP, env=environment, capture_output=True, text=True, timeout=120)
    assert done.returncode == 1
    (line,) = done.stderr.splitlines()
    assert line.startswith("hpr-desktop: cannot open a window")


@pytest.mark.skipif(sys.platform == "win32", reason="Ctrl-C cannot be sent to one process")
def test_ctrl_c_quits_cleanly_during_work(song_file, qtbot):
    with subprocess.Popen([*APP, song_file], stderr=subprocess.PIPE, text=True) as app:
        try:
            qtbot.waitUntil(lambda: Preferences.load().recent_paths == [song_file], timeout=120_000)
            app.send_signal(signal.SIGINT)
            _, errors = app.communicate(timeout=60)
        finally:
            app.kill()
    assert app.returncode == 130 and "Traceback" not in errors
    assert Preferences.load().geometry


def test_files_from_the_finder_are_opened_and_several_are_queued():
    code = """
import sys
from PySide6.QtCore import QTimer
from PySide6.QtGui import QFileOpenEvent
from PySide6.QtWidgets import QApplication
from hpr_desktop.app import main
from hpr_desktop.views.file_prompts import FilePrompts
from hpr_desktop.views.main_window import MainWindow
from hpr_desktop.views.dialog_launcher import DialogLauncher
def hand(*names):
    for name in names:
        QApplication.sendEvent(QApplication.instance(), QFileOpenEvent(name))
MainWindow.showEvent = lambda *_: QTimer.singleShot(0, lambda: hand(sys.argv[0], "a.hpr"))
FilePrompts.open = lambda _, path: (print("open", path), hand("b.wav", "c.wav"))
DialogLauncher.show_queue = lambda _, paths: (print("queue", *paths), QApplication.exit())
main([])
"""
    assert run_python(code).splitlines() == ["open a.hpr", "queue b.wav c.wav"]


def test_an_unexpected_exception_is_shown_once(qtbot, capsys):
    qtbot.addWidget(window := QWidget())
    report = FaultReporter(window)
    for _ in range(3):
        report(KeyError, KeyError("lost"), None)
    qtbot.waitUntil(lambda: QApplication.activeModalWidget() is not None)
    box = QApplication.activeModalWidget()
    assert "KeyError: 'lost'" in box.text()
    assert capsys.readouterr().err.count("KeyError") == 1
    box.accept()
