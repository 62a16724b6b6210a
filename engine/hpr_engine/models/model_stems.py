"""The drums, bass and voice that a large model finds in one song."""

import hashlib
from collections.abc import Callable
from functools import partial
from statistics import fmean
from threading import Event

import numpy as np

from hpr_engine.dsp.ends import read_in_silence, read_repeating
from hpr_engine.errors import HprError
from hpr_engine.models.cache import Result
from hpr_engine.models.catalog import QUICK, check_runnable, checked_model, identify
from hpr_engine.models.forms import PARTS, RATE
from hpr_engine.models.grid import Grid
from hpr_engine.models.runner import RUNNER
from hpr_engine.source import Region, Samples, Source
from hpr_engine.tiling import Progress, check_cancel, check_region, spans

_RECIPE = 1  # raise this when a change here, in the grid or in the cache outdates stored results
_SURVEY_FRAMES = 1 << 18
_RECENT_SEGMENTS = 8


class ModelStems:
    """One song under one model, computed by segment and kept in the cache. Any thread may use it.

    Making it reads the whole song and runs nothing. Unless the cache has every segment, it raises
    `ModelMissing` for a model that has not been fetched. With `wrap`, the song is a loop.
    """

    def __init__(
        self, song: Source, model: str, *, wrap: bool = False, cancel: Event | None = None
    ) -> None:
        self.song, self.model = song, checked_model(model)
        if self.model == QUICK:
            raise HprError("the quick stems need no large model")
        self._identity = identify(self.model)
        self._excerpt = partial(read_repeating if wrap else read_in_silence, song)
        self._grid = Grid(song.frames, self._identity.form.length * song.rate // RATE, wrap=wrap)
        content, self._mean, self._level = _survey(song, cancel)
        facts = _RECIPE, self._identity.sha256, content, song.rate, song.channels, int(wrap)
        key = hashlib.sha256(" ".join(map(str, facts)).encode()).hexdigest()[:32]
        self._result = Result(key, len(self._grid.starts), self._grid.length, song.channels)
        self._seconds: list[float] = []
        self._closed = Event()
        try:
            if not self.has(0, song.frames):
                check_runnable(self.model, self._identity)
        except HprError:
            self.close()
            raise

    def missing(self, start: int, stop: int) -> list[int]:
        """The segments that the region still lacks, in the order in which they are heard."""
        needed = dict.fromkeys(index for index, _ in self._grid.touching(start, stop))
        return [index for index in needed if index not in self._result.done]

    def has(self, start: int, stop: int) -> bool:
        """Whether the region can be read without running the model."""
        return not self.missing(start, stop)

    def finished(self) -> list[Region]:
        """The regions that can be read without running the model, in order."""
        return self._grid.covered(self._result.done)

    @property
    def seconds_left(self) -> float | None:
        """How long the rest of the song will take, or None until a segment has been timed."""
        left = len(self._grid.starts) - len(self._result.done)
        return left * fmean(self._seconds[-_RECENT_SEGMENTS:]) if self._seconds else None

    def compute(self, index: int, cancel: Event | None = None) -> None:
        """Run one segment and store it, unless that has been done. Blocks until it has."""

        def waiting() -> None:
            check_cancel(cancel)
            check_cancel(self._closed)

        while index not in self._result.done:  # which another thread may see to meanwhile
            waiting()
            with RUNNER.turn() as is_ours:
                self._result.refresh()
                if is_ours and index not in self._result.done:
                    self._result.write(index, self._separate(index, waiting))

    def ensure(
        self, start: int, stop: int, progress: Progress | None = None, cancel: Event | None = None
    ) -> None:
        """Compute all that the region lacks."""
        lacking = self.missing(start, stop)
        for number, _ in spans(0, len(lacking), 1, progress, cancel):
            self.compute(lacking[number], cancel)

    def read(self, part: str, start: int, stop: int, cancel: Event | None = None) -> Samples:
        """A region of one of the `PARTS` as (frames, channels), computed first if need be."""
        start, stop = check_region(start, stop, self.song.frames)
        row = list(PARTS).index(part)
        sound = np.zeros((stop - start, self.song.channels), np.float32)
        total = np.zeros((stop - start, 1), np.float32)
        for index, at in self._grid.touching(start, stop):
            first, last = max(start - at, 0), min(stop - at, self._grid.length)
            while (piece := self._result.read(index, row, first, last)) is None:
                self.compute(index, cancel)
            weights = self._grid.weights(first, last)
            sound[at + first - start : at + last - start] += weights * piece
            total[at + first - start : at + last - start] += weights
        return sound / total

    def close(self) -> None:
        """Cancel the work on this song, and let go of its results. The song stays open."""
        self._closed.set()
        self._result.close()

    def _separate(self, index: int, waiting: Callable[[], None]) -> Samples:
        grid = self._grid
        first = grid.starts[index] - grid.lead
        excerpt = self._excerpt(first, first + grid.heard)
        if not np.ptp(excerpt, axis=0).any():
            return np.zeros((len(PARTS), grid.length, self.song.channels), np.float32)
        scaled = (excerpt - self._mean) / self._level  # as the songs that models are trained on
        parts, seconds = RUNNER.separate(
            self.model, self._identity, scaled, self.song.rate, waiting
        )
        self._seconds.append(seconds)
        return self._level * parts[:, grid.lead : grid.lead + grid.length]


def _survey(song: Source, cancel: Event | None) -> tuple[str, Samples, np.float32]:
    """The hash of a song's samples, each channel's mean, and the standard deviation of its mono."""
    content = hashlib.sha256()
    sums, products = np.zeros(song.channels), np.zeros((song.channels, song.channels))
    for start, stop in spans(0, song.frames, _SURVEY_FRAMES, cancel=cancel):
        content.update((block := np.ascontiguousarray(song.read(start, stop))).data)
        rows = np.ascontiguousarray(block.T, np.float64)
        sums += rows.sum(axis=1)
        products += np.einsum("an,bn->ab", rows, rows)
    mean = sums / max(song.frames, 1)
    covariance = products / max(song.frames, 1) - np.outer(mean, mean)
    # Channels in opposite phase have no mono, and must not be amplified without limit.
    variance = max(covariance.mean(), covariance.diagonal().mean() / 16, 1e-20)
    return content.hexdigest(), mean.astype(np.float32), np.float32(np.sqrt(variance))
