import sys
from itertools import islice

import pytest
import soundfile
from PySide6.QtCore import Qt
from PySide6.QtGui import QAction
from PySide6.QtWidgets import QApplication, QLabel

from hpr_desktop.model.plots.plot_data import PlotData
from hpr_desktop.model.session import Session
from hpr_desktop.playback.output import NO_DEVICE
from hpr_desktop.views.controls.actions import key_text
from hpr_desktop.views.main_window import SMALLEST_SIZE, MainWindow
from hpr_desktop.views.workspace import Workspace
from tests.desktop.gestures import click, press


def test_the_window_remembers_itself(window, session, make_window, output, song_file):
    window.files.open(song_file)
    window.workspace.method.advanced.setChecked(True)
    press("V", "M")
    window.device_menu.aboutToShow.emit()
    next(a for a in window.device_menu.actions() if a.text() == "Headphones").trigger()
    session.output.set_buffer(50)
    window.resize(SMALLEST_SIZE.width(), 654)
    view = window.workspace.timeline.state()
    assert window.close()

    again = make_window(Session(output=output))
    assert again.height() == 654 and again.workspace.timeline.state() == view
    assert (
        again.workspace.method.advanced.isChecked() and again.workspace.transport.match.isChecked()
    )
    assert again.session.output.device == "Headphones" and again.session.output.buffer_ms == 50
    assert "Headphones" in again.status.output.text()


def test_recent_files_are_offered_at_the_next_start(
    empty_window, session, make_window, output, song_file, qtbot
):
    with qtbot.waitSignal(session.song_changed):
        empty_window.files.open(song_file)
    again = make_window(Session(output=output))
    with qtbot.waitSignal(again.session.song_changed):
        click(again.welcome.recent_buttons[0])
    assert again.session.song.path == song_file


def test_with_no_sound_output_it_says_so_until_there_is_one(window, output, session, qtbot):
    output.names = []
    session.output.refresh_devices()
    qtbot.waitUntil(window.banner.isVisible)
    assert window.banner.label.text() == NO_DEVICE
    click(window.banner.close_button)
    assert "No sound output" in window.status.output.text() and window.commands.export.isEnabled()
    press("Space")
    qtbot.waitUntil(window.banner.isVisible)
    output.names = ["Speakers"]
    press("Space")
    qtbot.waitUntil(window.banner.isHidden)
    qtbot.waitUntil(lambda: "default" in window.status.output.text())
    assert session.transport.playing


def test_a_device_that_fails_pauses_with_a_message(window, output, session, qtbot):
    press("L", "Space")
    qtbot.waitUntil(lambda: session.transport.position > 0)
    output.streams[-1].active = False
    qtbot.waitUntil(window.banner.isVisible)
    assert "stopped working" in window.banner.label.text()
    assert window.commands.play.text() == "&Play"


def test_a_message_replaces_its_older_figures(empty_window, session):
    for notice in ("The buffer is 50 ms", "Other news", "The buffer is 100 ms"):
        session.notice.emit(notice)
    assert empty_window.banner.label.text() == "Other news.\nThe buffer is 100 ms."


def test_separation_can_be_stopped_and_resumed(empty_window, session, song_file, qtbot):
    audio, rate = soundfile.read(song_file)
    soundfile.write(song_file, audio.repeat(30, axis=0), rate)
    status = empty_window.status
    session.song_changed.connect(lambda: click(status.cancel))
    with qtbot.waitSignal(session.song_changed):
        session.open(song_file)
    assert status.resume.isVisible() and not status.bar.isVisible()
    click(status.resume)
    assert status.bar.isVisible() and not status.resume.isVisible()


@pytest.mark.skipif(sys.platform == "win32", reason="Windows forbids such names")
def test_a_name_is_never_read_as_markup(empty_window, session, song_file, qtbot):
    path = song_file.rename(song_file.with_name("<h1>R&B [*].wav"))
    with qtbot.waitSignal(session.song_changed):
        empty_window.files.open(path)
    empty_window.recent_menu.aboutToShow.emit()
    assert empty_window.windowHandle().title() == f"{path.name} – HPR Desktop"
    assert empty_window.recent_menu.actions()[0].text() == "<h1>R&&B [*].wav"
    showing = [label for label in empty_window.findChildren(QLabel) if path.name in label.text()]
    assert {label.textFormat() for label in showing} == {Qt.TextFormat.PlainText}


def test_the_default_method_needs_no_scrolling_on_a_720_line_screen(window):
    window.resize(1280, 660)
    click(window.workspace.method.fold)
    QApplication.processEvents()
    advanced = window.workspace.method.advanced
    assert advanced.visibleRegion().boundingRect() == advanced.rect()


def test_help_lists_every_key(window):
    actions = [each for each in window.findChildren(QAction) if each.associatedObjects()]
    window.commands.shortcuts.trigger()
    dialog = QApplication.activeModalWidget()
    listed = {label.text() for label in dialog.findChildren(QLabel)}
    dialog.close()
    assert {key_text(action) for action in actions} - listed <= {""}


def test_help_lists_the_keys_and_credits_the_papers(empty_window):
    def words(command):
        command.trigger()
        dialog = QApplication.activeModalWidget()
        found = " | ".join(label.text() for label in dialog.findChildren(QLabel))
        dialog.close()
        return found

    keys = words(empty_window.commands.shortcuts)
    assert "Comma | Slower by 5 %" in keys and "W | Treat as a Seamless Loop" in keys
    assert "Space | Play or Pause" in keys and "Zoom In" in keys
    assert "Driedger, Müller and Disch" in words(empty_window.commands.about)


def test_quitting_while_the_plots_are_being_built_ends_their_work(loaded_session, monkeypatch):
    ended, build = [], Workspace.build
    monkeypatch.setattr(Workspace, "build", lambda self: quit_half_way(build(self)))
    monkeypatch.setattr(PlotData, "shutdown", lambda self: ended.append(self._job.shutdown()))

    def quit_half_way(steps):
        yield from islice(steps, 2)
        window.shutdown()
        raise InterruptedError

    window = MainWindow(loaded_session)
    with pytest.raises(InterruptedError):
        _ = window.workspace
    assert ended
