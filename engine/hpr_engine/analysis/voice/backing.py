"""Models the accompaniment as a few recurring spectra, fitted around the voice.

Weighted non-negative matrix factorisation, after Virtanen, Mesaros and Ryynänen (SAPA 2008). The
spectra come from the excerpt in hand and are dropped afterwards.
"""

import numpy as np

from hpr_engine.dsp.cells import Cells

_SPECTRA = 12
_ROUNDS = 15  # more rounds start to fit the voice as well
_FLOOR = np.float32(1e-9)


def model_backing(magnitude: Cells, trust: Cells) -> Cells:
    """The accompaniment's magnitude in every cell, judged from the cells where `trust` is high."""
    target = np.sqrt(magnitude)  # so that quiet partials count too
    frames, bins = target.shape
    start = np.random.default_rng(0)  # any uneven start will do, as long as it never changes
    spectra = (0.5 + start.random((_SPECTRA, bins), np.float32)) * target.mean(axis=0) / _SPECTRA
    gains = 0.5 + start.random((frames, _SPECTRA), np.float32)
    target *= trust
    for _ in range(_ROUNDS):  # multiplicative updates for the Kullback-Leibler divergence
        gains *= (target / (gains @ spectra + _FLOOR)) @ spectra.T / (trust @ spectra.T + _FLOOR)
        spectra *= gains.T @ (target / (gains @ spectra + _FLOOR)) / (gains.T @ trust + _FLOOR)
    return (gains @ spectra) ** 2
