"""The short-term loudness and the true peak of what a device is given."""

import math
from collections import deque
from typing import NamedTuple

import numpy as np

from hpr_desktop.playback.mixer import Mixer
from hpr_engine.dsp import (
    PEAK_REACH,
    STEP_SECONDS,
    channel_weights,
    k_weight,
    true_peaks,
    ungated_loudness,
)
from hpr_engine.remix import decibels
from hpr_engine.source import Samples

_SHORT_TERM_STEPS = 30  # 3 s, after EBU R 128


class Loudness(NamedTuple):
    """Of the last three seconds. Silence is −inf."""

    lufs: float = -math.inf
    true_peak_db: float = -math.inf


class LoudnessReader:
    """Reads a mixer's output. `matrix` is how the channels of `layout` go to its speakers."""

    def __init__(self, mixer: Mixer, layout: int, matrix: Samples) -> None:
        self._mixer = mixer
        self._step = round(STEP_SECONDS * mixer.rate)
        channels, speakers = matrix.shape
        # A mono song on two speakers counts once, as it does in an export.
        self._weights = np.full(speakers, min(channels / speakers, 1))
        if channels == speakers:
            self._weights = channel_weights(layout) @ matrix
        self._steps: deque[tuple[float, float]] = deque(maxlen=_SHORT_TERM_STEPS)
        self._done = 0
        self._measure(0)  # so that no later caller waits for the compiler

    def read(self) -> Loudness:
        """Call this several times a second, from one thread."""
        played, step = self._mixer.frames - PEAK_REACH, self._step
        if played - self._done > self._mixer.capacity - step:  # too long ago to be there still
            self._done = played - step
        while self._done + step <= played:
            self._steps.append(self._measure(self._done))
            self._done += step
        if not self._steps:
            return Loudness()
        squares, peaks = np.transpose(self._steps)
        return Loudness(ungated_loudness(squares.mean()), decibels(peaks.max()))

    def _measure(self, start: int) -> tuple[float, float]:
        lead = self._step // 2  # for the weighting filter to settle
        sound = self._mixer.played(start - lead, start + self._step + PEAK_REACH)
        squares = np.mean(k_weight(sound, self._mixer.rate)[lead:-PEAK_REACH] ** 2, axis=0)
        return float(squares @ self._weights), float(true_peaks(sound)[lead:-PEAK_REACH].max())
