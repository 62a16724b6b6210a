"""Going through a folder: the next song, exports in the background, and dragging results out."""

import shutil
from pathlib import Path
from threading import Event

import numpy as np
import pytest
import soundfile
from PySide6.QtCore import QPoint, QUrl
from PySide6.QtGui import QDrag
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QApplication

from hpr_desktop.model.exporting import exports, stem_files
from hpr_desktop.model.song import opening
from hpr_desktop.views.dialogs.help import ManualDialog
from hpr_desktop.views.text import ElidedLabel
from hpr_engine.remix import PRESETS, Mix
from tests.desktop.conftest import PATIENCE_MS
from tests.desktop.gestures import LEFT, choose, click, drag, press

pytestmark = pytest.mark.usefixtures("quick_method")


@pytest.fixture
def held(monkeypatch):
    """Makes a function of a module wait until the returned event is set."""
    go = Event()

    def hold(module, name):
        work = getattr(module, name)
        monkeypatch.setattr(module, name, lambda *a, **k: go.wait(60) and work(*a, **k))
        return go

    yield hold
    go.set()


@pytest.fixture
def dropped(monkeypatch, tmp_path):
    """The files that leave the window in a drag."""
    paths = []

    def take(drag, *_):
        paths.extend(Path(url.toLocalFile()) for url in drag.mimeData().urls())

    monkeypatch.setattr(QDrag, "exec", take)
    monkeypatch.setattr(stem_files, "own_folder", lambda: tmp_path / "music")
    return paths


def step(key, session, qtbot):
    with qtbot.waitSignal(session.song_changed, timeout=PATIENCE_MS):
        press(key)
    return session.song.path.name


def test_next_and_previous_keep_the_mix_and_ask_only_about_what_would_be_lost(
    window, session, song_file, user, qtbot
):
    for name in ("track 10.wav", "Track 9.wav", ".hidden.wav", "notes.txt"):
        shutil.copy(song_file, song_file.with_name(name))
    session.document.set_mix(PRESETS["Punchier"])
    session.document.set_loop((0, 20_000))
    names = [step(key, session, qtbot) for key in ("Ctrl+Down", "Ctrl+Down", "Ctrl+Up")]
    assert names == ["Track 9.wav", "track 10.wav", "Track 9.wav"] and not user.read
    assert session.document.setting.mix == PRESETS["Punchier"] and session.document.modified
    session.sections.add((0, 20_000))
    user.answers = ["Don’t Save"]
    assert step("Ctrl+Up", session, qtbot) == "song.wav" and not session.sections.all
    window.commands.previous_song.trigger()
    assert len(user.read) == 1 and "first song" in window.banner.label.text()


def test_space_while_a_song_is_read_plays_it(empty_window, session, song_file, held, qtbot):
    go = held(opening, "open_path")
    empty_window.files.open(song_file)
    press("Space")
    with qtbot.waitSignal(session.song_changed, timeout=PATIENCE_MS):
        go.set()
    assert session.transport.playing


def test_an_export_outlives_its_dialog_and_its_song(window, session, song_file, held, qtbot):
    soundfile.write(song_file.with_name("z.wav"), np.zeros(8000), 8000)
    session.document.set_mix(Mix(-6, -6, -7))
    go, first = held(exports, "export"), session.song
    press("Ctrl+E")
    click((dialog := window.dialogs.export).go_button)
    assert QApplication.activeModalWidget() is None
    dialog.reject()
    assert "goes on" in window.offers.bar.label.text()
    with qtbot.waitSignal(session.song_changed, timeout=PATIENCE_MS):
        window.commands.next_song.trigger()
    go.set()
    qtbot.waitUntil(lambda: not dialog.busy, timeout=PATIENCE_MS)
    assert window.offers.bar.label.text() == "Exported song remix.wav."
    assert soundfile.info(song_file.with_name("song remix.wav")).frames == first.frames
    with pytest.raises(Exception, match="closed"):
        first.read(0, 1)
    click(window.offers.bar.buttons["Show"])
    assert dialog.result_view is not None and window.offers.bar.isHidden()


def test_the_dialog_carries_nothing_over_to_another_kind(window, session):
    session.document.set_loop((0, 20_000))
    press("Ctrl+R")
    dialog = window.dialogs.export
    dialog.name.insert("mine")
    click(dialog.form.products.buttons["voice"])
    assert (dialog.name.text(), dialog.part.region) == ("song voice", None)
    dialog.reject()
    session.document.set_mix(PRESETS["Punchier"])
    window.dialogs.show_export()
    assert dialog.form.product == "remix"


def test_a_result_can_be_dragged_out(window, dropped, song_file, qtbot):
    press("Ctrl+E")
    click((dialog := window.dialogs.export).go_button)
    qtbot.waitUntil(lambda: dialog.result_view is not None, timeout=PATIENCE_MS)
    QApplication.processEvents()
    drag(dialog.result_view.findChildren(ElidedLabel)[-1], across=60)
    assert dropped == [song_file.with_name("song remix.wav")]


def test_a_stems_name_drags_that_stem_of_the_loop_and_replaces_no_file(
    window, session, dropped, qtbot
):
    name = window.workspace.mixer.strips["percussive"].name
    for number, frames in enumerate((20_000, 20_000, 30_000), 1):
        session.document.set_loop((0, frames))
        QTest.mousePress(name, LEFT)
        QTest.mouseMove(name, QPoint(-50, 0))
        qtbot.waitUntil(lambda: len(dropped) == number, timeout=PATIENCE_MS)  # noqa: B023
        QTest.mouseRelease(name, LEFT)
    assert [(path.stem, soundfile.info(path).frames) for path in dropped] == [
        *[("song loop percussive", 20_000)] * 2,
        ("song loop percussive 2", 30_000),
    ]


def test_a_mix_that_is_turned_far_down_is_offered_the_limiter(window, session, qtbot):
    session.document.set_mix(Mix(12, 12, 12))
    qtbot.waitUntil(window.offers.bar.isVisible, timeout=PATIENCE_MS)
    click(window.offers.bar.buttons["Use the Limiter"])
    assert session.document.setting.limit
    qtbot.waitUntil(window.offers.bar.isHidden, timeout=PATIENCE_MS)


def test_a_preset_names_the_sections_that_it_cannot_reach_and_that_moves_no_control(
    window, session
):
    session.sections.add((0, 20_000))
    session.sections.set_levels({"percussive": 6})
    session.sections.select(None)
    QApplication.processEvents()
    places = window.workspace.mixer.geometry(), window.workspace.timeline.geometry()
    choose(window.workspace.presets.chooser, "No drums")
    QApplication.processEvents()
    assert "does not reach" in window.offers.bar.label.text()
    assert window.offers.bar.visibleRegion().boundingRect().height() >= 20
    assert places == (window.workspace.mixer.geometry(), window.workspace.timeline.geometry())


def test_the_faders_are_one_tab_away(window):
    press("Tab")
    assert window.workspace.mixer.strips["harmonic"].fader.hasFocus()


def test_help_shows_the_manual(window, qtbot):
    window.commands.manual.trigger()
    manual = window.findChild(ManualDialog)
    assert "Make it punchier" in manual.text.toPlainText()
    click(manual.pages.buttons["window"])
    assert "The mixer" in manual.text.toPlainText()
    click(manual.pages.buttons["jobs"])
    manual.text.setSource(QUrl("window.md#exporting"))
    qtbot.waitUntil(
        lambda: manual.text.cursorForPosition(QPoint(5, 5)).block().text() == "Exporting"
    )
    manual.close()


def test_next_gets_past_a_damaged_file_and_a_remix(window, session, song_file, user, qtbot):
    song_file.with_name("t.wav").write_text("no sound")
    for name in ("u.wav", "u loop remix.wav"):
        shutil.copy(song_file, song_file.with_name(name))
    user.answers = ["OK"]
    with qtbot.waitSignal(session.opening_ended, timeout=PATIENCE_MS):
        window.commands.next_song.trigger()
    with qtbot.waitSignal(session.song_changed, timeout=PATIENCE_MS):
        window.commands.next_song.trigger()
    assert session.song.path.name == "u.wav"


def test_space_holds_while_songs_are_skipped(window, session, song_file, held, qtbot):
    for name in ("t.wav", "u.wav"):
        shutil.copy(song_file, song_file.with_name(name))
    go = held(opening, "open_path")
    press("Ctrl+Down", "Space", "Ctrl+Down")
    with qtbot.waitSignal(session.song_changed, timeout=PATIENCE_MS):
        go.set()
    assert session.song.path.name == "u.wav" and session.transport.playing


@pytest.mark.parametrize("closed", [True, False])
def test_the_next_export_takes_the_loop_as_it_is_now(closed, window, session, held, qtbot):
    session.document.set_loop((0, 20_000))
    go = held(exports, "export")
    press("Ctrl+R")
    click((dialog := window.dialogs.export).go_button)
    dialog.setVisible(not closed)
    session.document.set_loop((30_000, 70_000))
    go.set()
    qtbot.waitUntil(lambda: not dialog.busy, timeout=PATIENCE_MS)
    window.commands.export.trigger() if closed else click(dialog.back_button)
    assert dialog.result_view is None and dialog.part.region == (30_000, 70_000)


def test_notices_leave_the_tone_editor_and_the_lower_lane_in_sight(window, session, qtbot):
    window.resize(1024, 600)
    click(window.workspace.mixer.strips["harmonic"].tone)
    for text in ("One thing", "Another"):
        session.notice.emit(text)
    qtbot.waitUntil(lambda: window.notices.height() > 30)
    bottom = window.notices.mapTo(window, window.notices.rect().bottomLeft()).y()
    for below in (window.workspace.tone, window.workspace.timeline.curve_bar):
        assert bottom < below.mapTo(window, QPoint()).y()


def test_the_last_songs_curves_go_with_it(window, session, song_file, qtbot):
    timeline, left = window.workspace.timeline, []
    qtbot.waitUntil(lambda: timeline.settled)
    assert not timeline.curves._picture.boundingRect().isEmpty()
    session.song_changed.connect(lambda: left.append(timeline.curves._picture.boundingRect()))
    with qtbot.waitSignal(session.song_changed, timeout=PATIENCE_MS):
        session.open(song_file)
    assert left[0].isEmpty()
