"""Measures what speaks for a voice in each cell of a spectrogram."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from hpr_engine.analysis.voice.backing import model_backing
from hpr_engine.analysis.voice.grid import FREQUENCIES, RATE, STFT
from hpr_engine.analysis.voice.melody import comb, track_pitch
from hpr_engine.dsp.cells import Cells
from hpr_engine.dsp.median import median_over_frequency, median_over_time

_SILENCE = np.float32(1e-6)  # a magnitude, for a signal that peaks at 1
_LOW_CUT = np.sin(np.pi / 2 * np.clip((FREQUENCIES - 70) / 90, 0, 1)) ** 2  # 70 to 160 Hz


class Cues(NamedTuple):
    """Evidence for the voice, each broadcastable to (frames, bins). All but one are log ratios."""

    partials: Cells  # 1 on the melody's partials, 0 between them
    excess: Cells  # the level over the modelled accompaniment
    breadth: Cells  # the neighbours' level over the cell's own: a moving partial is broad
    band: Cells  # the melody's share of this band over the whole excerpt
    presence: Cells  # the level of the wavering part of the melody around this moment
    height: Cells  # the pitch; low lines are mostly the bass


def measure_cues(magnitude: Cells, residual: Cells | None) -> Cues:
    """Cues from a mixture's magnitude and that of its residual stem, if it has been separated."""
    magnitude = magnitude + _SILENCE
    held = median_over_time(magnitude, STFT.frames_in(1500, RATE))
    wavering = np.maximum(magnitude - held, 0) if residual is None else residual
    pitch = track_pitch((np.maximum(magnitude - held / 2, 0) + wavering) * _LOW_CUT)
    partials = comb(pitch)
    backing = model_backing(magnitude, np.maximum(1 - 1.5 * partials, 0.001)) + _SILENCE
    melody = np.maximum(magnitude - backing, 0) * partials * _LOW_CUT
    around = median_over_frequency(magnitude, STFT.bins_in(100, RATE))
    return Cues(
        partials=partials,
        excess=np.clip(np.log(magnitude / backing), -1, 3),
        breadth=np.clip(np.log(around / magnitude), -3, 1),
        band=_band_share(melody, magnitude),
        presence=_presence(melody * wavering / magnitude, magnitude * _LOW_CUT),
        height=np.log(pitch / 250)[:, None],
    )


def _band_share(melody: Cells, mixture: Cells) -> Cells:
    bins = STFT.bins_in(100, RATE)
    return _log_share(*(_smooth((part**2).mean(axis=0), bins) for part in (melody, mixture)))[None]


def _presence(melody: Cells, mixture: Cells) -> Cells:
    voiced = _smooth((melody**2).sum(axis=1), STFT.frames_in(1000, RATE))
    return _log_share(voiced, _smooth((mixture**2).sum(axis=1), STFT.frames_in(8000, RATE)))[
        :, None
    ]


def _log_share(part: NDArray[np.float32], whole: NDArray[np.float32]) -> NDArray[np.float32]:
    """The log of an amplitude ratio, from two energies; it levels off 30 dB down."""
    return np.log(part / (whole + _SILENCE**2) + 0.001) / 2


def _smooth(values: NDArray[np.float32], length: int) -> NDArray[np.float32]:
    """A moving average of odd length, with mirrored edges."""
    padded = np.pad(values, length // 2, mode="symmetric")
    return np.convolve(padded, np.full(length, 1 / length, np.float32), mode="valid")
