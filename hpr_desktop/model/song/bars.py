"""Finds the open song's beats and key in the background, remembers corrections, and counts bars."""

import math
from collections.abc import Callable
from dataclasses import replace
from time import monotonic

from PySide6.QtCore import QObject, Signal

from hpr_desktop.model.jobs import Job
from hpr_desktop.model.song.document import Document
from hpr_desktop.playback.route import MIN_LOOP_SECONDS
from hpr_engine.belief import Belief, believe, correct
from hpr_engine.errors import HprError
from hpr_engine.music import BEAT_SLACK_SECONDS, BeatGrid, Music, tapped_bpm
from hpr_engine.source import Region

_TAP_PAUSE_SECONDS = 2.5  # a longer one begins a new count
_LEAST_TAPS = 4
# In units of a snap's reach: the closest that beats can be aimed at, and the furthest apart that
# they always attract.
_CLOSEST_BEATS, _FURTHEST_BEATS = 3, 12


class Bars(QObject):
    """Positions are frames of the song. What needs a grid raises `HprError` while there is none."""

    corrected = Signal()  # and remembered
    failed = Signal(str)

    def __init__(self, document: Document, parent: QObject) -> None:
        super().__init__(parent)
        self.snapping = True
        self._document = document
        self._taps: list[tuple[float, float]] = []  # on the wall's clock, and in the song
        self._job = Job("find the beats and the key", self)
        self._job.finished.connect(document.take_found)
        self._last: Belief | None = None  # the state's, before the latest edit
        document.edited.connect(self._remember)

    @property
    def finding(self) -> bool:
        return self._job.running

    def find(self) -> None:
        """Begin on the open song, unless its beats and key are known or being looked for."""
        if (song := self._document.song) and not (self._document.found or self.finding):
            self._job.start(lambda task: believe(song, workers=1, cancel=task.cancel))

    def reset(self) -> None:
        """Another song has come."""
        self._job.cancel()
        self._last = self._document.state.belief

    def adopt(self, found: Belief, own: Belief) -> None:
        """Take a correction from the queue: the audio's belief, and the remix's if it has one."""
        self._job.cancel()
        self._document.take_found(found)
        if (state := self._document.state).belief:
            self._document.edit(replace(state, belief=own), "Correct in the Queue")

    def shutdown(self) -> None:
        self._job.shutdown()

    def place_words(self, frame: float) -> str:
        """Bar and beat, such as "17.3"; empty with no grid."""
        grid, seconds = self._document.music.grid, frame / self._rate + BEAT_SLACK_SECONDS
        return "{}.{}".format(*grid.bar_and_beat(seconds)) if grid else ""

    def length_words(self, region: Region) -> str:
        return self._document.music.length_words(*(edge / self._rate for edge in region))

    def snapped(self, frame: float, reach: float) -> int | None:
        """The nearest beat, or bar where beats lie too close; None if that does not attract."""
        if not (self.snapping and reach and (grid := self._document.music.grid)):
            return None
        seconds, beat = frame / self._rate, 60 / grid.bpm * self._rate
        nearest = grid.nearest_bar if beat < _CLOSEST_BEATS * reach else grid.nearest_beat
        line = round(nearest(seconds) * self._rate)
        return line if beat < _FURTHEST_BEATS * reach or abs(line - frame) <= reach else None

    def nearest_beat(self, frame: int) -> int:
        """For an edge that is set by ear; the frame itself while nothing snaps."""
        grid = self._document.music.grid if self.snapping else None
        return round(grid.nearest_beat(frame / self._rate) * self._rate) if grid else frame

    def loop_bars(self, frame: int, count: int) -> None:
        """Loop so many bars, from the one that `frame` is in."""
        grid = self._grid
        here = grid.bar_and_beat(frame / self._rate + BEAT_SLACK_SECONDS)[0]
        last = math.floor(grid.bar_at(self._seconds + BEAT_SLACK_SECONDS)) - count
        first = max(min(here, last), math.ceil(grid.bar_at(-BEAT_SLACK_SECONDS)))
        self._set_loop(*grid.span(first, first + count - 1))

    def change_loop(self, scale: float = 1, steps: int = 0) -> None:
        """Scale the loop's length, or move it on by so many of its lengths; in beats, if known."""
        if (loop := self._document.loop) is None or (song := self._document.song) is None:
            return
        grid = self._document.music.grid or BeatGrid.steady(60, 0, 1)  # whose beats are seconds
        start, stop = (grid.beat_at(edge / song.rate) for edge in loop)
        if abs(start - round(start)) + abs(stop - round(stop)) < BEAT_SLACK_SECONDS * grid.bpm / 60:
            start, stop = round(start), round(stop)
        first = start + steps * (stop - start)
        edges = grid.time_of_beat(first), grid.time_of_beat(first + scale * (stop - start))
        fits = edges[0] >= -BEAT_SLACK_SECONDS and edges[1] <= self._seconds + BEAT_SLACK_SECONDS
        if fits and edges[1] - edges[0] >= MIN_LOOP_SECONDS:
            self._set_loop(*edges)

    def correct(self, label: str, change: Callable[[BeatGrid], BeatGrid]) -> None:
        self._set_grid(change(self._grid), label)

    def begin_bar(self, frame: float) -> None:
        """Count on from a bar line at the nearest beat, as after an odd bar."""
        self.correct("Begin a Bar Here", lambda grid: grid.with_bar_at(frame / self._rate))

    def set_tempo(self, bpm: float) -> None:
        """Say what the song's tempo is, also where no pulse was found."""
        grid = self._document.music.grid
        grid = grid.with_tempo(bpm) if grid else BeatGrid.steady(bpm, 0, self._seconds)
        self._set_grid(grid, "Set the Song’s Tempo")

    def tap(self, frame: int | None, speed: float) -> None:
        """Take a tap, at a `frame` of the song if that plays. `speed` is the tempo as a factor."""
        now = monotonic()
        if self._taps and now - self._taps[-1][0] > _TAP_PAUSE_SECONDS:
            self._taps = []
            self._document.end_gesture()
        # The wall's clock spaces them, since the playhead moves in blocks and may have wrapped.
        since = (now - self._taps[0][0]) * speed if self._taps else 0
        self._taps.append(
            (now, self._taps[0][1] + since if self._taps else (frame or 0) / self._rate)
        )
        if len(taps := [seconds for _, seconds in self._taps]) >= _LEAST_TAPS:
            if grid := self._document.music.grid:
                grid = grid.tapped(taps)
            else:
                grid = BeatGrid.steady(tapped_bpm(taps), 0, self._seconds)
                grid = grid if frame is None else grid.with_bar_one_at(taps[0], exact=True)
            self._set_grid(grid, "Tap the Song’s Tempo", dragged=True)

    @property
    def _grid(self) -> BeatGrid:
        if (grid := self._document.music.grid) is None:
            raise HprError("no bars are known; Bars › Correct Bars and Key can set the tempo")
        return grid

    @property
    def _rate(self) -> int:
        return self._document.song.rate if self._document.song else 1

    @property
    def _seconds(self) -> float:
        return self._document.song.frames / self._rate if self._document.song else 0

    def _remember(self) -> None:
        """Keep a correction for the queue, for `hpr` and for the next time; undo takes it back."""
        document, last = self._document, self._last
        self._last = own = document.state.belief
        if own == last or (song := document.song) is None:
            return
        found = document.found or Belief(Music())
        before, after = (last or found).corrections, (own or found).corrections
        try:
            if after.grid != before.grid:
                correct(song, "grid", after.grid or found.corrections.grid)
            if after.key != before.key:
                correct(song, "key", after.key or found.corrections.key)
        except HprError as error:
            self.failed.emit(f"The correction holds only for this remix: {error}")
        self.corrected.emit()

    def _set_grid(self, grid: BeatGrid, label: str, *, dragged: bool = False) -> None:
        self._document.set_music(self._document.music._replace(grid=grid), label, dragged=dragged)

    def _set_loop(self, start: float, stop: float) -> None:
        with self._document.own_step():
            self._document.set_loop((round(start * self._rate), round(stop * self._rate)))
