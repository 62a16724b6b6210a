"""Long work for the GUI thread, done in steps between which the window goes on answering."""

import threading
import time
from collections.abc import Iterator
from contextlib import suppress
from importlib import import_module

from PySide6 import QtCore, QtGui, QtWidgets
from PySide6.QtCore import QObject, QTimer

_SLICE_SECONDS = 0.01


class Steps(QObject):
    """Runs a generator up to its next `yield` in each turn of the event loop."""

    def __init__(self, steps: Iterator[None], parent: QObject) -> None:
        super().__init__(parent)
        self._steps = steps
        self._timer = QTimer(self, interval=1)
        self._timer.timeout.connect(self._step)

    def start(self) -> None:
        self._timer.start()

    def finish(self) -> None:
        """Do all that is left, now."""
        for _ in self._steps:
            pass

    def abandon(self) -> None:
        self._steps = iter(())

    def _step(self) -> None:
        try:
            next(self._steps)
        except StopIteration:
            self._timer.stop()


def import_aside(module: str) -> Iterator[None]:
    """Steps that import a module of widgets on another thread. It must make no QObject meanwhile.

    Import it again afterwards, which costs nothing, and raises whatever went wrong.
    """
    yield from _make_qt_classes()
    thread = threading.Thread(target=_try_import, args=(module,), name="hpr-import")
    thread.start()
    while thread.is_alive():
        thread.join(_SLICE_SECONDS)
        yield


def _make_qt_classes() -> Iterator[None]:
    """Have PySide make all its classes here. pyqtgraph would, unsafely, on the other thread."""
    began = time.perf_counter()
    for module in (QtCore, QtGui, QtWidgets):
        for name in dir(module):
            getattr(module, name)
            if time.perf_counter() - began > _SLICE_SECONDS:
                yield
                began = time.perf_counter()


def _try_import(module: str) -> None:
    with suppress(Exception):
        import_module(module)
