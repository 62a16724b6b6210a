"""Follows the most prominent pitch through a spectrogram, and marks its partials."""

from functools import cache

import numpy as np
from numpy.typing import NDArray

from hpr_engine.dsp.cells import TINY, Cells
from hpr_engine.dsp.jit import kernel
from hpr_engine.dsp.median import median_over_time
from hpr_engine.voice.grid import FREQUENCIES, LOW_CUT, RATE, STFT

Pitch = NDArray[np.float32]  # Hz, one value per frame

_CANDIDATES = (80 * 2 ** (np.arange(440) / 120)).astype(np.float32)  # to 1 kHz, 10 cents apart
_PITCH_BINS = int(np.searchsorted(FREQUENCIES, 5000))
_COMPRESSION = 0.8  # keeps one loud partial from deciding the pitch alone
# In frames of average salience: the cost of gliding past one candidate, and of any leap.
_GLIDE_COST = 0.015
_LEAP_COST = 2.0
_SMALLEST_LEAP_CENTS = 145  # between two candidates, so that rounding decides nothing
_WIDEST_SMEAR = 0.03  # as a relative change of pitch per frame


def track_pitch(magnitude: Cells, residual: Cells) -> Pitch:
    """The pitch whose partials stand out most, favouring an unbroken line. Every frame gets one.

    Held notes count less, and what is in the `residual` stem's magnitude counts twice.
    """
    magnitude, residual, low_cut = (
        cells[..., :_PITCH_BINS] for cells in (magnitude, residual, LOW_CUT)
    )
    held = median_over_time(magnitude, STFT.frames_in(1500, RATE))
    foreground = (np.maximum(magnitude - held / 2, 0) + residual) * low_cut
    salience = np.maximum(np.einsum("tf,fp->tp", foreground**_COMPRESSION, _templates()), 0)
    peaks = salience.max(axis=1)
    salience /= (peaks**2).sum() / (peaks.sum() + TINY) + TINY  # silence cannot lower this average
    path = np.empty(len(salience), np.int32)
    _best_path(salience, np.zeros(len(_CANDIDATES)), np.empty(salience.shape, np.int32), path)
    return _CANDIDATES[path]


def is_gliding(pitch: Pitch) -> NDArray[np.bool_]:
    """Whether the pitch has moved since the frame before, but by too little for a leap."""
    cents = 1200 * np.abs(np.diff(np.log2(pitch), prepend=np.log2(pitch[0])))
    return (cents > 0) & (cents < _SMALLEST_LEAP_CENTS)


def comb(pitch: Pitch) -> Cells:
    """1 on each partial of `pitch`, falling to 0 between them."""
    steps = np.diff(np.log(pitch), prepend=np.log(pitch[0]), append=np.log(pitch[-1]))
    glide = np.minimum(np.abs(steps[1:] + steps[:-1]) / 2, _WIDEST_SMEAR)
    # A partial is as wide as the window's main lobe, plus what the pitch moves within the frame.
    return _teeth(pitch, np.hypot(20, np.hypot(0.005, 0.7 * glide)[:, None] * FREQUENCIES))


def _teeth(pitch: Pitch, width_hz: NDArray[np.float32]) -> Cells:
    """A Gaussian around every multiple of each pitch: (pitches, bins)."""
    nearest = np.maximum(np.rint(FREQUENCIES / pitch[:, None]), 1) * pitch[:, None]
    # The limit keeps subnormal numbers, which are slow, out of everything that follows.
    return np.exp(-np.minimum(0.5 * ((FREQUENCIES - nearest) / width_hz) ** 2, 15))


@cache
def _templates() -> Cells:
    """(bins, candidates): energy on a candidate's partials counts for it, between them against."""
    pitch = _CANDIDATES[:, None]
    width = np.hypot(14, 0.01 * FREQUENCIES)
    partial = FREQUENCIES / pitch
    # Less its own mean, a comb scores nothing on noise and little an octave above the pitch.
    mean = np.minimum(np.sqrt(2 * np.pi) * width / pitch, 1) * (partial > 0.5)
    # Low partials count most, but the tilt keeps the bass from winning.
    weight = np.maximum(FREQUENCIES, 100) ** 0.3 / np.sqrt(np.maximum(partial, 1))
    templates = ((_teeth(_CANDIDATES, width) - mean) * weight)[:, :_PITCH_BINS]
    templates /= np.linalg.norm(templates, axis=1, keepdims=True)
    return np.ascontiguousarray(templates.T, np.float32)


@kernel
def _best_path(
    salience: Cells, score: NDArray[np.float64], origin: NDArray[np.int32], path: NDArray[np.int32]
) -> None:
    """Viterbi decoding. The cost grows linearly, so one sweep each way finds every best origin."""
    frames, count = salience.shape
    best = 0
    for frame in range(frames):
        came_from = origin[frame]
        leap = score[best] - _LEAP_COST
        for i in range(count):
            came_from[i] = i
            if leap > score[i]:
                score[i], came_from[i] = leap, best
            if i > 0 and score[i - 1] - _GLIDE_COST > score[i]:
                score[i], came_from[i] = score[i - 1] - _GLIDE_COST, came_from[i - 1]
        for i in range(count - 2, -1, -1):
            if score[i + 1] - _GLIDE_COST > score[i]:
                score[i], came_from[i] = score[i + 1] - _GLIDE_COST, came_from[i + 1]
        best = 0
        for i in range(count):
            score[i] += salience[frame, i]
            if score[i] > score[best]:
                best = i
    for frame in range(frames - 1, -1, -1):
        path[frame] = best
        best = origin[frame, best]
