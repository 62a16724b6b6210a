import shutil

from PySide6.QtCore import Qt
from PySide6.QtTest import QTest

from tests.desktop.conftest import PATIENCE_MS
from tests.desktop.gestures import click, drop, press


def test_the_export_button_writes_the_remix(window, tmp_path, qtbot):
    click(window.workspace.transport.export)
    with qtbot.waitSignal(window.dialogs.export.exporter.finished, timeout=PATIENCE_MS) as finished:
        click(window.dialogs.export.go_button)
    (path,) = finished.args[0].paths
    assert path.parent == tmp_path and path.is_file()


def test_quitting_during_an_export_asks_first(window, user, monkeypatch):
    window.dialogs.show_export()
    monkeypatch.setattr(type(window.dialogs.export), "busy", True)
    user.answers = ["Cancel", "Stop and Quit"]
    assert not window.close()
    assert window.close() and not window.dialogs.export.isVisible()


def test_several_dropped_songs_go_to_the_queue(empty_window, song_file, session, qtbot):
    other = song_file.with_name("other.wav")
    shutil.copy(song_file, other)
    drop(empty_window, song_file, other)
    tools = empty_window.dialogs
    qtbot.waitUntil(lambda: tools.queue is not None and len(tools.queue.queue.entries) == 2)
    assert tools.queue.isVisible() and session.song is None


def test_space_plays_from_the_energy_map(window, session, qtbot):
    press("E")
    qtbot.waitUntil(window.dialogs.energy_map.isActiveWindow)
    QTest.keyClick(window.dialogs.energy_map.table, Qt.Key.Key_Space)
    assert session.transport.playing and not session.document.modified
