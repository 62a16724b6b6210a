"""Working in bars, BPM and keys in the window."""

import numpy as np
import pytest
import soundfile
from PySide6.QtWidgets import QApplication

from hpr_desktop.model.song import bars
from hpr_desktop.views.plots.time_dialogs import LoopDialog
from hpr_engine.belief import Belief
from hpr_engine.music import Key, Music
from tests.desktop.conftest import PATIENCE_MS
from tests.desktop.gestures import choose, click, drag, press, type_into

pytestmark = pytest.mark.usefixtures("quick_method")
RATE = 22_050


@pytest.fixture
def window(bars_window):
    return bars_window


@pytest.fixture
def pace_bar(window):
    return window.workspace.transport.pace


def loop_in_bars(session):
    grid = session.document.music.grid
    return tuple(round(grid.bar_at(edge / RATE), 3) for edge in session.document.loop)


def enter(dial, text):
    dial.start_typing()
    type_into(dial.field, text)


def test_tempo_and_pitch_show_where_the_song_goes_and_take_a_bpm_and_a_key(pace_bar, session):
    assert (pace_bar.tempo.music_text, pace_bar.pitch.music_text) == ("120 BPM", "Gm · 6A")
    assert not session.document.modified
    enter(pace_bar.tempo, "124 bpm")
    assert pace_bar.tempo.music_text == "120 → 124 BPM"
    assert session.document.pace.tempo == pytest.approx(124 / 1.2, rel=1e-4)
    for text, semitones in (("Am", 2), ("4A", -2), ("C major", 2), ("Em", -3), ("+1", 1)):
        enter(pace_bar.pitch, text)
        assert session.document.pace.pitch == semitones
    assert pace_bar.pitch.music_text == "Gm → G#m"


@pytest.mark.parametrize(
    ("name", "text"),
    [*(("tempo", text) for text in ("300 bpm", "Am", "900", "off")), ("pitch", "124 bpm")],
)
def test_what_a_dial_cannot_take_stays_there_marked(pace_bar, session, name, text):
    field = (dial := getattr(pace_bar, name)).field
    enter(dial, text)
    assert field.property("refused") and field.text() == text and field.hasFocus()
    press("Esc")
    assert not field.property("refused") and not session.document.modified


def test_keys_loop_four_bars_and_halve_double_and_step_them(window, session):
    session.transport.seek(round(5.2 * RATE))
    for key, wanted in (
        *[("B", (3, 7)), ("/", (3, 5)), ("Shift+Right", (5, 7)), ("*", (5, 9))],
        *[("Shift+Left", (1, 5)), ("Shift+Left", (1, 5)), ("Ctrl+Z", (5, 9))],
        *[("Shift+Right", (9, 13)), ("Shift+Right", (9, 13)), ("*", (9, 13))],
    ):
        press(key)
        assert loop_in_bars(session) == wanted
    assert session.bars.length_words(session.document.loop) == "4 bars (9–12)"


def test_a_dragged_loop_snaps_to_the_grid_unless_bars_are_off(window, session):
    overview = window.workspace.timeline.overview
    drag(overview, across=151)
    assert all((4 * edge).is_integer() for edge in loop_in_bars(session))
    press("Ctrl+Z", "G")
    drag(overview, across=151)
    assert not all((4 * edge).is_integer() for edge in loop_in_bars(session))


def test_time_fields_take_bars(window, session):
    dialog = LoopDialog(session.document, session.song, window)
    for stop, wanted in (("4 bars", 7), ("bar 5.3", 5.5), ("2 beats", 3.5)):
        dialog.start.setText("bar 3")
        dialog.stop.setText(stop)
        dialog.apply()
        assert loop_in_bars(session) == (3, wanted)


def test_corrections_are_undone_and_saved_and_never_found_again(
    window, session, qtbot, open_song, tmp_path, monkeypatch
):
    document, found = session.document, session.document.music
    session.transport.seek(round(1.65 * RATE))
    press("Shift+B")
    assert document.music.grid.time_of_bar(1) == pytest.approx(1.5, abs=0.005)
    press("Ctrl+Z")
    assert document.music == found and not document.modified
    press("Shift+G")
    panel = window.dialogs.panels["correction"]
    click(panel.buttons["÷ 2"])
    assert panel.tempo.text() == "60 BPM"
    panel.activateWindow()
    qtbot.waitUntil(lambda: QApplication.focusWindow() is panel.windowHandle())
    type_into(panel.tempo, "90")
    assert panel.tempo.text() == "90 BPM"
    for text in ("99", "2.5", "3"):
        type_into(panel.metre, text)
        assert bool(panel.metre.property("refused")) == (text != "3")
    choose(panel.key, "A minor (8A)")
    grid, key = corrected = document.music
    assert (grid.bpm, grid.beats_per_bar, key) == (90, 3, Key.parse("Am"))
    session.save(path := tmp_path / "bars.hpr")
    monkeypatch.setattr(bars, "believe", lambda *_, **__: Belief(Music()))
    assert open_song(path).document.music == corrected


def test_tapping_sets_the_tempo_as_one_step(window, session, monkeypatch):
    clock = iter(np.arange(6) * 60 / 90)
    with monkeypatch.context() as patch:
        patch.setattr(bars, "monotonic", lambda: next(clock))
        press(*["Shift+Y"] * 6)
    assert session.document.music.grid.bpm == pytest.approx(90)
    assert session.document.undo_stack.count() == 1


def test_the_loop_is_exported_seamless_at_the_tempo_that_shows(window, pace_bar, qtbot, tmp_path):
    press("B")
    enter(pace_bar.tempo, "124 bpm")
    press("Y", "Ctrl+R")
    dialog = window.dialogs.export
    assert dialog.seamless.isChecked() and not dialog.click.isChecked()
    with qtbot.waitSignal(dialog.exporter.finished, timeout=PATIENCE_MS):
        click(dialog.go_button)
    loop = soundfile.info(tmp_path / "bars loop bars 1-4 124bpm Gm remix.wav")
    assert loop.frames == round(16 * 60 / 124 * RATE)


def test_a_hard_cut_is_not_called_seamless(window, session):
    session.document.set_wrap(True)
    press("B", "Ctrl+E")
    dialog = window.dialogs.export
    assert "Seamless loop" in dialog.form.details.text()
    dialog.choose_loop()
    dialog.seamless.setChecked(False)
    assert "Seamless" not in dialog.form.details.text()


def test_the_queue_brings_its_songs_to_a_bpm(window, song_in_bars, qtbot, tmp_path):
    window.dialogs.show_queue([song_in_bars])
    dialog = window.dialogs.queue
    dialog.form.folder.setText(str(tmp_path / "set"))
    qtbot.waitUntil(dialog.start_button.isEnabled)
    dialog.bpm.setText("fast")
    assert not dialog.start_button.isEnabled() and "BPM" in dialog.status.text()
    dialog.bpm.setText("147")
    click(dialog.start_button)
    qtbot.waitUntil(lambda: not dialog.busy, timeout=PATIENCE_MS)
    assert soundfile.info(tmp_path / "set" / "bars.wav").duration == pytest.approx(20, abs=0.005)


def test_practice_speeds_up_to_its_limit_and_is_not_part_of_the_remix(window, session, qtbot):
    session.document.set_loop((RATE // 2, RATE))
    practice, tempos = session.transport.practice, []
    practice.change(step=20)
    practice.changed.connect(lambda: tempos.append(practice.percent))
    steps = session.document.undo_stack.count()
    press("P")
    qtbot.waitUntil(lambda: practice.percent == 100, timeout=PATIENCE_MS)
    assert tempos == [70, 90, 100] and session.document.undo_stack.count() == steps
    assert session.document.remix.pace.neutral
