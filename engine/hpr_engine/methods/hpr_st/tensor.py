"""The structure tensor of a log spectrogram: which way each cell's surroundings run."""

from dataclasses import dataclass

import numpy as np

from hpr_engine.dsp.cells import Cells
from hpr_engine.dsp.stft import Stft

_FLOOR = np.float32(1e-10)  # so far down that only digital silence meets it, at any level


@dataclass(frozen=True)
class StructureTensor:
    """Scharr derivatives in dB per cell, smoothed by a Gaussian with the given deviations."""

    stft: Stft
    rate: int
    smoothing_ms: float
    smoothing_hz: float
    least_energy: float  # in (dB per cell)²; flatter places have no anisotropy

    @property
    def frames(self) -> int:
        """How many frames one result depends on."""
        return len(self._time_weights()) + 2

    def measure(self, magnitude: Cells) -> tuple[Cells, Cells]:
        """Anisotropy from 0 to 1, and the rate at which frequency changes in Hz/s."""
        from hpr_engine.methods.hpr_st import tensor_kernels  # imports Numba

        level = np.maximum(magnitude, _FLOOR)
        np.log(level, out=level)
        return tensor_kernels.measure(
            level,
            self._time_weights(),
            _gaussian(self.smoothing_hz * self.stft.frame / self.rate),
            self.least_energy,
            self.rate**2 / (self.stft.hop * self.stft.frame),
        )

    def _time_weights(self) -> Cells:
        return _gaussian(self.smoothing_ms * self.rate / 1000 / self.stft.hop)


def _gaussian(deviation: float) -> Cells:
    """Weights out to three deviations, which are in cells."""
    radius = round(3 * deviation)
    weights = np.exp(-0.5 * (np.arange(-radius, radius + 1) / deviation) ** 2)
    return (weights / weights.sum()).astype(np.float32)
