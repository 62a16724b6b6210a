"""Measures in the background what an export of the open song would come to."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path

from PySide6.QtCore import QObject, QTimer, Signal

from hpr_desktop.model.exporting.exports import Order
from hpr_desktop.model.jobs import Job, Task
from hpr_desktop.model.session import Session
from hpr_engine.export import ExportOptions, Forecast, Product, Report
from hpr_engine.io import AudioFile
from hpr_engine.source import Region

SETTLE_MS = 150  # lets the user get through a list or a number first


@dataclass(frozen=True)
class Outlook:
    """`report` has the levels of every part, written or not. `original` is in LUFS."""

    report: Report
    original: float


class Forecaster(QObject):
    """Uses the level that the window has measured, or else renders the stems that are heard.

    It waits for those stems rather than separate again, and keeps its render while only the
    format, depth or target changes.
    """

    changed = Signal()

    def __init__(self, session: Session, parent: QObject) -> None:
        super().__init__(parent)
        self.outlook: Outlook | None = None
        self.problem = ""
        self.waiting = False  # for the song to be separated
        self._session = session
        self._wanted: tuple[AudioFile, Order, Region] | None = None
        self._kept: tuple[object, Forecast] | None = None  # only the job's thread touches it
        self._job = Job("measure the export", self)
        self._job.finished.connect(self._take)
        self._job.progressed.connect(self.changed)
        self._job.failed.connect(self._fail)
        self._settle = QTimer(self, interval=SETTLE_MS, singleShot=True)
        self._settle.timeout.connect(self._start)
        session.activity.changed.connect(self._stop_waiting)
        session.models.changed.connect(self._stop_waiting)
        session.keep_open_for(self._job)

    @property
    def progress(self) -> float:
        return self._job.progress if self._job.running else 0.0

    def follow(self, order: Order | None, region: Region | None = None) -> None:
        """Foretell this export, unless it sounds as the last one did. None stops the work."""
        song, wanted = self._session.song, None
        if song is not None and order is not None and order.product is not Product.VOICE:
            options = replace(order.options, name="", stems=())
            order = replace(order, options=options, folder=Path())
            wanted = song, order, region or (0, song.frames)
        if wanted != self._wanted:
            self._wanted, self.outlook, self.problem, self.waiting = wanted, None, "", False
            self._job.cancel()
            self._settle.start()
            self.changed.emit()

    def shutdown(self) -> None:
        self._settle.stop()
        self._job.shutdown()
        self._drop_render()

    def _stop_waiting(self) -> None:
        if self.waiting:
            self._start()

    def _start(self) -> None:
        if self._wanted is None:
            self._job.start(lambda _: self._drop_render())
            return
        song, order, region = self._wanted
        (recipe, region), supply = order.work(song, region), self._session.document.supply
        ready = supply and supply.ready(order.remix.split, region)
        needs_stems = recipe.uniform_gain is None or recipe.limit
        at_work = self._session.activity.progress is not None or self._session.models.unfinished
        self.waiting = needs_stems and not ready and at_work
        if not self.waiting:
            whole_remix = order.product is Product.REMIX and region == (0, song.frames)
            remix = recipe.remix
            known = self._session.listening.level.measurement(remix) if whole_remix else None
            subject = song, recipe, region
            make = partial(Forecast, song, recipe, region, supply, known)
            self._job.start(partial(self._foretell, subject, make, order.options))
        self.changed.emit()

    def _foretell(
        self, subject: object, make: Callable[..., Forecast], options: ExportOptions, task: Task
    ) -> Outlook:
        if self._kept is None or self._kept[0] != subject:
            self._drop_render()
            self._kept = subject, make(task.progress, task.cancel)
        forecast = self._kept[1]
        return Outlook(forecast.report(options, task.cancel), forecast.original.at())

    def _drop_render(self) -> None:
        if self._kept is not None:
            self._kept[1].close()
        self._kept = None

    def _take(self, outlook: Outlook | None) -> None:
        self.outlook = outlook
        self.changed.emit()

    def _fail(self, message: str) -> None:
        self.problem = message
        self.changed.emit()
