"""Background work whose results arrive on the GUI thread, the newest only."""

import logging
import threading
from collections.abc import Callable
from functools import cache
from typing import Any

from PySide6.QtCore import QMetaMethod, QObject, Qt, Signal

from hpr_engine.errors import Cancelled, HprError


def explain(error: Exception) -> str:
    """One line for the user. A fault of ours is also logged, with its traceback."""
    if isinstance(error, HprError | OSError):
        return str(error)
    if isinstance(error, MemoryError):
        return "there is not enough memory"
    logging.getLogger(__name__).error("background work failed", exc_info=error)
    return f"something unexpected went wrong ({type(error).__name__}: {error})"


class _Failures(QObject):
    happened = Signal(str)


@cache
def unhandled_failures() -> _Failures:
    """Signals a line for the user whenever a job fails whose owner does not listen to `failed`."""
    return _Failures()


class Task:
    """What running work is given: a `cancel` event, and two ways to speak before it is done."""

    def __init__(self, work: Callable[["Task"], Any], post: Callable[..., None]) -> None:
        self.work = work
        self.cancel = threading.Event()
        self._post = post
        self._share = -1.0

    def progress(self, share: float) -> None:
        """Say how much is done, from 0 to 1."""
        if abs(share - self._share) >= 0.005:  # finer steps would only flood the event loop
            self._share = share
            self._post(self, "progressed", share)

    def report(self, value: Any) -> None:
        """Hand over a part of the result."""
        self._post(self, "reported", value)


class Job(QObject):
    """Runs one piece of work at a time on a thread. A newer request cancels the older.

    Nothing from cancelled work is signalled. If its result needs closing, `discard` is given it.
    `purpose`, such as "measure the level", words a failure that the owner does not handle.
    """

    finished = Signal(object)
    failed = Signal(str)
    progressed = Signal(float)
    reported = Signal(object)
    running_changed = Signal()
    _posted = Signal(object, str, object)

    def __init__(
        self,
        purpose: str,
        parent: QObject | None = None,
        *,
        discard: Callable[[Any], None] | None = None,
    ) -> None:
        super().__init__(parent)
        self.progress = 0.0
        self._purpose, self._discard = purpose, discard
        self._unhandled = unhandled_failures()
        self._newest: Task | None = None
        self._closed = False
        self._lock = threading.Lock()  # guards the two below
        self._waiting: Task | None = None
        self._thread: threading.Thread | None = None
        self._posted.connect(self._land, Qt.ConnectionType.QueuedConnection)

    @property
    def running(self) -> bool:
        """Whether a result is still to come."""
        return self._newest is not None

    def start(self, work: Callable[[Task], Any]) -> None:
        """Call `work(task)` in the background, as soon as older work has given way."""
        if self._closed:
            return
        task = Task(work, self._posted.emit)
        self.progress = 0.0
        self._replace(task)
        with self._lock:
            self._waiting = task
            if self._thread is None:
                self._thread = threading.Thread(target=self._run, name="hpr-job", daemon=True)
                self._thread.start()

    def cancel(self) -> None:
        """Drop the current work, without waiting for it to notice."""
        self._replace(None)

    def shutdown(self) -> None:
        """Cancel, wait for the thread to end, and take no more work."""
        self._closed = True
        self.cancel()
        if (thread := self._thread) is not None:
            thread.join()

    def _replace(self, task: Task | None) -> None:
        older, self._newest = self._newest, task
        if older is not None:
            older.cancel.set()
        if (older is None) != (task is None):
            self.running_changed.emit()

    def _run(self) -> None:
        while True:
            with self._lock:
                task, self._waiting = self._waiting, None
                if task is None:
                    self._thread = None
                    return
            self._posted.emit(task, *self._attempt(task))

    @staticmethod
    def _attempt(task: Task) -> tuple[str, Any]:
        try:
            if not task.cancel.is_set():
                return "finished", task.work(task)
        except Cancelled:
            pass
        except Exception as error:
            return "failed", explain(error)
        return "cancelled", None

    def _land(self, task: Task, kind: str, value: Any) -> None:
        if task is not self._newest:
            if kind == "finished" and self._discard is not None:
                self._discard(value)
        elif kind == "progressed":
            self.progress = value
            self.progressed.emit(value)
        elif kind == "reported":
            self.reported.emit(value)
        else:
            self._newest = None
            if kind == "finished":
                self.finished.emit(value)
            elif kind == "failed" and self.isSignalConnected(QMetaMethod.fromSignal(self.failed)):
                self.failed.emit(value)
            elif kind == "failed":
                self._unhandled.happened.emit(f"Could not {self._purpose}: {value}")
            self.running_changed.emit()
