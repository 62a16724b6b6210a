"""Regions of a song, and which of them are separated."""

from typing import Protocol

import numpy as np
from numpy.typing import NDArray

from hpr_desktop.playback.route import Region
from hpr_engine.methods import Method
from hpr_engine.source import Samples


class Separated(Protocol):
    """The stems of one method, as far as they are finished. Any thread may read them."""

    @property
    def method(self) -> Method: ...

    def finished(self) -> list[Region]: ...

    def read(self, start: int, stop: int) -> Samples | None: ...


def covered(
    finished: list[Region], starts: NDArray[np.int64], stops: NDArray[np.int64], frames: int
) -> NDArray[np.bool_]:
    """Which of many regions lie within a finished one. Parts outside the song do not count."""
    starts, stops = np.maximum(starts, 0), np.minimum(stops, frames)
    inside = np.zeros(len(starts), bool)
    for start, stop in finished:
        inside |= (starts >= start) & (stops <= stop)
    return inside


def runs(flags: NDArray[np.bool_]) -> list[tuple[int, int]]:
    """The first index, and the one after the last, of each run of true values."""
    edges = np.flatnonzero(np.diff(flags, prepend=False, append=False)).tolist()
    return list(zip(edges[::2], edges[1::2], strict=True))
