"""Measures, in the background, how high and how loud each slot's remix comes out."""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from functools import partial
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from PySide6.QtCore import QObject, QTimer, Signal

from hpr_desktop.model.jobs import Job, Task
from hpr_desktop.model.level.slot_level import SlotLevel
from hpr_desktop.model.stems.mixdown import limiter_output, render_region
from hpr_desktop.model.stems.stem_store import StemStore, runs
from hpr_desktop.playback.route import NotReady
from hpr_engine.dsp import PEAK_REACH, channel_weights, k_weight, true_peaks
from hpr_engine.remix import LevelPolicy, Remix, mix_needs
from hpr_engine.tiling import check_cancel

REST_MILLISECONDS = 120  # a fader that is still moving is not measured
PIECE_SAMPLES = 1 << 19


class Subject(NamedTuple):
    level: SlotLevel
    store: StemStore
    remix: Remix
    with_loudness: bool


class LevelSurvey(QObject):
    """Fills in `SlotLevel`s, as far as their stems are separated."""

    measured = Signal()

    def __init__(self, parent: QObject) -> None:
        super().__init__(parent)
        self._subjects: Sequence[Subject] = ()
        self._stale = False  # more was separated while the job ran
        self._job = Job("measure the level", self)
        self._job.reported.connect(self._take)
        self._job.finished.connect(self._go_on)
        self._rest = QTimer(self, interval=REST_MILLISECONDS, singleShot=True)
        self._rest.timeout.connect(self._start)

    @property
    def busy(self) -> bool:
        return self._job.running or self._rest.isActive()

    def want(self, subjects: Sequence[Subject]) -> None:
        """Measure these, in this order. Call it again when more has been separated."""
        for subject in subjects:
            if subject.with_loudness and subject._replace(with_loudness=False) in self._subjects:
                subject.level.known[:] = False
            subject.level.expect(subject.store, subject.remix, _measurable(subject))
        if subjects != self._subjects:
            self._subjects = subjects
            self._job.cancel()
            self._rest.start()
        elif self.busy:
            self._stale = True
        else:
            self._start()

    def shutdown(self) -> None:
        self._rest.stop()
        self._job.shutdown()

    def _start(self) -> None:
        self._stale = False
        if pieces := [
            (subject, steps) for subject in self._subjects for steps in _unmeasured(subject)
        ]:
            self._job.start(partial(_measure_all, pieces))

    def _go_on(self) -> None:
        if self._stale:
            self._start()

    def _take(self, result: tuple[Subject, slice, NDArray[np.float64]]) -> None:
        subject, steps, (peaks, squares) = result
        subject.level.take(
            subject.remix.setting, steps, peaks, squares if subject.with_loudness else None
        )
        self.measured.emit()


def _measurable(subject: Subject) -> NDArray[np.bool_]:
    """The steps that have all the stems around them that they need."""
    store = subject.store
    behind, ahead = mix_needs(subject.remix, store.rate, -PEAK_REACH, PEAK_REACH)
    wanted = np.zeros(len(store.grams), bool)
    for start, stop in store.finished():
        first = start and -(-(start - behind) // store.step)
        wanted[first : None if stop == store.frames else max(stop - ahead, 0) // store.step] = True
    return wanted


def _unmeasured(subject: Subject) -> Iterator[slice]:
    """Runs of steps that can be measured and are not known yet."""
    store, wanted = subject.store, _measurable(subject) & ~subject.level.known
    most = max(PIECE_SAMPLES // (store.step * store.channels), 4)
    for first, last in runs(wanted):
        yield from (slice(step, min(step + most, last)) for step in range(first, last, most))


def _measure_all(pieces: list[tuple[Subject, slice]], task: Task) -> None:
    for subject, steps in pieces:
        check_cancel(task.cancel)
        with suppress(NotReady):
            task.report((subject, steps, _measure(subject, steps)))


def _measure(subject: Subject, steps: slice) -> NDArray[np.float64]:
    """For each step, the true peak ahead of the limiter and the K-weighted mean square after it."""
    store, remix = subject.store, subject.remix
    frames = (min(step * store.step, store.frames) for step in range(steps.start, steps.stop + 1))
    edges = np.array([remix.pace.to_output(frame) for frame in frames])
    mix, hits = render_region(store, remix, edges[0] - PEAK_REACH, edges[-1] + PEAK_REACH)
    starts = np.append(edges[:-1] - edges[0] + PEAK_REACH, len(mix) - PEAK_REACH)
    result = np.zeros((2, len(edges) - 1))
    result[0] = np.maximum.reduceat(true_peaks(mix), starts)[:-1]
    if subject.with_loudness:
        limited = LevelPolicy.of(remix, store.song.depth) is LevelPolicy.LIMITER
        heard = limiter_output(mix, hits, store.rate) if limited else mix
        copies = mix.shape[1] // store.channels  # a panned mono song still counts once
        weights = channel_weights(store.layout).repeat(copies) / copies
        squares = k_weight(heard, store.rate) ** 2 @ weights
        result[1] = np.add.reduceat(squares, starts)[:-1] / remix.pace.to_output(store.step)
    return result
