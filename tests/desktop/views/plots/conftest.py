import pytest

from hpr_desktop.model.jobs import unhandled_failures
from hpr_desktop.views.plots.timeline import Timeline
from tests.desktop.conftest import PATIENCE_MS


@pytest.fixture
def empty_timeline(qtbot, session):
    notices = []
    timeline = Timeline(session)
    failures = unhandled_failures().happened
    failures.connect(notices.append)
    timeline.resize(860, 620)
    with qtbot.waitActive(timeline):
        timeline.show()
        timeline.activateWindow()
    yield timeline
    timeline.shutdown()
    timeline.close()
    timeline.deleteLater()
    failures.disconnect(notices.append)
    assert notices == []


@pytest.fixture
def settle(qtbot, session, empty_timeline):
    """A function that waits until all is separated and drawn."""

    def done():
        finished = [] if session.listening.stems is None else session.listening.stems.finished()
        shown = empty_timeline.overview.finished == finished
        return session.activity.progress is None and shown and empty_timeline.settled

    return lambda: qtbot.waitUntil(done, timeout=PATIENCE_MS)


@pytest.fixture
def timeline(empty_timeline, open_song, song_file, settle):
    """The plots of `song_file`, fully drawn."""
    open_song(song_file)
    settle()
    return empty_timeline


@pytest.fixture(autouse=True)
def _quick(quick_method):
    pass
