"""The real window, and a user who answers its questions."""

import pytest
from PySide6.QtCore import QTimer
from PySide6.QtWidgets import QApplication, QFileDialog, QMessageBox

from hpr_desktop.model.preferences import Preferences
from hpr_desktop.playback.callback import compiled
from hpr_desktop.views.main_window import MainWindow
from hpr_desktop.views.theme import apply_theme


@pytest.fixture(scope="session", autouse=True)
def _theme(qapp):
    apply_theme(qapp)


class User:
    """Presses the buttons in `answers`, one to a message box, and picks the `files` in turn.

    A box with no answer left is dismissed, so that no test hangs. All are noted in `read`.
    """

    def __init__(self):
        self.answers, self.files, self.read = [], [], []

    def look(self):
        box = QApplication.activeModalWidget()
        if isinstance(box, QMessageBox):
            self.read.append(box.text())
            buttons = {button.text().replace("&", ""): button for button in box.buttons()}
            buttons[self.answers.pop(0) if self.answers else min(buttons)].click()

    def pick(self, *_, **__):
        return str(self.files.pop(0)) if self.files else "", ""


@pytest.fixture
def user(qapp, monkeypatch):
    user = User()
    monkeypatch.setattr(QFileDialog, "getOpenFileName", user.pick)
    monkeypatch.setattr(QFileDialog, "getSaveFileName", user.pick)
    timer = QTimer(interval=5)
    timer.timeout.connect(user.look)
    timer.start()
    yield user
    timer.stop()


@pytest.fixture
def make_window(qtbot, user):
    """A function that shows a window on a session, as the app would."""
    windows = []

    def make_window(session):
        windows.append(window := MainWindow(session, Preferences.load()))
        with qtbot.waitActive(window):
            window.show()
            window.activateWindow()
        return window

    yield make_window
    for window in windows:
        window.shutdown()
        window.deleteLater()


@pytest.fixture
def empty_window(make_window, session):
    return make_window(session)


@pytest.fixture
def window(empty_window, open_song, song_file):
    """A window with `song_file` open and separated."""
    compiled()  # now, so that no test's wait for sound includes the compiler
    _ = empty_window.workspace
    open_song(song_file)
    return empty_window


@pytest.fixture
def bars_window(empty_window, open_song, song_in_bars):
    compiled()
    _ = empty_window.workspace
    open_song(song_in_bars)
    return empty_window
