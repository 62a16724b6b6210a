"""The gain that makes a mix as loud as the original, so that louder does not pass for better."""

import math

import numpy as np
from numpy.typing import NDArray

from hpr_desktop.model.stem_store import StemStore
from hpr_desktop.playback.route import Region
from hpr_engine.dsp import gated_loudness
from hpr_engine.remix import Gains

MAX_BOOST_DB = 12.0  # a stem that is all but empty must not be turned into a roar
GLIDE_DB_PER_SECOND = 2.0


def matching_db(grams: NDArray[np.float64], gains: Gains) -> float | None:
    """The original's loudness less the mix's, from `StemStore.grams`; None for silence."""
    original = gated_loudness(grams.sum(axis=(1, 2)))
    if original == -math.inf:
        return None
    if (top := max(gains)) == 0:
        return MAX_BOOST_DB
    # Measured with the top fader at 0 dB, so that the absolute gate does not move with it.
    shape = np.array(gains) / top
    mixed = gated_loudness(np.einsum("tab,a,b->t", grams, shape, shape)) + 20 * math.log10(top)
    return min(original - mixed, MAX_BOOST_DB)


class LoudnessMatch:
    """One slot's correction. It answers the faders at once, and new measurements by a glide."""

    def __init__(self) -> None:
        self._grams = np.zeros((0, 3, 3))
        self._steps = slice(None)
        self._gains: Gains = (1.0, 1.0, 1.0)
        self._target: float | None = None
        self._lag = 0.0  # how many dB the correction is still away from its target

    @property
    def gliding(self) -> bool:
        return self._lag != 0

    @property
    def decibels(self) -> float:
        return min((self._target or 0.0) + self._lag, MAX_BOOST_DB)

    def set_gains(self, gains: Gains) -> None:
        """Follow the faders."""
        if gains != self._gains:
            self._gains = gains
            self._target = matching_db(self._grams[self._steps], gains)
            if len(set(gains)) == 1:
                self._lag = 0.0  # the right correction is known without measuring

    def measure(self, store: StemStore, region: Region) -> None:
        """Take in what is separated by now. The last method stands in for the rest of the song."""
        if len(self._grams) != len(store.grams):
            self._grams = np.zeros_like(store.grams)
        for finished in store.finished():
            steps = store.steps(*finished)
            self._grams[steps] = store.grams[steps]
        self._steps = store.steps(*region)
        target = matching_db(self._grams[self._steps], self._gains)
        if self._target is not None:
            self._lag = self.decibels - (target or 0.0)
        self._target = target

    def glide(self, seconds: float) -> None:
        """Let time pass; `math.inf` ends the glide."""
        self._lag = math.copysign(
            max(abs(self._lag) - GLIDE_DB_PER_SECOND * seconds, 0.0), self._lag
        )
