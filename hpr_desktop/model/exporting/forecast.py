"""Measures in the background what an export of the open song would come to."""

from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path

from PySide6.QtCore import QObject, QTimer, Signal

from hpr_desktop.model.exporting.exports import Order, Product, ready_stems
from hpr_desktop.model.jobs import Job, Task
from hpr_desktop.model.session import Session
from hpr_desktop.playback.route import Region
from hpr_engine.export import Recipe, Report, forecast, plan_passes
from hpr_engine.io import AudioFile

SETTLE_MS = 150  # lets the user get through a list or a number first


@dataclass(frozen=True)
class Outlook:
    """`report` has the levels of every part, written or not. `original` is in LUFS."""

    report: Report
    original: float


class Forecaster(QObject):
    """It works from the stems that are heard, and waits for them rather than separate again."""

    changed = Signal()

    def __init__(self, session: Session, parent: QObject) -> None:
        super().__init__(parent)
        self.outlook: Outlook | None = None
        self.problem = ""
        self.waiting = False  # for the song to be separated
        self._session = session
        self._wanted: tuple[AudioFile, Order, Region] | None = None
        self._job = Job(self)
        self._job.finished.connect(self._take)
        self._job.progressed.connect(self.changed)
        self._job.failed.connect(self._fail)
        self._settle = QTimer(self, interval=SETTLE_MS, singleShot=True)
        self._settle.timeout.connect(self._start)
        session.activity.changed.connect(self._stop_waiting)

    @property
    def progress(self) -> float:
        return self._job.progress if self._job.running else 0.0

    def follow(self, order: Order | None, region: Region | None = None) -> None:
        """Measure this, unless it sounds as the last did. None stops, and so does the voice."""
        song, wanted = self._session.song, None
        if song is not None and order is not None and order.product is not Product.VOICE:
            options = replace(order.options, name="", stems=())
            wanted = (
                song,
                replace(order, options=options, folder=Path()),
                region or (0, song.frames),
            )
        if wanted != self._wanted:
            self._wanted, self.outlook, self.problem, self.waiting = wanted, None, "", False
            self._job.cancel()
            self._settle.start()
            self.changed.emit()

    def shutdown(self) -> None:
        self._settle.stop()
        self._job.shutdown()

    def _stop_waiting(self) -> None:
        if self.waiting:
            self._start()

    def _start(self) -> None:
        if self._wanted is None:
            return
        song, order, region = self._wanted
        ready = ready_stems(self._session, region)
        recipe = order.recipe(ready)
        needs_stems = recipe.uniform_gain is None or recipe.limit
        self.waiting = needs_stems and not ready and self._session.activity.progress is not None
        if not self.waiting:
            self._job.start(partial(_measure, song, recipe, order, region))
        self.changed.emit()

    def _take(self, outlook: Outlook) -> None:
        self.outlook = outlook
        self.changed.emit()

    def _fail(self, message: str) -> None:
        self.problem = message
        self.changed.emit()


def _measure(song: AudioFile, recipe: Recipe, order: Order, region: Region, task: Task) -> Outlook:
    start, stop = region
    report = forecast(
        song,
        recipe,
        order.options,
        start=start,
        stop=stop,
        progress=task.progress,
        cancel=task.cancel,
    )
    matched = replace(order.options, loudness="original")
    passes = plan_passes(song, recipe, matched, Path(), start, stop, cancel=task.cancel)
    return Outlook(report, passes.original_loudness().at())
