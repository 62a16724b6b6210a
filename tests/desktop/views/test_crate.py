"""Checking and correcting tempo and key, in the queue and in the window."""

import shutil
from dataclasses import replace

import pytest
import soundfile
from PySide6.QtCore import QPoint
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QApplication

from hpr_desktop.model.exporting import entries
from hpr_desktop.views.dialogs.queue_table import BPM, CHANGE, DETAILS, FILE, KEY, STATUS
from hpr_engine.belief import Belief, believe
from hpr_engine.errors import HprError
from hpr_engine.io import open_audio
from hpr_engine.music import BeatGrid, Finding, Key, Music
from hpr_engine.remix import Mix, Setting, Target
from hpr_engine.saved import RemixFile, save_remix
from tests.desktop.gestures import choose, click, click_cell, drop, press, type_over_cell

pytestmark = pytest.mark.usefixtures("quick_method", "song_in_bars")
RATE = 22_050


class Crate:
    """The queue's dialog, as its user reads it."""

    def __init__(self, window, qtbot, out):
        window.dialogs.show_queue()
        self.dialog, self.qtbot = window.dialogs.queue, qtbot
        self.table = self.dialog.table
        self.dialog.form.folder.setText(str(out))
        self.to_front()

    def to_front(self):
        self.dialog.activateWindow()
        self.qtbot.waitUntil(lambda: QApplication.focusWindow() is self.dialog.windowHandle())

    def row(self, number, *columns):
        queue = self.dialog.queue
        self.qtbot.waitUntil(lambda: not (queue.searching or any(e.stale for e in queue.entries)))
        return tuple(self.table.model().index(number, each).data() for each in columns)

    def add(self, *paths):
        assert drop(self.dialog, *paths)
        self.row(0)

    def run(self):
        click(self.dialog.start_button)
        self.qtbot.waitUntil(lambda: not self.dialog.busy)


@pytest.fixture
def crate(empty_window, qtbot, tmp_path):
    _ = empty_window.workspace
    return Crate(empty_window, qtbot, tmp_path / "set")


def remembered(path):
    with open_audio(path) as file:
        return believe(file).corrections


def test_each_row_shows_its_tempo_key_source_and_change_before_start(crate, song_in_bars, tmp_path):
    shutil.copy(song_in_bars, named := tmp_path / "b_60bpm_Dmin.wav")
    crate.add(song_in_bars, named)
    assert crate.row(1, BPM, KEY, CHANGE) == ("60 · from name", "Dm 7A · from name", "None")
    crate.dialog.bpm.setText("126")
    choose(crate.dialog.key, "A minor (8A)")
    assert crate.row(0, BPM, KEY, CHANGE) == ("120 · guessed", "Gm 6A · guessed", "105 %, +2")
    assert crate.row(1, BPM, CHANGE) == ("120 · from name, doubled", "105 %, −5 · large")
    crate.dialog.bpm.setText("40")
    assert crate.row(0, CHANGE) == ("Not possible",) and "reach" in crate.row(0, DETAILS)[0]


def test_cells_are_corrected_and_start_waits_for_that(crate, song_in_bars, tmp_path):
    crate.add(song_in_bars)
    click_cell(crate.table, 0, BPM, twice=True)
    press("Return")
    type_over_cell(crate.table, 0, KEY, "H")
    assert "not a key" in crate.dialog.status.text() and crate.row(0, BPM) == ("120 · guessed",)
    for button in (
        crate.dialog.halve_button,
        crate.dialog.halve_button,
        crate.dialog.double_button,
    ):
        click(button)
    assert crate.row(0, BPM) == ("60 · corrected",)
    type_over_cell(crate.table, 0, BPM, "")
    assert crate.row(0, BPM) == ("120 · guessed",)
    crate.dialog.bpm.setText("100")
    type_over_cell(crate.table, 0, KEY, "8A")
    click_cell(crate.table, 0, BPM, twice=True)
    QTest.keyClicks(QApplication.focusWidget(), "8")
    crate.row(0)
    crate.dialog.queue.changed.emit()  # as another row is filled in
    QTest.keyClicks(QApplication.focusWidget(), "0")
    crate.run()
    assert crate.row(0, BPM, KEY) == ("80 · corrected", "Am 8A · corrected")
    assert soundfile.info(tmp_path / "set/bars.wav").duration == pytest.approx(19.6, abs=0.001)
    assert remembered(song_in_bars).key == Key.parse("Am")


def test_nothing_is_exported_on_a_correction_that_failed(
    crate, song_in_bars, monkeypatch, tmp_path
):
    def refuse(*_):
        raise HprError("the disk is full")

    monkeypatch.setattr(entries, "correct", refuse)
    crate.add(song_in_bars)
    crate.dialog.queue.correct(crate.dialog.queue.entries[0], "key", Key(0))
    crate.run()
    assert "disk is full" in crate.dialog.status.text() and not (tmp_path / "set").exists()


def test_a_row_is_heard_with_the_click_and_corrections_go_both_ways(
    crate, empty_window, session, song_in_bars, qtbot, monkeypatch, user
):
    document = session.document
    document.set_mix(Mix(harmonic=-6))
    crate.add(song_in_bars)
    monkeypatch.setattr(Finding, "of", None)  # it is not analysed again
    click_cell(crate.table, 0, FILE, twice=True)
    qtbot.waitUntil(lambda: document.knows_music and session.transport.playing)
    assert session.transport.practice.aids.click and document.setting.mix["harmonic"] == -6
    dials = empty_window.workspace.transport.pace
    empty_window.commands.bars.half_tempo.trigger()
    assert crate.row(0, BPM) == ("60 · corrected",)
    assert (dials.tempo.source_text, dials.pitch.source_text) == ("corrected", "guessed")
    document.undo_stack.undo()
    assert crate.row(0, BPM) == ("120 · guessed",) and remembered(song_in_bars) == Music()
    empty_window.commands.bars.half_tempo.trigger()
    crate.to_front()
    type_over_cell(crate.table, 0, KEY, "Em")
    crate.row(0)
    assert (round(document.music.grid.bpm), document.music.key.short) == (60, "Em")
    with qtbot.waitSignal(session.song_changed):
        click(crate.dialog.listen_button)
    qtbot.waitUntil(lambda: document.knows_music)
    assert dials.pitch.source_text == dials.tempo.source_text == "corrected" and not user.read


def test_remixes_and_playlists_are_queued(crate, song_in_bars, tmp_path):
    belief = Belief(Music(BeatGrid.steady(100, 0, 24), Key.parse("Cm")), "correction", "tag")
    quiet = Setting(mix=Mix(harmonic=-20, percussive=-20, residual=-20))
    remix = RemixFile(song_in_bars, (quiet, quiet), belief=belief, target=Target(bpm=50))
    save_remix(tmp_path / "mine.hpr", remix)
    save_remix(tmp_path / "lost.hpr", replace(remix, audio=tmp_path / "gone.wav"))
    (tmp_path / "set.m3u").write_text("mine.hpr\nlost.hpr\n")
    crate.add(tmp_path / "set.m3u")
    assert crate.row(0, KEY, CHANGE) == ("Cm 5A · from tag", "50 %, 0 · large")
    assert "no longer at" in crate.row(1, DETAILS)[0]
    type_over_cell(crate.table, 0, BPM, "50")
    crate.run()
    assert crate.row(0, STATUS) + crate.row(1, STATUS) == ("Done", "Failed")
    result, song = (soundfile.read(p)[0] for p in (tmp_path / "set/mine.wav", song_in_bars))
    assert result == pytest.approx(song / 10, abs=1e-5)


def test_the_queue_s_messages_name_its_controls(crate, tmp_path):
    soundfile.write(tmp_path / "still.wav", [0.0] * RATE, RATE)
    crate.add(tmp_path / "still.wav")
    crate.dialog.bpm.setText("124")
    wanted = ("No pulse was found in it; type its tempo under BPM.",)
    assert crate.row(0, DETAILS) == wanted
    crate.run()
    assert crate.row(0, DETAILS) == wanted


def test_a_bar_begins_where_the_context_menu_was_opened(empty_window, open_song, song_in_bars):
    timeline = empty_window.workspace.timeline
    document = open_song(song_in_bars).document
    lane = timeline.spectrogram
    lane.customContextMenuRequested.emit(QPoint(round(lane.x_of(5.5 * RATE)), 20))
    menu = QApplication.activePopupWidget()
    menu.setActiveAction(timeline.commands.new_bar)
    QTest.keyClick(menu, "\r")
    wanted = [0.5, 2.5, 4.5, 5.5, 7.5]
    assert document.music.grid.downbeats[:5] == pytest.approx(wanted, abs=0.005)
    assert remembered(song_in_bars).grid == document.music.grid


def test_a_typed_bpm_doubles_half_time_only_while_it_stands(open_song, song_in_bars, tmp_path):
    document = open_song(song_in_bars).document
    document.set_target(Target(bpm=228), "")
    assert document.pace.tempo == pytest.approx(95, abs=0.01) and document.belief.doubled
    document.set_music(document.music._replace(key=Key(0)), "")
    document.set_target(Target(), "")
    assert (round(document.music.grid.bpm), document.belief.bpm_source) == (120, "guess")


def test_export_says_where_its_tempo_comes_from(empty_window, qtbot, song_in_bars):
    empty_window.files.open(song_in_bars)
    document = empty_window.session.document
    qtbot.waitUntil(lambda: document.found is not None)
    document.set_loop((RATE // 2, RATE // 2 + 4 * RATE))
    empty_window.dialogs.show_export(loop=True)
    outlook = empty_window.dialogs.export.outlook
    assert "at 120 BPM (guessed)" in outlook.text()
    document.set_target(Target(bpm=124), "Change Tempo")
    assert "at 124 BPM (the song’s 120: guessed)" in outlook.text()


def test_a_song_that_cannot_be_read_is_marked_before_start(crate, tmp_path):
    (playlist := tmp_path / "set.m3u").write_text("gone.mp3\n")
    crate.add(playlist)
    assert crate.row(0, CHANGE, STATUS) == ("Not possible", "Waiting")
