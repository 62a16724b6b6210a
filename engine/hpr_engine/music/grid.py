"""Where a song's beats and bars fall, and the corrections that a user can make to that."""

import math
from bisect import bisect_right
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import pairwise
from numbers import Integral, Real
from typing import Any

import numpy as np
from numpy.typing import NDArray

from hpr_engine.errors import HprError
from hpr_engine.source import MAX_HOURS

Times = NDArray[np.float64]  # in seconds

MIN_BPM, MAX_BPM = 20, 500
BEAT_SLACK_SECONDS = 0.025  # by which a hit, or a song's start or end, may miss its beat
MAX_BEATS_PER_BAR = 16
_MAX_SECONDS = 2 * MAX_HOURS * 3600  # with room for beats beyond the longest song's ends
_MAX_BEATS = _MAX_SECONDS * MAX_BPM // 60
_TEMPO_SPAN = 16  # beats over which a drifting tempo is averaged
_TEMPO_ERROR = 0.04  # how far off a tapped or claimed tempo may be, as a ratio
_ROUNDING = 1e-3  # of a beat: a time that was rounded to a sample still counts as on its beat


@dataclass(frozen=True)
class BeatGrid:
    """Beats and bars, in seconds of the song. Beyond its ends, it goes on at the tempo there.

    Attributes:
        times: Every beat; or for a steady tempo, only the first and the last.
        count: The number of beats.
        bar_one: Which beat begins bar 1, counted from 0. The bar before that is bar 0.
        restarts: Beats since the start of bar 1 at which a bar begins whatever the count, in
            rising order. The bar before each is cut short.
    """

    times: tuple[float, ...]
    count: int
    beats_per_bar: int = 4
    bar_one: int = 0
    restarts: tuple[int, ...] = ()

    def __post_init__(self) -> None:
        _check_whole("the number of beats", self.count, 2, _MAX_BEATS)
        _check_whole("beats to the bar", self.beats_per_bar, 1, MAX_BEATS_PER_BAR)
        _check_whole("the first beat of bar 1", self.bar_one, -_MAX_BEATS, _MAX_BEATS)
        if not isinstance(self.times, tuple | list) or len(self.times) not in (2, self.count):
            raise HprError("a beat grid needs the time of every beat, or of the first and last")
        object.__setattr__(self, "times", tuple(map(_checked_time, self.times)))
        if np.diff(self.times).min() < 1e-6:
            raise HprError("each beat must come after the one before")
        checked_bpm(self.bpm)
        object.__setattr__(self, "restarts", tuple(self.restarts))
        for before, beat in pairwise((0, *self.restarts)):
            _check_whole("the beat after an odd bar", beat, before + 1, 2 * _MAX_BEATS)

    @classmethod
    def steady(cls, bpm: float, start: float, stop: float, beats_per_bar: int = 4) -> "BeatGrid":
        """One exact tempo from `start`, where bar 1 begins, up to `stop`."""
        period, length = 60 / checked_bpm(bpm), _checked_time(stop) - _checked_time(start)
        count = max(math.ceil(length / period - _ROUNDING), 2)
        return cls((start, start + (count - 1) * period), count, beats_per_bar)

    @classmethod
    def from_json(cls, saved: Any) -> "BeatGrid":
        """The grid that `to_json` described."""
        try:
            whole = {n: int(v) for n, v in saved.items() if type(v) is float and v.is_integer()}
            return cls(**saved | whole)  # some programs write 4 as 4.0
        except (TypeError, AttributeError):
            raise HprError("a beat grid needs times, count, beats_per_bar and bar_one") from None

    def to_json(self) -> dict[str, Any]:
        whole = {name: int(getattr(self, name)) for name in ("count", "beats_per_bar", "bar_one")}
        odd = {"restarts": list(map(int, self.restarts))} if self.restarts else {}
        return {"times": list(self.times), **whole, **odd}

    @property
    def is_steady(self) -> bool:
        return len(self.times) == 2

    @cached_property
    def bpm(self) -> float:
        """The tempo. Where it drifts, the median; or the commonest, if the median is rare."""
        span = min(_TEMPO_SPAN, self.count - 1)
        lengths = np.sort(self.beats[span:] - self.beats[:-span])
        centres = np.r_[np.median(lengths), lengths]
        low, high = np.searchsorted(lengths, np.outer([0.98, 1.02], centres))
        if (support := high - low)[0] < support.max() / 2:  # as between the two songs of a mix
            lengths = lengths[low[support.argmax()] : high[support.argmax()]]
        return round(60 * span / float(np.median(lengths)), 6)

    @cached_property
    def beats(self) -> Times:
        """The time of every beat. The array is read-only."""
        beats = np.array(self.times)
        if self.is_steady:
            beats = np.linspace(self.times[0], self.times[1], self.count)
        beats.flags.writeable = False
        return beats

    @property
    def downbeats(self) -> Times:
        """The beats that begin a bar, with any before bar 1."""
        return self.beats[[self.begins_bar(beat - self.bar_one) for beat in range(self.count)]]

    def place_of(self, beat: int) -> tuple[int, int]:
        """The bar that a beat is in, and its number there: beat 0 is (1, 1)."""
        firsts, bars = self._runs
        run = max(bisect_right(firsts, beat) - 1, 0)
        whole_bars, beats = divmod(beat - firsts[run], self.beats_per_bar)
        return bars[run] + whole_bars, beats + 1

    def begins_bar(self, beat: int) -> bool:
        """Whether a beat, counted as by `beat_at`, is the first of its bar."""
        return self.place_of(beat)[1] == 1

    def first_beat_of(self, bar: int) -> int:
        """The beat that begins a bar, counted as by `beat_at`."""
        firsts, bars = self._runs
        run = max(bisect_right(bars, bar) - 1, 0)
        return firsts[run] + (bar - bars[run]) * self.beats_per_bar

    def beats_in_bar(self, bar: int) -> int:
        """`beats_per_bar`, or fewer in an odd bar."""
        return self.first_beat_of(bar + 1) - self.first_beat_of(bar)

    def beat_at(self, seconds: float) -> float:
        """Beats since the start of bar 1, with their fraction."""
        numbers, times = self._line
        return float(np.interp(seconds, times, numbers))

    def time_of_beat(self, beat: float) -> float:
        """The inverse of `beat_at`."""
        return float(np.interp(beat, *self._line))

    def bar_at(self, seconds: float) -> float:
        """The bar with its fraction: 9.5 is half way through bar 9."""
        bar, _ = self.place_of(math.floor(beat := self.beat_at(seconds)))
        return bar + (beat - self.first_beat_of(bar)) / self.beats_in_bar(bar)

    def time_of_bar(self, bar: float) -> float:
        """The inverse of `bar_at`."""
        whole = math.floor(bar)
        beats = (bar - whole) * self.beats_in_bar(whole)
        return self.time_of_beat(self.first_beat_of(whole) + beats)

    def bar_and_beat(self, seconds: float) -> tuple[int, int]:
        """What a musician would count at that time: bar 1 begins at (1, 1)."""
        return self.place_of(math.floor(self.beat_at(seconds) + _ROUNDING))

    def nearest_beat(self, seconds: float) -> float:
        """The time of the nearest beat, which may lie outside the song."""
        return self.time_of_beat(round(self.beat_at(seconds)))

    def nearest_bar(self, seconds: float) -> float:
        """The time of the nearest bar line, which may lie outside the song."""
        return self.time_of_bar(round(self.bar_at(seconds)))

    def span(self, first: int, last: int) -> tuple[float, float]:
        """From the start of bar `first` to the end of bar `last`. It is not cut to the song."""
        _check_whole("the first bar", first, -_MAX_BEATS, _MAX_BEATS)
        _check_whole("the last bar", last, first, _MAX_BEATS)
        return self.time_of_bar(first), self.time_of_bar(last + 1)

    def between(self, start: float, stop: float) -> "BeatGrid":
        """The same beats and bar numbers between two times, with that stretch's tempo as `bpm`."""
        first = math.floor(self.beat_at(start) + _ROUNDING)
        last = max(math.ceil(self.beat_at(stop) - _ROUNDING), first + 2)
        if self.is_steady:
            return self
        times = tuple(np.interp(np.arange(first, last + 1), *self._line))
        return replace(self, times=times, count=len(times), bar_one=-first)

    def halved(self) -> "BeatGrid":
        """Half the tempo. Bar 1 stays where it is."""
        return self._resampled(step=2)

    def doubled(self) -> "BeatGrid":
        """Twice the tempo. Bar 1 stays where it is."""
        return self._resampled(step=0.5)

    def with_beats_per_bar(self, beats: int) -> "BeatGrid":
        return replace(self, beats_per_bar=beats)

    def with_tempo(self, bpm: float) -> "BeatGrid":
        """Exactly that tempo, with no drift. Bar 1 stays where it is."""
        return self._steady_through(self.time_of_bar(1), bpm)

    def with_bar_one_at(self, seconds: float, *, exact: bool = False) -> "BeatGrid":
        """Begin bar 1 at the nearest beat. With `exact`, all beats move so that one is there."""
        beat = self.beat_at(_checked_time(seconds))
        if not exact:
            return self._with_restarts_in(replace(self, bar_one=self.bar_one + round(beat)))
        return self._resampled(step=1, origin=beat)

    def with_bar_at(self, seconds: float) -> "BeatGrid":
        """Begin a bar at the nearest beat, and count on from it. Earlier bar lines stay.

        It replaces a restart less than a bar later. Before bar 1, it moves bar 1.
        """
        if (beat := round(self.beat_at(_checked_time(seconds)))) < 0:
            return self.with_bar_one_at(seconds)
        kept = [each for each in self.restarts if not beat < each < beat + self.beats_per_bar]
        return replace(self, restarts=tuple(sorted(kept + [beat] * (not self.begins_bar(beat)))))

    def is_near(self, bpm: float) -> bool:
        """Whether this is the tempo that someone means by `bpm`."""
        return abs(bpm / self.bpm - 1) < _TEMPO_ERROR

    def counted_near(self, bpm: float) -> "BeatGrid | None":
        """These beats, or half or twice as many, if that comes to about this tempo."""
        for step in (0.5, 1, 2):
            if self.is_near(bpm * step):
                return self if step == 1 else self._resampled(step=step)
        return None

    def tapped(self, taps: Sequence[float]) -> "BeatGrid":
        """Follow taps on successive beats, given in seconds of the song.

        Taps are rough. If they mean this tempo, its half or its double, the grid's beats are kept.
        """
        if near := self.counted_near(bpm := tapped_bpm(taps)):
            return near
        first_tap = float(np.mean(taps)) - (len(taps) - 1) / 2 * 60 / bpm
        beats_to_bar_one = round((self.time_of_bar(1) - first_tap) * bpm / 60)
        return self._steady_through(first_tap + beats_to_bar_one * 60 / bpm, bpm)

    @cached_property
    def _line(self) -> tuple[Times, Times]:
        """Beats since bar 1 and their times, with a point far beyond each end to extrapolate to."""
        beats, span, far = self.beats, min(_TEMPO_SPAN, self.count - 1), 4 * _MAX_BEATS
        before = beats[0] - far * (beats[span] - beats[0]) / span
        after = beats[-1] + far * (beats[-1] - beats[-1 - span]) / span
        numbers = np.r_[-far, : self.count, self.count - 1 + far] - float(self.bar_one)
        return numbers, np.r_[before, beats, after]

    @cached_property
    def _runs(self) -> tuple[list[int], list[int]]:
        """The first beat and the first bar of each run of regular bars."""
        firsts, bars = [0, *self.restarts], [1]
        for first, following in pairwise(firsts):
            bars.append(bars[-1] + math.ceil((following - first) / self.beats_per_bar))
        return firsts, bars

    def _with_restarts_in(self, grid: "BeatGrid") -> "BeatGrid":
        """`grid`, with the count restarting at the same times as here."""
        beats = {round(grid.beat_at(self.time_of_beat(beat))) for beat in self.restarts}
        return replace(grid, restarts=tuple(sorted(beat for beat in beats if beat > 0)))

    def _resampled(self, step: float, origin: float = 0) -> "BeatGrid":
        """A beat for every `step` of these, with bar 1 at this grid's beat `origin`."""
        start = self.bar_one + origin
        before = math.floor(start / step + _ROUNDING)
        count = max(before + math.ceil((self.count - start) / step - _ROUNDING), 2)
        times = np.interp(origin + step * (np.arange(count) - before), *self._line)
        kept = times[[0, -1]] if self.is_steady else times
        grid = BeatGrid(tuple(kept.round(9)), count, self.beats_per_bar, before)
        return self._with_restarts_in(grid)

    def _steady_through(self, bar_one: float, bpm: float) -> "BeatGrid":
        """One tempo over the same stretch of the song, with bar 1 at `bar_one` seconds."""
        period = 60 / checked_bpm(bpm)
        before = math.floor((bar_one - self.times[0]) / period + _ROUNDING)
        stop = self.time_of_beat(self.count - self.bar_one)
        grid = self.steady(bpm, bar_one - before * period, stop, self.beats_per_bar)
        return self._with_restarts_in(replace(grid, bar_one=before))


def tapped_bpm(taps: Sequence[float]) -> float:
    """The tempo that best fits taps on successive beats, given in seconds on any clock."""
    if len(taps) < 2 or not (np.isfinite(taps).all() and (np.diff(taps) > 0).all()):
        raise HprError("a tempo needs at least two taps, one after the other")
    period = np.polyfit(np.arange(len(taps)), np.subtract(taps, taps[0]), 1)[0]
    return checked_bpm(60 / float(period))


def checked_bpm(bpm: Any) -> float:
    """The tempo as a float, or `HprError` if no grid can have it."""
    if not isinstance(bpm, Real) or not MIN_BPM <= float(bpm) <= MAX_BPM:
        raise HprError(f"a tempo must be from {MIN_BPM} to {MAX_BPM} BPM, not {bpm!r}")
    return float(bpm)


def _checked_time(seconds: Any) -> float:
    is_number = isinstance(seconds, Real) and not isinstance(seconds, bool)
    if not (is_number and abs(seconds) < _MAX_SECONDS):
        raise HprError(f"a beat's time must be in seconds of the song, not {seconds!r}")
    return float(seconds)


def _check_whole(name: str, value: Any, low: int, high: int) -> None:
    if isinstance(value, bool) or not isinstance(value, Integral) or not low <= int(value) <= high:
        raise HprError(f"{name} must be a whole number from {low} to {high}, not {value!r}")
