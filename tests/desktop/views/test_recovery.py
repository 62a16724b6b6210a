import subprocess
import sys

import pytest

from hpr_desktop.model import recovery
from hpr_desktop.model.recovery import recovery_folder
from hpr_desktop.model.session import Session
from hpr_engine.remix import Mix
from hpr_engine.saved import config_dir, load_remix
from tests.desktop.conftest import PATIENCE_MS
from tests.desktop.gestures import click
from tests.desktop.virtual_output import VirtualOutput

EDITED = Mix(percussive=4)


@pytest.fixture(autouse=True)
def _no_delay(monkeypatch):
    monkeypatch.setattr(recovery, "DELAY_MS", 1)


@pytest.fixture
def start(make_window):
    return lambda: make_window(Session(output=VirtualOutput()))


@pytest.fixture
def edit(window, qtbot):
    def edit(mix=EDITED):
        window.session.document.set_mix(mix)
        qtbot.waitUntil(lambda: copies() == [mix])

    return edit


@pytest.fixture
def recover(qtbot):
    def recover(window):
        with qtbot.waitSignal(window.session.song_changed, timeout=PATIENCE_MS):
            click(window.offers.bar.buttons["Recover"])
        return window.session

    return recover


def copies():
    return [load_remix(path).slots[0].mix for path in recovery_folder().glob("*.hpr")]


def test_work_survives_a_kill_and_is_not_offered_while_its_window_lives(
    song_file, start, recover, qtbot
):
    code = f"""
from PySide6.QtWidgets import QApplication
from hpr_desktop.model.recovery import Recovery
from hpr_desktop.model.session import Session
app, session = QApplication([]), Session()
recovery = Recovery(session)
session.song_changed.connect(lambda: session.document.change_pace(tempo=80))
session.open({str(song_file)!r})
app.exec()
"""
    with subprocess.Popen([sys.executable, "-c", code]) as app:
        try:
            qtbot.waitUntil(lambda: bool(copies()), timeout=PATIENCE_MS)
            assert not start().offers.bar.isVisible()
        finally:
            app.kill()
    first, second = start(), start()
    assert "“song.wav”" in first.offers.bar.label.text() and not second.offers.bar.isVisible()
    session = recover(first)
    assert session.document.remix.pace.tempo == 80 and session.remix_path is None
    assert first.isWindowModified() and not first.offers.bar.isVisible()
    assert first.files.recent == [] and len(copies()) == 1


def test_recovered_work_is_unsaved_and_belongs_to_its_file(window, start, recover, tmp_path, qtbot):
    window.session.save(saved := tmp_path / "take.hpr")
    window.session.document.set_mix(EDITED)
    window.shutdown()  # as on a signal: at once, and with no question
    session = recover(again := start())
    assert session.remix_path == saved and again.isWindowModified()
    assert load_remix(saved).slots[0].mix == Mix()
    assert again.files.save() and load_remix(saved).slots[0].mix == EDITED
    qtbot.waitUntil(lambda: list(recovery_folder().iterdir()) == [])


@pytest.mark.parametrize("way", ["save", "undo", "quit", "open another"])
def test_nothing_is_left_of_work_that_was_saved_or_let_go(window, edit, user, song_file, way):
    edit()
    user.answers = ["Don’t Save"]
    {
        "save": lambda: window.session.save(song_file.with_suffix(".hpr")),
        "undo": window.commands.undo.trigger,
        "quit": window.close,
        "open another": lambda: window.files.open(song_file),
    }[way]()
    window.shutdown()
    assert list(recovery_folder().iterdir()) == []


def test_work_is_kept_again_if_the_next_song_does_not_open(window, edit, user, tmp_path, qtbot):
    edit()
    user.answers = ["Don’t Save"]
    window.files.open(tmp_path / "absent.wav")
    qtbot.waitUntil(lambda: len(user.read) == 2)
    window.shutdown()
    assert copies() == [EDITED]


def test_a_moved_song_is_asked_for_and_the_offer_outlasts_a_cancel(
    window, edit, start, recover, user, song_file, qtbot
):
    edit()
    window.shutdown()
    moved = song_file.rename(song_file.with_name("moved.wav"))
    user.answers, user.files = ["Cancel", "Find It…"], [moved]
    click((again := start()).offers.bar.buttons["Recover"])
    qtbot.waitUntil(lambda: bool(user.read))
    session = recover(again)
    assert (session.song.path, session.document.setting.mix) == (moved, EDITED)
    again.shutdown()
    assert [load_remix(path).audio for path in recovery_folder().glob("*.hpr")] == [moved]


def test_an_offer_can_wait_for_the_next_start_or_be_discarded(window, edit, start, qtbot):
    edit()
    window.shutdown()
    (recovery_folder() / "damaged.hpr").write_text("{")
    click(start().offers.bar.close_button)
    click((again := start()).offers.bar.buttons["Discard"])
    assert not again.offers.bar.isVisible()
    qtbot.waitUntil(lambda: [path.name for path in recovery_folder().iterdir()] == ["damaged.hpr"])


def test_a_folder_that_cannot_be_written_is_told_of(window, qtbot):
    config_dir().mkdir(exist_ok=True)
    recovery_folder().write_text("a file where the folder should be")
    window.session.document.set_mix(EDITED)
    qtbot.waitUntil(lambda: "will not survive a crash" in window.banner.label.text())
