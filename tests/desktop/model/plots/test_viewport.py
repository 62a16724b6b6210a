import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from hpr_desktop.model.plots.viewport import Viewport


def viewport(frames, rate=1000):
    view = Viewport()
    view.reset(frames, rate)
    return view


def test_a_short_song_opens_whole_and_a_long_one_at_its_start():
    assert viewport(25_000).region == (0, 25_000)
    assert viewport(3_600_000).region == (0, 20_000)


def test_zooming_keeps_the_anchor_in_place_also_at_the_limit():
    view = viewport(100_000)
    for factor in (4, 1e6):
        view.zoom(factor, 5_000)
        assert (5_000 - view.start) / view.span == pytest.approx(0.25)
    assert view.span == pytest.approx(100)


@settings(derandomize=True, max_examples=60, deadline=None)
@given(
    st.integers(1, 10**10),
    st.lists(st.tuples(st.floats(1e-3, 1e3), st.floats(-3, 3)), min_size=1, max_size=6),
)
def test_the_view_never_leaves_the_song(frames, moves):
    view = viewport(frames)
    for factor, shift in moves:
        view.zoom(factor, view.start)
        view.pan(shift * view.span)
        assert 0 <= view.region[0] < view.region[1] <= frames
