import numpy as np
import pytest
from PySide6.QtCore import Qt

from hpr_desktop.views import theme
from tests.desktop.views.plots.screen import click, drag, is_colour, pixels, point, wheel

SHIFT = Qt.KeyboardModifier.ShiftModifier


def seconds(session, frames):
    return pytest.approx(np.divide(frames, session.song.rate), abs=0.012)


def lanes(timeline):
    return timeline.overview, timeline.spectrogram, timeline.curves


def test_a_click_in_any_lane_moves_the_playhead_in_all(timeline, session, settle):
    for lane, time in zip(lanes(timeline), (1.1, 2.1, 3.1), strict=True):
        click(lane, time)
        settle()
        assert time == seconds(session, session.transport.position)
        for each in lanes(timeline):
            (white,) = np.flatnonzero(is_colour(pixels(each), "#FFFFFF", 0).mean(axis=0) > 0.8)
            assert abs(white - point(each, time).x()) <= 2
    assert session.document.loop is None


def test_a_loop_is_dragged_out_resized_and_cleared_in_single_undo_steps(timeline, session, settle):
    drag(timeline.overview, 2.0, 1.0)
    assert seconds(session, session.document.loop) == [1.0, 2.0]
    assert session.transport.looping
    settle()
    for lane in lanes(timeline):
        bar = np.flatnonzero(is_colour(pixels(lane)[int(lane.area.top()) + 1], theme.ACCENT))
        assert bar[[0, -1]] == pytest.approx([point(lane, t).x() for t in (1.0, 2.0)], abs=3)
    drag(timeline.spectrogram, 2.0, 3.0)
    assert seconds(session, session.document.loop) == [1.0, 3.0]
    timeline.commands.clear_loop.trigger()
    assert session.document.loop is None
    assert session.document.undo_stack.count() == 3


def test_a_drag_past_the_end_loops_to_the_end(timeline, session):
    drag(timeline.overview, 3.0, 4.5)
    assert session.document.loop[1] == session.song.frames


def test_loop_edges_snap_to_nearby_onsets_only(timeline, session, settle):
    timeline.commands.snap.trigger()
    settle()
    drag(timeline.spectrogram, 1.21, 2.5, SHIFT)
    assert seconds(session, session.document.loop) == [1.25, 2.5]


def test_the_wheel_zooms_at_the_pointer_and_a_drag_pans(timeline, session):
    view, lane = timeline.view, timeline.spectrogram
    x = point(lane, 3.0).x()
    wheel(lane, 3.0, 4)
    assert view.span < view.frames / 2
    assert point(lane, 3.0).x() == pytest.approx(x, abs=3)
    drag(lane, 2.5, 3.0)
    assert point(lane, 2.5).x() == pytest.approx(x, abs=4)
    start, span = view.start, view.span
    wheel(timeline.curves, 2.5, -1, SHIFT)
    assert (view.start, view.span) == pytest.approx((start + span / 10, span))
    assert (session.transport.position, session.document.loop) == (0, None)
