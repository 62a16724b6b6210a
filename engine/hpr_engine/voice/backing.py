"""Models the accompaniment as a few recurring spectra, fitted around the voice.

This is non-negative matrix factorisation with a weight on each cell. The spectra come from the
excerpt in hand and are dropped afterwards.
"""

import numpy as np

from hpr_engine.dsp.cells import HALF, Cells
from hpr_engine.dsp.jit import kernel

_SPECTRA = 8
_ROUNDS = 30
_FLOOR = np.float32(1e-9)


def model_backing(magnitude: Cells, trust: Cells) -> Cells:
    """The accompaniment's magnitude in every cell, judged from the cells where `trust` is high."""
    target = np.sqrt(magnitude)  # so that quiet partials count too
    frames, bins = target.shape
    start = np.random.default_rng(0)  # any uneven start will do, as long as it never changes
    spectra, gains = (HALF + start.random((_SPECTRA, n), np.float32) for n in (bins, frames))
    spectra *= target.mean(axis=0)
    spectra /= _SPECTRA
    target *= trust
    by_bin = target.T.copy(), trust.T.copy()
    for _ in range(_ROUNDS):
        _refine(gains, spectra, *by_bin)
        _refine(spectra, gains, target, trust)
    return np.einsum("st,sf->tf", gains, spectra) ** 2


def _refine(factor: Cells, other: Cells, weighted: Cells, trust: Cells) -> None:
    """One multiplicative update of `factor`, for the Kullback-Leibler divergence."""
    rise, fall = np.zeros_like(factor), np.zeros_like(factor)
    _gradients(factor, other, weighted, trust, np.empty_like(factor[0]), rise, fall)
    factor *= rise / (fall + _FLOOR)
    np.maximum(factor, _FLOOR, out=factor)  # or it would decay into slow subnormal numbers


@kernel
def _gradients(
    factor: Cells, other: Cells, weighted: Cells, trust: Cells, row: Cells, rise: Cells, fall: Cells
) -> None:
    """Add up both parts of the gradient. `factor` spans the target's columns, `other` its rows."""
    for index in range(len(weighted)):
        for i in range(len(row)):
            row[i] = _FLOOR
        for part in range(len(factor)):
            gain = other[part, index]
            for i in range(len(row)):
                row[i] += gain * factor[part, i]
        for i in range(len(row)):
            row[i] = weighted[index, i] / row[i]
        for part in range(len(factor)):
            gain = other[part, index]
            for i in range(len(row)):
                rise[part, i] += gain * row[i]
                fall[part, i] += gain * trust[index, i]
