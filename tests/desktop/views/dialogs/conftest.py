from threading import Event

import pytest

from hpr_desktop.model.exporting import forecast
from hpr_desktop.model.preferences import Preferences
from hpr_desktop.views.dialogs.export import ExportDialog
from hpr_engine.errors import Cancelled
from hpr_engine.export import Recipe
from tests.desktop.conftest import PATIENCE_MS


@pytest.fixture
def stalled(monkeypatch):
    """Makes the next remix wait halfway until it is cancelled. The event is set once it waits."""
    waiting, usual = Event(), Recipe.stream

    def stall(source, *, start, stop, progress, cancel):
        yield (source.read(start, (start + stop) // 2),)
        progress(0.5)
        waiting.set()
        cancel.wait(60)
        raise Cancelled

    def stream(recipe, source, supply, **how):
        return usual(recipe, source, supply, **how) if waiting.is_set() else stall(source, **how)

    monkeypatch.setattr(Recipe, "stream", stream)
    monkeypatch.setattr(Recipe, "uniform_gain", None)  # or an untouched song would be copied
    monkeypatch.setattr(forecast.Forecaster, "follow", lambda *_: None)  # which would use it up
    return waiting


@pytest.fixture
def show(qtbot, user):
    """A function that shows a dialog, which is shut down after the test."""
    dialogs = []

    def show(dialog):
        dialogs.append(dialog)
        with qtbot.waitExposed(dialog):
            dialog.show()
        return dialog

    yield show
    for dialog in dialogs:
        dialog.shutdown()
        dialog.hide()
        dialog.deleteLater()


@pytest.fixture
def dialog(loaded_session, show):
    return show(ExportDialog(loaded_session, Preferences()))


@pytest.fixture
def export(dialog, qtbot):
    def export():
        dialog.go_button.click()
        qtbot.waitUntil(lambda: not dialog.busy, timeout=PATIENCE_MS)

    return export
