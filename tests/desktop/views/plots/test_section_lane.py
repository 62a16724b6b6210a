import numpy as np
import pytest
from PySide6.QtCore import QPoint, Qt
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QApplication

from hpr_desktop.views import theme
from hpr_engine.remix import Section
from tests.desktop.gestures import LEFT, PLAIN, press, type_into
from tests.desktop.views.plots.screen import drag, is_colour, pixels

FREE, ALT = Qt.KeyboardModifier.ShiftModifier, Qt.KeyboardModifier.AltModifier
VERSE = Section(0.5, 1.5, name="Verse")
CHORUS = Section(2.0, 2.5, {"percussive": 6.0}, "Chorus")


class Hand:
    """Works the lane under the overview. Places are seconds, near the top or the bottom."""

    def __init__(self, timeline, settle):
        self.timeline, self.lane, self.settle = timeline, timeline.sections, settle
        self.axis, self._window = timeline.overview, timeline.windowHandle()

    def spot(self, seconds, y=16):
        x = self.axis.x_of(seconds * self.timeline.view.rate)
        return self.lane.mapTo(self.timeline, QPoint(round(x), y))

    def move(self, seconds, y=16, keys=PLAIN):
        action, none = QTest.MouseAction.MouseMove, Qt.MouseButton.NoButton
        self._at = self.spot(seconds, y)
        QTest.mouseEvent(action, self._window, none, keys, self._at)
        self.settle()

    def hold(self, start, stop, y=16, keys=PLAIN):
        self.move(start, y)
        QTest.mousePress(self._window, LEFT, keys, self.spot(start, y))
        for seconds in np.linspace(start, stop, 4)[1:]:
            self.move(seconds, y, keys)

    def let_go(self):
        QTest.mouseRelease(self._window, LEFT, PLAIN, self._at)
        self.settle()

    def drag(self, *places, **how):
        self.hold(*places, **how)
        self.let_go()

    def click(self, seconds, how=QTest.mouseClick):
        how(self._window, LEFT, PLAIN, self.spot(seconds))
        self.settle()


@pytest.fixture
def hand(timeline, session, settle):
    """`VERSE` and `CHORUS` are there, and nothing can be undone."""
    session.document.change_setting(sections=(VERSE, CHORUS))
    session.document.undo_stack.clear()
    timeline.setFocus()
    settle()
    return Hand(timeline, settle)


def times(session, within=0.012):
    edges = [edge for each in session.sections.all for edge in (each.start, each.stop)]
    return pytest.approx(edges, abs=within)


def steps(session):
    stack = session.document.undo_stack
    return [stack.text(index) for index in range(stack.index())]


def test_the_lane_is_absent_until_a_loop_offers_to_become_a_section(timeline, session, settle):
    assert not timeline.sections.isVisible() and not timeline.close_sections.isVisible()
    drag(timeline.overview, 1.0, 2.0)
    settle()
    Hand(timeline, settle).click(1.5)
    assert session.sections.region(session.sections.selected) == session.document.loop
    assert timeline.sections.offer is None


def test_each_drag_is_one_undo_step(hand, session):
    hand.drag(3.6, 3.0, keys=FREE)
    hand.drag(1.0, 0.8, keys=FREE)
    hand.drag(2.5, 2.7, keys=FREE)
    assert times(session) == [0.3, 1.3, 2.0, 2.7, 3.0, 3.6]
    assert steps(session) == ["Add Section", "Move Section", "Resize Section"]
    session.document.undo_stack.setIndex(0)
    assert session.sections.all == (VERSE, CHORUS)


def test_edges_land_on_onsets_and_stop_exactly_at_a_neighbour(hand, session):
    hand.drag(2.5, 2.78)
    assert times(session) == [0.5, 1.5, 2.0, 2.75]
    hand.drag(1.5, 3.0)
    assert session.sections.all[0].stop == CHORUS.start


def test_a_section_hops_over_its_neighbour_and_stays_selected(hand, session):
    hand.drag(1.0, 2.9, keys=FREE)
    assert session.sections.edited.name == "Verse"
    assert times(session) == [2.0, 2.5, 2.5, 3.5]


def test_a_drag_with_alt_makes_a_copy_with_the_same_mix(hand, session):
    hand.drag(2.2, 3.2, keys=ALT | FREE)
    copy = session.sections.edited
    assert (copy.name, copy.gains, steps(session)) == ("Chorus 2", CHORUS.gains, ["Copy Section"])
    assert times(session) == [0.5, 1.5, 2.0, 2.5, 3.0, 3.5]


def test_a_fade_can_take_the_whole_length_and_shows(hand, session):
    def top_and_bottom():
        hand.move(3.9)
        return pixels(hand.lane)[[5, -5], hand.spot(0.8).x()].sum(axis=1)

    hand.click(1.0)
    assert np.ptp(top_and_bottom()) < 10
    hand.drag(1.48, 1.0, y=6)
    assert session.sections.edited.fade_out == pytest.approx(0.48, abs=0.02)
    hand.drag(0.52, 3.0, y=6)
    assert session.sections.edited.fades() == pytest.approx((0.995, 0.005))
    top, bottom = top_and_bottom()
    assert top < bottom - 100


def test_escape_takes_a_drag_back_and_a_swap_of_slots_ends_it(hand, session):
    hand.hold(1.0, 3.2)
    press("Esc")
    hand.let_go()
    assert (session.sections.all, steps(session)) == ((VERSE, CHORUS), [])
    hand.hold(1.0, 1.2)
    session.document.select_slot(1)
    hand.move(1.3)
    hand.let_go()
    assert session.sections.all == () and hand.lane.isVisible()


def test_the_selected_and_the_heard_section_are_marked(hand, session):
    session.transport.seek(round(2.2 * session.song.rate))
    hand.click(1.0)
    hand.move(3.9)
    verse, chorus = (pixels(hand.lane)[:, hand.spot(at).x()] for at in (0.7, 2.05))
    assert [is_colour(each, theme.ACCENT).any() for each in (verse, chorus)] == [True, False]
    assert [is_colour(each, "#FFFFFF").any() for each in (verse, chorus)] == [False, True]
    hand.click(3.0)
    assert session.sections.selected is None


def test_a_close_view_moves_an_edge_finely_and_leaves_the_rest_to_the_spectrogram(hand, session):
    timeline, rate = hand.timeline, session.song.rate
    timeline.view.show(1.4 * rate, 1.6 * rate)
    hand.settle()
    hand.lane, hand.axis = timeline.close_sections, timeline.spectrogram
    hand.drag(1.4996, 1.5096, keys=FREE)
    assert times(session, 0.0005) == [0.5, 1.51, 2.0, 2.5]
    hand.click(1.55)
    assert session.transport.position == pytest.approx(1.55 * rate, abs=10)


def test_a_double_click_loops_a_section(hand, session):
    hand.click(2.2, QTest.mouseDClick)
    assert session.transport.repeated == session.sections.region(1)


def test_keys_make_choose_change_copy_and_delete_sections(hand, session):
    rate = session.song.rate
    press("Ctrl+Right", "Ctrl+Right", "Ctrl+D", "Alt+Right", "Alt+Right")
    assert times(session, 1e-9) == [0.5, 1.5, 2.0, 2.5, 2.6, 3.1]
    session.transport.seek(round(3.4 * rate))
    press("}", "Shift+L")
    assert session.document.loop == (round(2.6 * rate), round(3.4 * rate))
    session.transport.seek(0)
    press("N", "Ctrl+Right", "Ctrl+Backspace")
    assert [each.name for each in session.sections.all] == ["Section 1", "Chorus", "Chorus 2"]
    assert len(steps(session)) == 6


def test_what_has_no_room_is_explained(hand, session, qtbot):
    session.document.change_setting(sections=(Section(0, 4),))
    session.sections.select(0)
    for key, words in (("N", "no room"), ("Ctrl+D", "no gap"), ("}", "playhead")):
        with qtbot.waitSignal(session.notice) as notice:
            press(key)
        assert words in notice.args[0]


@pytest.fixture
def ask(qtbot):
    def ask(key):
        press(key)
        dialog = QApplication.activeModalWidget()
        dialog.activateWindow()
        qtbot.waitUntil(lambda: QApplication.activeWindow() is dialog)
        return dialog

    return ask


def test_typed_times_leave_untouched_ones_exact(hand, session, ask):
    exact = Section(0.50004, 1.5, name="Verse", fade_out=0.30004)
    session.document.change_setting(sections=(exact, Section(2.00004, 2.5)))
    session.sections.select(0)
    dialog = ask("F2")
    type_into(dialog.name, "Intro", then="Tab")
    type_into(dialog.fade_in, "250 ms", then="Tab")
    type_into(dialog.stop, "0:02.000")
    assert session.sections.edited == Section(0.50004, 2.00004, {}, "Intro", 0.25, 0.30004)


def test_times_that_cannot_be_are_refused_in_words(hand, session, ask):
    session.sections.select(0)
    dialog = ask("F2")
    for text, words in (
        ("soon", "not a time"),
        ("2.2", "overlap “Chorus”"),
        ("9", "ends at 0:04.000"),
        ("0.4", "after the start"),
    ):
        type_into(dialog.stop, text)
        assert words in dialog.error.text() and dialog.stop.hasFocus()
    dialog.stop.setText("1.5")
    type_into(dialog.fade_in, "2 s")
    assert "must fit" in dialog.error.text() and steps(session) == []
    dialog.reject()


def test_the_loop_can_be_typed(hand, session, ask):
    session.document.set_loop((12_345, 40_000))
    type_into(ask("Ctrl+Shift+L").stop, "3")
    assert session.document.loop == (12_345, 3 * session.song.rate)
