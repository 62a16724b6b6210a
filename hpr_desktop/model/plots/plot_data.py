"""Keeps what the plots show up to date, on one background thread."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import numpy as np
from PySide6.QtCore import QObject

from hpr_desktop.model.compiling import interrupted
from hpr_desktop.model.jobs import Job, Task
from hpr_desktop.model.plots.cells import PLANES, ROWS, Look, colour
from hpr_desktop.model.plots.measures import Novelty, SongMeasure, Waveform
from hpr_desktop.model.plots.plot_gains import PlotGains
from hpr_desktop.model.plots.series import Series
from hpr_desktop.model.plots.shading import shade_curves, shade_waves
from hpr_desktop.model.plots.strokes import StrokeGrid, Strokes, find_strokes
from hpr_desktop.model.plots.tiles import Tile, Tiles, step_for
from hpr_desktop.model.plots.traces import Trace
from hpr_desktop.model.stems.stem_store import StemStore
from hpr_desktop.playback.feeder import Sound
from hpr_engine.source import Region, Source
from hpr_engine.tiling import check_cancel

_BACKDROP_COLUMNS = 256

# Does a few milliseconds of work and returns True, or returns False if it can do none.
Chore = Callable[[], bool]


@dataclass(frozen=True)
class Wish:
    """What the plots show now, and so need to have measured."""

    region: Region
    pixels: int
    stems: StemStore | None
    curves: SongMeasure | None
    strokes: StrokeGrid | None = None
    onsets: bool = False  # for snapping
    next_page: bool = False
    onsets_near: Region | None = None  # where a section may be about to be dragged
    waveform: Sound | None = None  # to trace


class PlotData(QObject):
    """One song's pictures and curves. Views read them at any time and never wait.

    There is one thread, whatever is wished for, so that most of the machine stays with the
    separation.
    """

    def __init__(self, parent: QObject | None = None) -> None:
        super().__init__(parent)
        self.song: Source | None = None
        self.compiled = False  # the kernels that views call are ready
        self._level: tuple[int, float]  # a revision of the waveform, and `level_db` then
        self._job = Job("finish a plot", self)
        self.set_song(None)

    @property
    def busy(self) -> bool:
        return self._job.running

    @property
    def level_db(self) -> float:
        """The RMS of the song's louder moments, as far as it has been read."""
        if self.song is None or (waveform := self.series(Waveform(self.song))).peak < 1e-15:
            return -20.0
        if self._level[0] != waveform.revision:
            revision, levels = waveform.revision, waveform.values[1]
            loud = np.quantile(np.append(levels[levels > 0], 0), 0.9, method="higher")
            # In steps, so that the picture is not coloured again for each piece that is read.
            self._level = revision, 2 * round(10 * math.log10(max(loud, waveform.peak / 30)))
        return self._level[1]

    @property
    def peak(self) -> float:
        """The song's highest sample, as far as it has been read."""
        return 0.0 if self.song is None else self.series(Waveform(self.song)).peak

    @property
    def ceiling(self) -> float:
        """The highest amplitude that a cell holds: 2, unless the song's level is unusual."""
        peak = self.peak
        return 2 * 32.0 ** math.ceil(math.log(peak / 2, 32)) if peak > 1e-15 else 2.0

    @property
    def strokes(self) -> Strokes | None:
        return self._strokes[0][1] if self._strokes else None

    def set_song(self, song: Source | None) -> None:
        self._job.cancel()
        self.song = song
        self.visible: list[Tile] = []
        self.trace: Trace | None = None
        self._level = -1, 0.0
        self._tiles: Tiles | None = None
        self._series: dict[object, Series] = {}
        # At most one entry. Work on an older song keeps the older list.
        self._strokes: list[tuple[StrokeGrid, Strokes]] = []

    def series(self, measure: SongMeasure) -> Series:
        if measure.series_key not in self._series:
            self._series[measure.series_key] = measure.new_series()
        return self._series[measure.series_key]

    def onsets(self, region: Region, *, separated: bool = True) -> np.ndarray:
        """The sample positions of the onsets found so far in a region."""
        if self.song is None:
            return np.zeros(0, int)
        series = self.series(Novelty(self.song, separated))
        first, last = (max(-(-edge // series.step), 0) for edge in region)
        return (first + np.flatnonzero(series.values[1, first:last])) * series.step

    def nearest_onset(self, frame: int, within: float) -> int:
        """The nearest onset that has been found so near to a frame, or else that frame."""
        onsets = self.onsets((round(frame - within), round(frame + within)))
        return int(onsets[np.abs(onsets - frame).argmin()]) if len(onsets) else frame

    def request(self, wish: Wish) -> None:
        """Work towards `wish` in place of any earlier one. Call again when more is separated."""
        if (song := self.song) is None:
            return
        if self._tiles is None or self._tiles.ceiling != self.ceiling:
            self._tiles = Tiles(song, self.ceiling)
        if wish.strokes is None:
            self._strokes = []
        tiles, whole, (start, stop) = self._tiles, (0, song.frames), wish.region
        split = None if wish.stems is None else wish.stems.split
        step = step_for(max(stop - start, 1), wish.pixels)

        def picture(region: Region, step: int) -> Chore:
            return partial(tiles.refine, tiles.over(region, step, split), wish.stems)

        def curves(measure: SongMeasure, region: Region) -> Chore:
            return partial(self.series(measure).refine, measure, region)

        # A coarse picture of the whole song, for any new view to borrow from.
        backdrop = tiles.over(whole, step_for(song.frames, _BACKDROP_COLUMNS), None)
        later: list[Chore] = []
        if wish.next_page:
            ahead = (stop, 2 * stop - start)
            later += [picture(ahead, step)] + ([curves(wish.curves, ahead)] if wish.curves else [])
        if wish.onsets:
            later.append(curves(Novelty(song, separated=True), whole))
        self.visible = tiles.over((start - step, stop + step), step, split)
        now: list[Chore] = [partial(tiles.refine, self.visible, wish.stems)]
        if wish.curves is not None:
            now.append(curves(wish.curves, wish.region))
        if wish.waveform is not None:
            now.append(partial(next, self._new_trace(song, wish, wish.waveform).refine(), False))
        if wish.onsets:
            now.append(curves(Novelty(song, separated=True), wish.region))
        if wish.onsets_near is not None:
            now.append(curves(Novelty(song, separated=True), wish.onsets_near))
        if wish.strokes is not None:
            now.append(partial(_update_strokes, self._strokes, song, wish.strokes))
        ranks: list[list[Chore]] = [now, later, [partial(tiles.refine, backdrop, wish.stems)]]
        ranks[0].insert(0, waveform := curves(Waveform(song), whole))
        # There is one compiler, and the first sound needs it more.
        may_compile = bool(wish.stems and wish.stems.finished())
        self._job.start(partial(self._work, waveform, ranks, may_compile))

    def shutdown(self) -> None:
        with interrupted():
            self._job.shutdown()

    def _new_trace(self, song: Source, wish: Wish, sound: Sound) -> Trace:
        before, self.trace = self.trace, Trace(song, wish.stems, sound, wish.region, wish.pixels)
        if before is not None:
            self.trace.borrow(before)
        return self.trace

    def _work(
        self, waveform: Chore, ranks: list[list[Chore]], may_compile: bool, task: Task
    ) -> None:
        """Chores of one rank take turns, and finish before those of the next."""
        if not self.compiled:
            while waveform():  # it needs no kernel
                check_cancel(task.cancel)
            if not may_compile:
                return
            _compile_kernels()
            self.compiled = True
        for chores in ranks:
            while chores:
                check_cancel(task.cancel)
                if (chore := chores.pop(0))():
                    chores.append(chore)


def _update_strokes(held: list[tuple[StrokeGrid, Strokes]], song: Source, grid: StrokeGrid) -> bool:
    if not held or held[0][0] != grid:
        held[:] = [(grid, find_strokes(song, grid))]
    return False


def _compile_kernels() -> None:
    """Run once each kernel that the GUI thread calls: the first run ever takes seconds."""
    ones, pixels = np.ones((1, ROWS), np.float32), np.zeros((ROWS, 1), np.uint32)
    heard = PlotGains(Sound(), 44_100, 1)
    look = Look(heard.layer_gains(ones[0]), heard.row_layers(), ones[0], pixels)
    colour(np.zeros((0, PLANES, ROWS), np.uint8), np.zeros(0, np.uint8), look, pixels, 0)
    shade_curves(ones, ones[:, :3], ones[0, :3], 4, 1.0)
    shade_waves(np.ones((2, 2, 4), np.float32), np.ones((4, 3), np.float32), 4, 1.0)
