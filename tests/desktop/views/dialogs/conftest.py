from threading import Event

import pytest

from hpr_desktop.model import exports
from hpr_engine.errors import Cancelled
from hpr_engine.export import Recipe


@pytest.fixture
def stalled(monkeypatch):
    """Makes the next remix wait halfway until it is cancelled. The event is set once it waits."""
    waiting, usual = Event(), exports.remix_recipe

    def stream(source, *, start, stop, progress, cancel):
        yield (source.read(start, (start + stop) // 2),)
        progress(0.5)
        waiting.set()
        cancel.wait(60)
        raise Cancelled

    def recipe(setting):
        return usual(setting) if waiting.is_set() else Recipe((), stream)

    monkeypatch.setattr(exports, "remix_recipe", recipe)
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
