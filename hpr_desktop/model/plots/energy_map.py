"""The energy map of the open song, which fills in the background while it is looked at."""

from functools import partial

from PySide6.QtCore import QObject, Signal

from hpr_desktop.model.jobs import Job, Task
from hpr_desktop.model.session import Session
from hpr_engine.analysis import AXES, Cell, EnergyGrid, Shares, energy_grid, map_energy
from hpr_engine.methods import make_method
from hpr_engine.source import Region, Source

PLAYHEAD_SECONDS = 6  # how much is measured where there is no loop


class EnergyMap(QObject):
    """`shares` holds the cells of `grid` that are known so far, for `region` of the song."""

    changed = Signal()

    def __init__(self, session: Session, parent: QObject | None = None) -> None:
        super().__init__(parent)
        method = session.document.setting.method
        self.grid = energy_grid(method if method.name in AXES else make_method("hpr"))
        self.region: Region | None = None
        self.shares: dict[Cell, Shares] = {}
        self.problem = ""
        self._session, self._document = session, session.document
        self._followed = method
        self._active = False
        self._was_loop = False
        self._job = Job("map the energy", self)
        self._job.reported.connect(self._take)
        self._job.failed.connect(self._fail)
        self._job.running_changed.connect(self.changed)
        session.song_changed.connect(self.measure_here)
        session.document.loop_changed.connect(self._follow_region)
        session.transport.changed.connect(self._follow_region)
        session.document.setting_changed.connect(self._follow_method)

    @property
    def running(self) -> bool:
        return self._job.running

    @property
    def of_loop(self) -> bool:
        return self._session.transport.looping and self._document.loop is not None

    @property
    def current(self) -> Cell | None:
        """The cell nearest to the setting that is heard; None if that uses another method."""
        method = self._document.setting.method
        return self.grid.nearest(method) if method.name == self.grid.base.name else None

    @property
    def on_grid(self) -> bool:
        """Whether the `current` cell is exactly the setting that is heard."""
        cell = self.current
        return cell is not None and self.grid.method_at(cell) == self._document.setting.method

    def set_active(self, active: bool) -> None:
        """Say whether the map is on show. Nothing is computed while it is not."""
        self._active = active
        self.measure_here()

    def choose_method(self, name: str) -> None:
        """Map one of `AXES`, without changing what is heard."""
        method = self._document.setting.method
        self._use_grid(energy_grid(method if method.name == name else make_method(name)))

    def apply(self, cell: Cell) -> None:
        """Make a cell's setting the one that is heard, as an undo step of its own."""
        with self._document.own_step():
            self._document.set_method(self.grid.method_at(cell))

    def measure_here(self) -> None:
        """Start again, on the loop or else around the playhead."""
        self.region = self._wanted_region()
        self._restart()

    def shutdown(self) -> None:
        self._job.shutdown()

    def _wanted_region(self) -> Region | None:
        song = self._session.song
        if song is None:
            return None
        if self.of_loop:
            return self._document.loop
        length = min(PLAYHEAD_SECONDS * song.rate, song.frames)
        start = min(max(self._session.transport.position - length // 2, 0), song.frames - length)
        return start, start + length

    def _follow_region(self) -> None:
        """Follow the loop, and a seek or pause elsewhere. Plain playback leaves the map still."""
        start, stop = self.region or (0, 0)
        inside = start <= self._session.transport.position <= stop
        near = inside and not (self.of_loop or self._was_loop)
        if not near and self._wanted_region() != self.region:
            self.measure_here()

    def _follow_method(self) -> None:
        method = self._document.setting.method
        moved, self._followed = method != self._followed, method
        if moved and method.name in AXES:
            self.choose_method(method.name)
        self.changed.emit()

    def _use_grid(self, grid: EnergyGrid) -> None:
        same_cells = grid.method_at((0, 0)) == self.grid.method_at((0, 0))
        self.grid = grid
        if not same_cells:
            self._restart()

    def _restart(self) -> None:
        self.shares, self.problem, self._was_loop = {}, "", self.of_loop
        if self._active and self._session.song is not None and self.region is not None:
            self._job.start(partial(_fill, self._session.song, self.grid, self.region))
        else:
            self._job.cancel()
        self.changed.emit()

    def _take(self, result: tuple[Cell, Shares]) -> None:
        cell, shares = result
        self.shares[cell] = shares
        self.changed.emit()

    def _fail(self, message: str) -> None:
        self.problem = message


def _fill(song: Source, grid: EnergyGrid, region: Region, task: Task) -> None:
    for result in map_energy(song, grid, *region, cancel=task.cancel):
        task.report(result)
