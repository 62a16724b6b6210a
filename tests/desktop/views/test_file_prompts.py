import sys

import pytest
from PySide6.QtCore import QDir
from PySide6.QtWidgets import QApplication, QFileDialog, QListView

from hpr_desktop import resources
from hpr_desktop.views.file_prompts import AUDIO_PATTERNS
from hpr_engine.remix import Mix
from hpr_engine.saved import load_remix
from tests.desktop.conftest import PATIENCE_MS
from tests.desktop.gestures import click, drop, press

EDITED = Mix(percussive=4)


@pytest.fixture
def opens(qtbot, session):
    """A context in which a song must open."""
    return lambda: qtbot.waitSignal(session.song_changed, timeout=PATIENCE_MS)


def test_the_demo_plays_at_a_click_and_is_not_a_recent_file(empty_window, session, opens):
    with opens():
        click(empty_window.welcome.demo_button)
        assert empty_window.loading.isVisible()
    assert session.song.path == resources.DEMO and session.transport.playing
    assert empty_window.workspace.isVisible() and empty_window.files.recent == []


def test_cancelling_the_first_song_returns_to_the_welcome(empty_window, song_file):
    empty_window.files.open(song_file)
    click(empty_window.loading.cancel_button)
    assert empty_window.welcome.isVisible()


def test_a_song_opens_by_dialog_drop_or_the_recent_list(empty_window, song_file, user, opens):
    user.files = [song_file]
    with opens():
        press("Ctrl+O")
    with opens():
        assert drop(empty_window, song_file)
    empty_window.recent_menu.aboutToShow.emit()
    with opens():
        empty_window.recent_menu.actions()[0].trigger()
    assert empty_window.files.recent == [song_file]
    assert not drop(empty_window, "https://example.org/song.wav")


def test_the_file_dialog_lists_what_can_be_read_in_any_letter_case(tmp_path, qtbot):
    songs = {"a.wav", "b.WAV", "c.Flac", "d.MTS", "e.Mp3"}
    for name in (*songs, "notes.txt"):
        (tmp_path / name).touch()
    qtbot.addWidget(dialog := QFileDialog(None, "", str(tmp_path), f"Songs ({AUDIO_PATTERNS})"))
    dialog.setOption(QFileDialog.Option.DontUseNativeDialog)
    if sys.platform == "linux":  # as GTK's dialog is
        dialog.setFilter(dialog.filter() | QDir.Filter.CaseSensitive)
    view = dialog.findChild(QListView, "listView")
    model, root = view.model(), view.rootIndex()
    qtbot.waitUntil(
        lambda: {model.index(n, 0, root).data() for n in range(model.rowCount(root))} == songs
    )


def test_a_bad_file_is_named_and_the_open_song_stays(window, session, tmp_path, user, qtbot):
    song, bad = session.song, tmp_path / "notes.wav"
    bad.write_text("not audio")
    window.files.open(bad)
    qtbot.waitUntil(lambda: bool(user.read), timeout=PATIENCE_MS)
    assert "notes.wav" in user.read[0] and session.song is song and bad not in window.files.recent


def test_a_saved_remix_reopens_as_it_was(window, session, tmp_path, user, opens):
    session.document.set_mix(EDITED)
    assert window.isWindowModified()
    user.files = [tmp_path / "take 1.2"]
    press("Ctrl+S")
    assert not window.isWindowModified() and window.windowTitle().startswith("take 1.2.hpr")
    session.document.set_mix(Mix())
    user.answers = ["Don’t Save"]
    with opens():
        window.files.open(window.files.recent[0])
    assert window.workspace.mixer.strips["percussive"].fader.level_db == EDITED["percussive"]


@pytest.mark.parametrize("way", ["close", "open", "drop", "demo"])
def test_unsaved_changes_are_not_lost_without_asking(way, window, session, song_file, user, qtbot):
    session.document.set_mix(EDITED)
    user.answers, user.files = ["Cancel"], [song_file]
    {
        "close": window.close,
        "open": window.commands.open.trigger,
        "drop": lambda: drop(window, song_file),
        "demo": window.commands.demo.trigger,
    }[way]()
    qtbot.waitUntil(lambda: bool(user.read))
    assert "song.wav" in user.read[0]
    assert (
        window.isVisible()
        and not session.activity.loading
        and session.document.setting.mix == EDITED
    )


def test_closing_waits_for_a_save_that_works(window, session, tmp_path, user, qtbot):
    session.document.set_mix(EDITED)
    user.answers = ["Save"]  # and then no file is picked
    assert not window.close()
    user.answers, user.files = ["Save"], [tmp_path / "nowhere" / "a.hpr"]
    assert not window.close()
    qtbot.waitUntil(lambda: "not saved" in user.read[-1])
    user.answers, user.files = ["Save"], [tmp_path / "a.hpr"]
    assert window.close()
    assert load_remix(tmp_path / "a.hpr").slots[0].mix == EDITED


def test_a_file_in_the_way_is_replaced_only_on_confirmation(window, tmp_path, user):
    path = tmp_path / "a.hpr"
    path.write_text("{ damaged")
    for answers in (["Cancel"], ["Replace", "Cancel"]):
        user.answers, user.files = answers, [tmp_path / "a"]
        assert not window.files.save_as() and path.read_text() == "{ damaged"
    user.answers, user.files = ["Replace", "Replace"], [path]
    assert window.files.save_as() and load_remix(path).audio.name == "song.wav"


def test_the_user_is_asked_where_moved_audio_is(window, session, song_file, tmp_path, user, opens):
    session.document.set_mix(EDITED)
    session.save(tmp_path / "a.hpr")
    with opens():
        window.files.open(resources.DEMO)  # some systems cannot rename a file that is open
    moved = song_file.rename(tmp_path / "moved.wav")
    user.answers, user.files = ["Find It…"], [moved]
    with opens():
        window.files.open(tmp_path / "a.hpr")
    assert "song.wav" in user.read[0]
    assert (session.song.path, session.document.setting.mix) == (moved, EDITED)


def test_a_later_fault_is_not_blamed_on_a_cancelled_file(window, session, tmp_path, user, qtbot):
    window.files.open(tmp_path / "other.wav")
    click(window.status.cancel)
    QApplication.processEvents()
    session.failed.emit("the disk is full")
    qtbot.waitUntil(lambda: bool(user.read))
    assert user.read == ["The song could not be separated.\n\nThe disk is full."]
