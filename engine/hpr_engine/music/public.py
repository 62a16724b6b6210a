"""The public functions that find the beats and the key of an array."""

from threading import Event
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from hpr_engine.music.features import measure_features
from hpr_engine.music.grid import Times, checked_bpm
from hpr_engine.music.rhythm import estimate_grid
from hpr_engine.music.tonality import estimate_key
from hpr_engine.source import ArraySource
from hpr_engine.tiling import Progress


class Beats(NamedTuple):
    """Times in seconds, and the tempo. With no pulse, they are empty and it is None."""

    beats: Times
    downbeats: Times
    bpm: float | None


def find_beats(
    audio: ArrayLike,
    rate: int,
    *,
    bpm: float | None = None,
    workers: int | None = None,
    progress: Progress | None = None,
    cancel: Event | None = None,
) -> Beats:
    """The beats, those of them that begin a bar, and the tempo.

    `bpm` is a tempo that you expect, which is believed if it fits the sound. The other arguments,
    and the errors, are as for `separate`.
    """
    hint, source = None if bpm is None else checked_bpm(bpm), ArraySource(audio, rate)
    features = measure_features(source, workers=workers, progress=progress, cancel=cancel)
    if (grid := estimate_grid(features, bpm=hint)) is None:
        return Beats(np.empty(0), np.empty(0), None)
    return Beats(grid.beats.copy(), grid.downbeats.copy(), grid.bpm)


def find_key(
    audio: ArrayLike,
    rate: int,
    *,
    workers: int | None = None,
    progress: Progress | None = None,
    cancel: Event | None = None,
) -> str | None:
    """The key, such as "F# minor", or None. Arguments and errors are as for `separate`."""
    source = ArraySource(audio, rate)
    key = estimate_key(measure_features(source, workers=workers, progress=progress, cancel=cancel))
    return None if key is None else str(key)
