"""What the structure tensor sees, thinned out to strokes that can be drawn."""

import math
from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from hpr_desktop.model.plots.bands import LOWEST_HZ, height_of
from hpr_engine.dsp import Stft
from hpr_engine.methods import HprSt
from hpr_engine.source import Region, Source
from hpr_engine.stems import STRUCK

_WIDEST_SECONDS = 6.0  # in a wider view a vibrato's swing is narrower than a stroke
_MOST_SAMPLES = 1 << 21  # over all channels; bounds memory
_RANGE_DB = 62.0


class StrokeGrid(NamedTuple):
    """A region cut into boxes, each of which may get one stroke."""

    method: HprSt
    region: Region
    columns: int
    rows: int


@dataclass(frozen=True, eq=False)
class Strokes:
    """One entry per stroke. Heights are those of the frequency axis, from 0 to 1."""

    positions: NDArray[np.floating]  # in sample frames
    heights: NDArray[np.floating]
    slopes: NDArray[np.floating]  # height per sample frame
    cell_slopes: NDArray[np.floating]  # bins per hop, as the method itself sees them
    anisotropy: NDArray[np.floating]
    stems: NDArray[np.uint8]


def widest_span(song: Source) -> float:
    """The most sample frames that strokes are found for."""
    return min(_WIDEST_SECONDS * song.rate, _MOST_SAMPLES / song.channels)


def find_strokes(song: Source, grid: StrokeGrid) -> Strokes:
    """A stroke at the loudest cell of each box, which puts it on the line that it describes."""
    rate, (start, stop), method = song.rate, grid.region, grid.method
    hop, reach = method.grid(rate), method.reach(rate)
    origin = max(start - reach, 0) // hop * hop  # on the separation's own frames
    audio = song.read(origin, min(stop + reach, song.frames)).T
    seen = method.orientation(audio, rate)
    magnitude = Stft(seen.frame, seen.hop).analyse(audio).magnitude

    hz = np.arange(1, magnitude.shape[1]) * rate / seen.frame
    bands = 1 + np.searchsorted(height_of(hz, rate), np.linspace(0, 1, grid.rows + 1))
    times = np.ceil((np.linspace(start, stop, grid.columns + 1) - origin) / hop).astype(int)
    times = np.unique(np.minimum(times, len(magnitude)))
    peaks = _peaks_of_tones_and_hits(magnitude, seen.stem)
    frames, bins = _loudest_cells(peaks, times, np.unique(bands))
    levels = peaks[frames, bins]
    audible = levels > levels.max(initial=0) * 10 ** (-_RANGE_DB / 20)
    frames, bins = frames[audible], bins[audible]

    hz = (bins + _offsets_of_peaks(magnitude, frames, bins)) * rate / seen.frame
    hz_per_second = np.clip(seen.rate_hz_per_s[frames, bins], -1e9, 1e9)
    axis_length = math.log(rate / 2 / LOWEST_HZ)
    return Strokes(
        origin + frames * float(hop),
        height_of(hz, rate),
        hz_per_second / hz / axis_length / rate,
        hz_per_second * hop * seen.frame / rate**2,
        seen.anisotropy[frames, bins],
        seen.stem[frames, bins],
    )


def _peaks_of_tones_and_hits(magnitude: np.ndarray, stem: np.ndarray) -> np.ndarray:
    """The magnitude on ridges, and zero on their flanks, which would repeat the same stroke."""
    padded = np.pad(magnitude, 1)
    across_frequency = (magnitude >= padded[1:-1, :-2]) & (magnitude >= padded[1:-1, 2:])
    across_time = (magnitude >= padded[:-2, 1:-1]) & (magnitude >= padded[2:, 1:-1])
    return magnitude * np.where(stem == STRUCK, across_time, across_frequency)


def _loudest_cells(
    magnitude: np.ndarray, times: np.ndarray, bands: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """The frame and the bin of the loudest cell between each pair of edges."""
    if len(times) < 2:
        return np.zeros(0, int), np.zeros(0, int)
    # (boxes, most frames in one); a shorter box repeats its last frame.
    members = np.minimum(times[:-1, None] + np.arange(np.diff(times).max()), times[1:, None] - 1)
    frames, bins = [], []
    for low, high in pairwise(bands):
        best = magnitude[members, low:high].reshape(len(members), -1).argmax(axis=1)
        frames.append(members[np.arange(len(members)), best // (high - low)])
        bins.append(low + best % (high - low))
    return np.concatenate(frames), np.concatenate(bins)


def _offsets_of_peaks(magnitude: np.ndarray, frames: np.ndarray, bins: np.ndarray) -> np.ndarray:
    """How far between bins each peak lies, by a parabola through three levels."""
    around = np.clip(bins + np.array([[-1], [0], [1]]), 0, magnitude.shape[1] - 1)
    below, at, above = np.log(magnitude[frames, around] + 1e-30)
    return np.clip((above - below) / np.maximum(4 * at - 2 * (above + below), 1e-6), -0.5, 0.5)
