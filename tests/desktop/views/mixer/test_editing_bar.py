import pytest
from PySide6.QtCore import QEvent, QPoint, Qt
from PySide6.QtGui import QKeyEvent
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QApplication

from hpr_engine.remix import Mix, Section
from tests.desktop.gestures import LEFT, PLAIN, choose, double_click, drag, press, type_into

SONG = Mix(harmonic=-2, percussive=1)


@pytest.fixture
def bar(window, session, qtbot):
    """Editing the chorus of a song with two sections."""
    bar = window.workspace.editing
    assert not bar.chooser.isEnabled()
    sections = Section(0.5, 1), Section(2, 3, name="Chorus")
    session.document.change_setting(mix=SONG, sections=sections)
    QApplication.processEvents()
    assert bar.chooser.isEnabled() and bar.chooser.currentText() == "Whole song"
    choose(bar.chooser, "Chorus")
    QApplication.processEvents()
    with qtbot.waitActive(window):  # with no screen, nothing gives it back after the list
        window.activateWindow()
    return bar


def test_a_section_owns_only_what_was_set_and_a_reset_gives_it_back(bar, mixer, strip, session):
    type_into(strip.field, "6")
    assert (session.sections.edited.gains, session.document.setting.mix) == (
        {"percussive": 6},
        SONG,
    )
    harmonic = mixer.strips["harmonic"]
    assert (strip.field.property("role"), strip.fader.song_level_db) == ("own", 1)
    assert (harmonic.field.property("role"), harmonic.fader.level_db) == ("following", -2)
    double_click(strip.fader)
    assert (session.sections.edited.gains, strip.fader.level_db) == ({}, 1)


def test_smooth_to_punchy_and_mute_are_the_sections(bar, mixer, session):
    drag(mixer.punch, across=mixer.punch.width())
    press("3")
    assert session.sections.edited.gains == {"harmonic": 0, "percussive": 10, "residual": -4}
    assert session.document.setting.mix == Mix(-2, 1)
    assert session.sections.edited.mutes == {"residual": True}
    double_click(mixer.punch)
    assert session.sections.edited.gains == {}


def test_it_says_what_is_heard_and_warns_if_that_is_not_what_is_edited(bar, session):
    for seconds, text, role in [
        (0, "Hearing the song", "warning"),
        (0.7, "Hearing Section", "warning"),
        (2, "Hearing Chorus", "muted"),
    ]:
        session.transport.seek(seconds * session.song.rate)
        assert (bar.heard.text(), bar.heard.property("role")) == (text, role)
        assert bar.chooser.currentText() == "Chorus"


@pytest.mark.parametrize("change", ["swap", "undo", "select"])
def test_a_drag_never_runs_on_into_another_slot_or_section(change, bar, strip, session):
    document, fader = session.document, strip.fader
    start = fader.rect().center()
    QTest.mousePress(fader, LEFT, PLAIN, start)
    QTest.mouseMove(fader, start - QPoint(0, 10))
    assert session.sections.edited.gains["percussive"] > 1
    if change == "select":
        session.sections.select(0)
    else:
        press(*(["X"] if change == "swap" else ["Ctrl+Z", "Ctrl+Z"]))
    before = document.state
    QTest.mouseMove(fader, start - QPoint(0, 30))
    QTest.mouseRelease(fader, LEFT, PLAIN, start - QPoint(0, 30))
    assert document.state == before
    drag(fader, down=20)
    assert document.state != before


def test_nor_does_a_held_key_or_a_half_typed_number(bar, strip, session):
    before = session.document.state
    strip.field.setFocus()
    strip.field.selectAll()
    QTest.keyClicks(strip.field, "9")
    session.sections.select(None)
    press("Return")
    held = QKeyEvent(QEvent.Type.KeyPress, Qt.Key.Key_Up, PLAIN, "", True)
    QApplication.sendEvent(strip.fader, held)
    assert session.document.state == before
    press("Up")
    QApplication.sendEvent(strip.fader, held)
    assert session.document.setting.mix["percussive"] == 2
