"""Exact running medians of a magnitude spectrogram, with mirrored edges."""

import numpy as np

from hpr_engine.dsp.cells import Cells


def median_over_time(magnitude: Cells, length: int) -> Cells:
    """The median of `length` (odd) frames around each cell. Values must not be negative."""
    return quantile_over_time(magnitude, length, 0.5)


def quantile_over_time(magnitude: Cells, length: int, quantile: float) -> Cells:
    """Like `median_over_time`, for any rank from the least (0) to the greatest (1)."""
    from hpr_engine.dsp import median_kernels as kernels  # imports Numba

    frames, bins = magnitude.shape
    padded = _at_least(magnitude, 0, kernels.VECTOR)
    result = np.empty_like(padded)
    if frames:
        rank = round(quantile * (length - 1))
        kernels.down_columns(padded.view(np.int32), length, rank, result.view(np.int32))
    return np.ascontiguousarray(result[:, :bins])


def median_over_frequency(magnitude: Cells, length: int) -> Cells:
    """The median of `length` (odd) bins around each cell. Values must not be negative."""
    return median_over_bands(magnitude, [(magnitude.shape[1], length)])


def median_over_bands(magnitude: Cells, bands: list[tuple[int, int]]) -> Cells:
    """A frequency median whose length varies: `bands` holds (end bin, length), going up."""
    from hpr_engine.dsp import median_kernels as kernels

    frames, bins = magnitude.shape
    padded = _at_least(magnitude, kernels.VECTOR, kernels.VECTOR)
    result = np.empty_like(padded)
    if bins:
        table = np.array(bands, dtype=np.int64)
        kernels.along_rows(padded.view(np.int32), bins, table, result.view(np.int32))
    return np.ascontiguousarray(result[:frames, :bins])


def _at_least(cells: Cells, frames: int, bins: int) -> Cells:
    """Pad with zeros to fill one vector, which only tiny inputs need."""
    missing = max(frames - cells.shape[0], 0), max(bins - cells.shape[1], 0)
    if any(missing):
        cells = np.pad(cells, [(0, missing[0]), (0, missing[1])])
    return np.require(cells, np.float32, ["C", "W"])
