"""The sliding median: one sorted window per lane, updated without a branch.

The kernels see float32 bits as int32. Numbers that are not negative sort the same either way, and
processors have more integer than floating-point comparison units.
"""

import numpy as np
from numpy.typing import NDArray

from hpr_engine.dsp.cells import mirrored
from hpr_engine.dsp.jit import inner_kernel, kernel
from hpr_engine.dsp.simd import VECTOR, load, spread, store, transpose, where_less

__all__ = ["VECTOR", "along_rows", "down_columns"]

Bits = NDArray[np.int32]

_ABOVE_ALL = np.int32(2**31 - 1)
_BELOW_ALL = np.int32(-(2**31))
_STRIP = 8  # vectors that go down the columns together, so memory is read in runs of 512 bytes


@inner_kernel
def _slide(windows: Bits, at: int, length: int, source: Bits, leaving: int, entering: int) -> None:
    """In the sorted window at `at`, replace the values at offset `leaving` with those entering.

    While the window fills, `leaving` is negative and a placeholder leaves instead.
    """
    old = load(source, leaving) if leaving >= 0 else spread(_ABOVE_ALL)
    new = load(source, entering)
    below = spread(_BELOW_ALL)
    here = load(windows, at)
    for rank in range(length):
        above = load(windows, at + (rank + 1) * VECTOR)
        kept = where_less(here, old, here, above)
        capped = where_less(kept, new, kept, new)
        store(windows, at + rank * VECTOR, where_less(below, capped, capped, below))
        below, here = kept, above


@inner_kernel
def _select(
    source: Bits,
    target: Bits,
    windows: Bits,
    shape: tuple[int, int],
    rows: tuple[int, int],
    columns: tuple[int, int],
    length: int,
    rank: int,
) -> None:
    """Each window's `rank`th value, down `columns` (one strip at most) of a table of `shape`."""
    count, width = shape
    half = length // 2
    size = (length + 1) * VECTOR  # a placeholder stays on top of each window
    vectors = (columns[1] - columns[0] + VECTOR - 1) // VECTOR
    for at in range(vectors * (length + 1)):
        store(windows, at * VECTOR, spread(_ABOVE_ALL))
    for row in range(rows[0] - length + 1, rows[1]):
        entering = mirrored(row + half, count) * width
        leaving = mirrored(row - half - 1, count) * width if row > rows[0] else -width
        filled = min(row - rows[0] + length, length)  # above that are only placeholders
        for vector in range(vectors):
            # The last vector overlaps its neighbour rather than run past the row.
            column = min(columns[0] + vector * VECTOR, width - VECTOR)
            _slide(windows, vector * size, filled, source, leaving + column, entering + column)
            if row >= rows[0]:
                store(target, row * width + column, load(windows, vector * size + rank * VECTOR))


@kernel
def _down_columns(source: Bits, length: int, rank: int, target: Bits, windows: Bits) -> None:
    frames, bins = source.shape
    for first in range(0, bins, _STRIP * VECTOR):
        columns = first, min(first + _STRIP * VECTOR, bins)
        _select(source, target, windows, (frames, bins), (0, frames), columns, length, rank)


@kernel
def _along_rows(
    source: Bits,
    bins: int,
    bands: NDArray[np.int64],
    target: Bits,
    turned: Bits,
    medians: Bits,
    windows: Bits,
) -> None:
    frames, width = source.shape
    lanes = turned.shape[1]
    for next_frame in range(0, frames, VECTOR):
        row = min(next_frame, frames - VECTOR) * width
        for next_bin in range(0, width, VECTOR):
            column = min(next_bin, width - VECTOR)
            transpose(source, row + column, width, turned, column * VECTOR, VECTOR)
        low = 0
        for band in range(len(bands)):
            high, length = min(bands[band, 0], bins), bands[band, 1]
            _select(
                turned,
                medians,
                windows,
                (bins, lanes),
                (low, high),
                (0, lanes),
                length,
                length // 2,
            )
            low = high
        for next_bin in range(0, width, VECTOR):
            column = min(next_bin, width - VECTOR)
            transpose(medians, column * VECTOR, VECTOR, target, row + column, width)


def down_columns(source: Bits, length: int, rank: int, target: Bits) -> None:
    """Running order statistics along axis 0. Needs at least `VECTOR` columns."""
    _down_columns(source, length, rank, target, _aligned(_STRIP * (length + 1)))


def along_rows(source: Bits, bins: int, bands: NDArray[np.int64], target: Bits) -> None:
    """Medians along the first `bins` of axis 1. Needs at least `VECTOR` rows and columns."""
    width = source.shape[1]
    windows = _aligned(int(bands[:, 1].max()) + 1)
    _along_rows(source, bins, bands, target, _aligned(width), _aligned(width), windows)


def _aligned(vectors: int) -> Bits:
    """Scratch of (vectors, VECTOR) that starts on a cache line; split lines are much slower."""
    spare = np.empty((vectors + 1) * VECTOR, np.int32)
    skip = -spare.ctypes.data % 64 // 4
    return spare[skip : skip + vectors * VECTOR].reshape(vectors, VECTOR)
