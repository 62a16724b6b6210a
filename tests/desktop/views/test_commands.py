import re
from collections import Counter
from pathlib import Path

from PySide6.QtCore import Qt
from PySide6.QtGui import QAction
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QApplication, QWidget

from hpr_engine.remix import Mix
from tests.desktop.conftest import PATIENCE_MS
from tests.desktop.gestures import click, press


def controls_of(window):
    return [
        widget
        for widget in window.findChildren(QWidget)
        if widget.isVisible()
        and widget.isEnabled()
        and widget.focusProxy() is None
        and widget.focusPolicy() & Qt.FocusPolicy.TabFocus
    ]


def test_space_plays_and_pauses_whatever_has_the_focus(window, session):
    window.workspace.method.advanced.setChecked(True)
    for widget in (window.workspace.timeline.spectrogram, *controls_of(window)):
        widget.setFocus()
        press("Space")
        assert session.transport.playing, widget
        press("Space")
        assert not session.transport.playing, widget
    assert not session.document.modified


def test_keys_are_not_commands_while_typing(window, session):
    field = window.workspace.mixer.strips["harmonic"].field
    field.setFocus()
    field.selectAll()
    QTest.keyClicks(field, "-12 ox")
    assert field.text() == "-12 ox"
    assert not (
        session.transport.playing
        or session.transport.original
        or session.document.modified
        or session.document.active_slot
    )


def test_tab_reaches_every_control_and_each_has_a_name(window):
    window.workspace.method.advanced.setChecked(True)
    controls, reached = controls_of(window), set()
    for _ in controls:
        press("Tab")
        reached.add(QApplication.focusWidget())
    assert reached == set(controls)
    for control in controls:
        assert control.accessibleName() or control.text(), control


def test_enter_presses_the_button_in_focus(window, session, qtbot):
    window.workspace.mixer.strips["residual"].mute.setFocus()
    press("Return")
    qtbot.waitUntil(lambda: session.document.setting.mix.muted == {"residual"})


def test_no_key_has_two_meanings(window):
    keys = Counter(k.toString() for a in window.findChildren(QAction) for k in a.shortcuts())
    assert keys["Space"] == max(keys.values()) == 1


def test_the_manual_lists_exactly_the_windows_keys(empty_window):
    _ = empty_window.workspace
    manual = (Path(__file__).parents[3] / "docs" / "window.md").read_text("utf-8")
    listed = re.findall(
        r"`([^`]+)`", " ".join(re.findall(r"^\|.*", manual.split("## Keys")[1], re.M))
    )
    keys = {action.shortcut().toString() for action in empty_window.findChildren(QAction)}
    assert set(listed) == keys - {""}


def test_single_keys_copy_swap_and_play_the_original(window, session):
    bar = window.workspace.transport
    session.document.set_mix(Mix(percussive=6))
    press("X")
    assert bar.slots[1].isChecked() and bar.copy.text() == "Copy B to A"
    assert window.workspace.mixer.strips["percussive"].fader.level_db == 0
    click(bar.slots[0])
    press("C", "X")
    assert (session.document.active_slot, session.document.setting.mix) == (1, Mix(percussive=6))
    press("O")
    assert session.transport.original and bar.original.isChecked()
    click(bar.original)
    click(bar.match)
    assert not session.transport.original and session.transport.match_loudness
    press("M")
    assert not session.transport.match_loudness and not bar.match.isChecked()


def test_a_loop_can_be_set_from_the_keyboard(window, session, qtbot):
    rate = session.song.rate
    session.transport.seek(rate)
    press("[")
    session.transport.seek(3 * rate)
    press("]")
    assert session.document.loop == (rate, 3 * rate) and window.workspace.transport.loop.isChecked()
    qtbot.waitUntil(lambda: not session.activity.text, timeout=PATIENCE_MS)
    assert window.status.work.text() == "Loop 0:01.00 – 0:03.00"
    session.transport.seek(2 * rate)
    press("Home")
    assert session.transport.position == rate
    session.transport.seek(2 * rate)
    press("Right")
    assert session.transport.position == rate
    press("Ctrl+L")
    assert session.document.loop is None


def test_arrows_skip_and_the_clock_follows(window, session, qtbot):
    clock = window.workspace.transport.clock
    press("Right")
    qtbot.waitUntil(lambda: clock.position_text == "0:04.0")
    press("Left")
    qtbot.waitUntil(lambda: clock.position_text == "0:00.0")
    click(window.workspace.transport.play)
    qtbot.waitUntil(lambda: clock.position_text > "0:00.2")


def test_commands_that_need_a_song_wait_for_one(empty_window):
    commands = empty_window.commands
    assert not any(a.isEnabled() for a in (commands.play, commands.save, commands.export))
    assert commands.open.isEnabled() and commands.queue.isEnabled()
