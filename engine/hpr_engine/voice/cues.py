"""Measures what speaks for a voice in each cell of one channel's spectrogram."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from hpr_engine.dsp.cells import Cells
from hpr_engine.dsp.median import median_over_frequency
from hpr_engine.voice.backing import model_backing
from hpr_engine.voice.grid import LOW_CUT, RATE, SILENCE, STFT
from hpr_engine.voice.melody import Pitch, comb, is_gliding

Curve = NDArray[np.float32]  # one value per frame, or per bin

_NEIGHBOURS = STFT.bins_in(100, RATE)
_WORD, _PHRASE, _PASSAGE = (STFT.frames_in(ms, RATE) for ms in (700, 4000, 8000))


class Cues(NamedTuple):
    """Evidence for the voice, each broadcastable to (frames, bins). All but the first are logs."""

    partials: Cells  # 1 on the melody's partials, 0 between them
    excess: Cells  # the level over the modelled accompaniment
    breadth: Cells  # the neighbours' level over the cell's own: a moving partial is broad
    band: Cells  # the melody's share of this band over the whole excerpt
    presence: Cells  # the level of the gliding melody at this moment, against the passage's
    wavering: Cells  # the share of this phrase that glides; keys and frets hold a pitch still
    height: Cells  # the pitch; a low line is most often the bass


def measure_cues(magnitude: Cells, pitch: Pitch) -> Cues:
    """The cues in a mixture's magnitude, given the pitch of its melody."""
    magnitude = magnitude + SILENCE
    partials = comb(pitch)
    backing = model_backing(magnitude, trust=np.maximum(1 - 1.5 * partials, 0.001)) + SILENCE
    melody = (np.maximum(magnitude - backing, 0) * partials * LOW_CUT) ** 2
    mixture = magnitude**2
    # A step between frames counts as much as the quieter of them, so onsets count little.
    level = melody.sum(axis=1)
    held = np.minimum(level, np.concatenate([level[:1], level[:-1]]))
    gliding = held * is_gliding(pitch)
    passage = _smooth((mixture * LOW_CUT**2).sum(axis=1), _PASSAGE)
    spectra = (_smooth(energy.sum(axis=0), _NEIGHBOURS) for energy in (melody, mixture))
    return Cues(
        partials=partials,
        excess=np.clip(np.log(magnitude / backing), -1, 3),
        breadth=np.clip(np.log(median_over_frequency(magnitude, _NEIGHBOURS) / magnitude), -3, 1),
        band=_log_share(*spectra, floor=0.001)[None, :],
        presence=_log_share(_smooth(gliding, _WORD), passage, floor=0.0003)[:, None],
        wavering=_log_share(_smooth(gliding, _PHRASE), _smooth(held, _PHRASE), floor=0.05)[:, None],
        height=np.log(pitch / 250)[:, None],
    )


def _log_share(part: Curve, whole: Curve, *, floor: float) -> Curve:
    """The floor limits how much one cue can count against the voice."""
    return np.log(part / (whole + SILENCE**2) + floor, dtype=np.float32)


def _smooth(values: Curve, length: int) -> Curve:
    """A moving average of odd length, with mirrored edges."""
    padded = np.pad(values, length // 2, mode="symmetric")
    return np.convolve(padded, np.full(length, 1 / length, np.float32), mode="valid")
