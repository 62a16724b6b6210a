"""The `hpr-desktop` command. Qt is imported only once the arguments are known to be good."""

import argparse
import os
import signal
import sys
import traceback
from collections.abc import Sequence
from importlib import metadata
from pathlib import Path
from types import TracebackType
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from PySide6.QtWidgets import QApplication, QMessageBox, QWidget

    from hpr_desktop.views.application import Application

# Python runs a signal handler only when it next runs anything, so an idle window must wake it.
SIGNAL_POLL_MS = 200


def main(arguments: Sequence[str] | None = None) -> int:
    parser = argparse.ArgumentParser(
        prog="hpr-desktop",
        description="Split a song into harmonic, percussive and residual stems, and remix it "
        "while it plays.",
        epilog="The `hpr` command does the same work without a window.",
    )
    parser.add_argument(
        "file",
        nargs="?",
        type=Path,
        metavar="FILE",
        help="a song, a video or a saved .hpr remix; without one, the window offers a demo",
    )
    parser.add_argument("--version", action="version", version=metadata.version("hpr-desktop"))
    file = parser.parse_args(arguments).file
    try:
        return _run(_start_qt(), file)
    except KeyboardInterrupt:  # before the window was up
        return 128 + signal.SIGINT


def _start_qt() -> "Application":
    """Make the application, or end the process with one clear line."""
    try:
        from PySide6.QtCore import QtMsgType, qInstallMessageHandler

        from hpr_desktop.views.application import Application
    except ImportError as error:
        sys.exit(f"hpr-desktop: Qt cannot be loaded; a system library may be missing ({error})")

    said: list[str] = []

    def listen(kind: QtMsgType, _context: object, message: str) -> None:
        said.append(message)
        if kind == QtMsgType.QtFatalMsg:  # Qt aborts, with a core dump, as soon as this returns
            print(f"hpr-desktop: {_why_no_window(said)}", file=sys.stderr, flush=True)
            os._exit(1)

    qInstallMessageHandler(listen)
    app = Application()
    qInstallMessageHandler(None)
    for message in said:
        print(message, file=sys.stderr)
    return app


def _why_no_window(qt_messages: list[str]) -> str:
    reason = " ".join(qt_messages[0].split())
    if "could not connect to display" in reason:
        reason = "there is no display to connect to"
    return f"cannot open a window: {reason.rstrip('.')}. The `hpr` command works without one."


def _run(app: "Application", file: Path | None) -> int:
    from PySide6.QtGui import QIcon

    from hpr_desktop import resources
    from hpr_desktop.model.garbage import manage_memory
    from hpr_desktop.model.preferences import Preferences
    from hpr_desktop.model.session import Session
    from hpr_desktop.views.main_window import MainWindow
    from hpr_desktop.views.theme import apply_theme

    app.setApplicationName("HPR Desktop")
    app.setDesktopFileName("hpr-desktop")
    app.setWindowIcon(QIcon(str(resources.ICON)))
    apply_theme(app)
    window = MainWindow(Session(), Preferences.load())
    sys.excepthook = FaultReporter(window)
    _quit_on_signals(app)
    manage_memory(app)
    app.files_handed.connect(window.stems.take)
    window.show()
    if file is not None:
        window.stems.take([file])
    try:
        return app.exec()
    finally:
        window.shutdown()


def _quit_on_signals(app: "QApplication") -> None:
    """Ctrl-C ends the app in good order and without questions. A second one ends it at once."""
    from PySide6.QtCore import QTimer

    def stop(number: int, _frame: object) -> None:
        signal.signal(number, signal.SIG_DFL)
        # From within the event loop, since an exit before it starts would be ignored.
        QTimer.singleShot(0, lambda: app.exit(128 + number))

    signal.signal(signal.SIGINT, stop)
    signal.signal(signal.SIGTERM, stop)
    waker = QTimer(app)
    waker.timeout.connect(lambda: None)
    waker.start(SIGNAL_POLL_MS)


class FaultReporter:
    """Shows an uncaught exception, since few users start a window from a terminal."""

    def __init__(self, window: "QWidget") -> None:
        self._window = window
        self._box: QMessageBox | None = None
        self._seen: set[str] = set()

    def __call__(
        self, kind: type[BaseException], error: BaseException, trace: TracebackType | None
    ) -> None:
        from PySide6.QtCore import QTimer

        details = "".join(traceback.format_exception(kind, error, trace))
        if details not in self._seen:  # a fault in painting or in a timer repeats without end
            self._seen.add(details)
            print(details, end="", file=sys.stderr)
            summary = f"{kind.__name__}: {error}"
            QTimer.singleShot(0, self._window, lambda: self._show(summary, details))

    def _show(self, summary: str, details: str) -> None:
        from hpr_desktop.views.text import message_box

        if self._box is None or not self._box.isVisible():
            self._box = message_box(
                self._window,
                "Something unexpected went wrong.",
                f"{summary[:300]}\n\nSave your remix, and restart if the window misbehaves.",
            )
            self._box.setDetailedText(details)
            self._box.open()
