"""Finds where the voice sits among the channels, so that sound from elsewhere can be left out."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from hpr_engine.dsp.cells import TINY, Cells
from hpr_engine.dsp.stft import Signal
from hpr_engine.voice.grid import LOW_CUT, SILENCE, STFT
from hpr_engine.voice.melody import comb, track_pitch


class Placement(NamedTuple):
    """The channels turned so that the first axis points at the voice, like a mid signal."""

    axes: NDArray[np.float32]  # (axes, channels), orthonormal
    favour: NDArray[np.float32]  # by axis: log of its share of the voice over that of the mixture
    focus: Cells  # how much more of each cell lies on the first axis than of the voice


def locate_voice(mixture: Signal, residual: Signal) -> Placement:
    """The voice's place, from a mixture and its residual stem: (channels, samples) on the grid."""
    if len(mixture) == 1:
        nothing = np.zeros((1, 1), np.float32)
        return Placement(nothing + 1, nothing[0], nothing)
    spectrogram = STFT.analyse(mixture)
    magnitude, restless = spectrogram.magnitude + SILENCE, STFT.analyse(residual).magnitude
    partials = comb(track_pitch(magnitude, restless))
    sketch = spectrogram.masked(np.minimum(restless / magnitude, 1) * partials * LOW_CUT)
    energies, directions = np.linalg.eigh(np.einsum("at,bt->ab", sketch, sketch, dtype=np.float64))
    axes = directions.T[::-1].astype(np.float32)
    voice_shares = _shares(np.maximum(energies[::-1], 0))

    powers = [STFT.analyse(along(axis, mixture)).magnitude ** 2 for axis in axes]
    mixture_shares = _shares(np.array([(power * LOW_CUT**2).sum() for power in powers]))
    favour = np.log((voice_shares + 0.001) / (mixture_shares + 0.001))
    in_front = (powers[0] + SILENCE**2) / (sum(powers) + SILENCE**2)
    return Placement(axes, favour, in_front - voice_shares[0])


def along(axis: NDArray[np.float32], signal: Signal) -> Signal:
    """What (channels, samples) holds in one direction."""
    return np.einsum("c,ct->t", axis, signal)


def _shares(energies: NDArray[np.floating]) -> NDArray[np.float32]:
    return (energies / (energies.sum() + TINY)).astype(np.float32)
