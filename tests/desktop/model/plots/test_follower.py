import pytest

from hpr_desktop.model.plots.follower import Follower
from hpr_desktop.model.plots.viewport import Viewport


@pytest.fixture
def view():
    view = Viewport()
    view.reset(100_000, 1000)
    return view


def play(follower, start, stop, loop=None):
    for position in range(start, stop, 100):
        follower.update(position, True, loop)


def test_the_page_turns_only_when_the_playhead_leaves_it(view):
    follower = Follower(view)
    play(follower, 0, 20_000)
    assert view.start == 0
    play(follower, 20_000, 20_200)
    assert 19_000 < view.start < 20_100


def test_scrolling_away_is_respected_until_a_seek(view):
    follower = Follower(view)
    play(follower, 0, 1000)
    view.pan(50_000)
    play(follower, 1000, 3000)
    assert view.start == 50_000
    follower.update(30_000, True, None)
    assert view.shows(30_000)


def test_pressing_play_brings_the_playhead_back(view):
    view.pan(50_000)
    Follower(view).update(0, True, None)
    assert view.start == 0


def test_a_loop_that_fits_is_shown_whole(view):
    play(Follower(view), 15_000, 21_000, loop=(15_000, 30_000))
    assert view.shows(15_000) and view.shows(30_000)


def test_switched_off_it_never_moves_the_view(view):
    follower = Follower(view)
    follower.enabled = False
    play(follower, 19_000, 25_000)
    assert view.start == 0
