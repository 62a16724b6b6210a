import pytest
from PySide6.QtCore import QPoint, QPointF, Qt
from PySide6.QtGui import QWheelEvent
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QApplication

from hpr_engine.stretch import Pace
from tests.desktop.conftest import PATIENCE_MS
from tests.desktop.gestures import LEFT, PLAIN, drag, press

SHIFT = Qt.KeyboardModifier.ShiftModifier


@pytest.fixture
def bar(window):
    return window.workspace.transport.pace


@pytest.fixture
def pace(session):
    return lambda: session.document.state.pace


def turn(dial, angle, modifier=PLAIN):
    at, buttons, phase = QPointF(5, 5), Qt.MouseButton.NoButton, Qt.ScrollPhase.NoScrollPhase
    event = QWheelEvent(at, at, QPoint(), QPoint(0, angle), buttons, modifier, phase, False)
    QApplication.sendEvent(dial, event)


def test_a_drag_moves_in_whole_steps_or_finely_and_is_one_undo_step(bar, pace, session):
    drag(bar.tempo, down=41)
    drag(bar.pitch, across=30)
    assert pace() == Pace(tempo=90, pitch=2) and (bar.tempo.text, bar.pitch.text) == ("90 %", "+2")
    drag(bar.pitch, down=28, modifier=SHIFT)
    assert pace().pitch == 1.7 and not bar.pitch.field.isVisible()
    assert session.document.undo_stack.count() == 3


def test_the_wheel_and_the_arrows_step_and_shift_gives_cents(bar, pace):
    turn(bar.tempo, 240)
    for _ in range(4):  # a touchpad
        turn(bar.tempo, 30)
    turn(bar.pitch, -120, SHIFT)
    assert pace() == Pace(tempo=103, pitch=-0.01)
    bar.pitch.setFocus()
    press("Up", "Shift+Right", "Shift+Right")
    assert bar.pitch.text == "+1.01"
    press("Del")
    assert pace() == Pace(tempo=103)


@pytest.mark.parametrize(
    ("name", "typed", "value"),
    [
        ("tempo", "87,5", 87.5),
        ("tempo", "1.5x", 150),
        ("pitch", "-32 cents", -0.32),
        ("pitch", "1 octave", 12),
    ],
)
def test_a_click_on_the_number_lets_it_be_typed(window, bar, pace, qtbot, name, typed, value):
    dial = getattr(bar, name)
    QTest.mouseClick(dial, LEFT, pos=QPoint(dial.width() - 20, 10))
    QTest.keyClicks(QApplication.focusWidget(), typed)
    press("Return")
    assert getattr(pace(), name) == value
    qtbot.waitUntil(lambda: not dial.field.isVisible())
    assert window.hasFocus()  # so that Left and Right skip again


def test_keys_change_and_reset_both_and_the_drums_switch_stays(window, bar, pace, session):
    assert window.commands.keep_drums.isChecked() and not window.commands.reset_pace.isEnabled()
    press(",", ",", ".", ">", ">", "<")
    window.commands.keep_drums.trigger()
    assert pace() == (changed := Pace(tempo=95, pitch=1, drum_pitch="shift"))
    press("Shift+T")
    assert pace() == Pace(drum_pitch="shift")
    press("Ctrl+Z")
    assert pace() == changed
    QTest.mouseDClick(bar.tempo, LEFT, pos=QPoint(10, 10))
    assert pace().tempo == 100
    press("T", "7", "5", "Return")
    assert pace().tempo == 75


def test_tape_sets_the_pitch_aside_and_both_switches_are_saved_and_undone(
    window, bar, pace, session
):
    commands = window.commands
    assert {commands.keep_formants, commands.tape} <= set(bar.more.menu().actions())
    press(">", ",")
    commands.keep_formants.trigger()
    commands.tape.trigger()
    press(">")
    assert pace() == Pace(tempo=95, pitch=1, formants="keep", tape=True)
    assert session.document.as_file().pace == pace()
    assert (bar.pitch.text, bar.pitch.isEnabled()) == ("−0.89", False)
    assert not commands.keep_formants.isEnabled()
    press("Ctrl+Z")
    assert (bar.pitch.text, bar.pitch.isEnabled(), commands.tape.isChecked()) == ("+1", True, False)
    press("Ctrl+Z")
    assert pace() == Pace(tempo=95, pitch=1)


def test_it_acts_while_playing_and_the_clock_keeps_the_songs_time(window, session, qtbot):
    press("L", "Space", ",")
    qtbot.waitUntil(lambda: session.transport.position > 2000, timeout=PATIENCE_MS)
    assert session.transport.playing and session.listening.sound.remix.pace.tempo == 95
    press("Space")
    session.transport.seek(2 * session.song.rate)
    qtbot.waitUntil(lambda: window.workspace.transport.clock.position_text == "0:02.0")
