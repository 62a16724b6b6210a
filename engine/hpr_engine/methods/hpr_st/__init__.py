"""Separation by the structure tensor (Füg, Niedermeier, Driedger, Disch, Müller, ICASSP 2016)."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from hpr_engine.dsp.cells import Cells
from hpr_engine.dsp.stft import Signal
from hpr_engine.errors import HprError
from hpr_engine.methods.base import PublishedMethod, single_frame
from hpr_engine.methods.hpr_st.tensor import StructureTensor
from hpr_engine.parameters import number


class Orientation(NamedTuple):
    """What the method sees. Arrays are (frames, bins); frame t is centred on sample t · hop."""

    frame: int
    hop: int
    rate_hz_per_s: Cells
    anisotropy: Cells
    stem: NDArray[np.uint8]  # 0 harmonic, 1 percussive, 2 residual


def _glide_rate(label: str, help: str) -> float:
    return number(10_000, 100, 200_000, label=label, unit="Hz/s", help=help, logarithmic=True)


@dataclass(frozen=True, kw_only=True)
class HprSt(PublishedMethod):
    """Sorts cells by the slope of the lines they lie on, so vibrato stays harmonic (Füg et al.)."""

    name = "hpr-st"
    title = "Structure tensor (HPR-ST)"
    summary = "Follows slopes, so vibrato and glides count as tones"

    harmonic_rate: float = _glide_rate(
        "Fastest tone", "A pitch that moves no faster than this is a tone"
    )
    percussive_rate: float = _glide_rate("Slowest hit", "A sweep faster than this is a hit")
    anisotropy: float = number(
        0.2, 0, 1, label="Purity", help="Higher asks for clearer lines, leaving more as residual"
    )
    frame_ms: float = single_frame(advanced=True)
    least_energy: float = number(
        20, 0, 200, label="Least contrast", advanced=True,
        help="Places flatter than this, in squared dB per cell, go to the residual",
    )  # fmt: skip
    smoothing_ms: float = number(
        16, 2, 200, label="Time smoothing", unit="ms", logarithmic=True, advanced=True,
        help="How far in time a slope is averaged",
    )  # fmt: skip
    smoothing_hz: float = number(
        30, 5, 500, label="Pitch smoothing", unit="Hz", logarithmic=True, advanced=True,
        help="How far in frequency a slope is averaged",
    )  # fmt: skip

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.percussive_rate < self.harmonic_rate:
            raise HprError(
                f"percussive_rate ({self.percussive_rate:g} Hz/s) must be at least "
                f"harmonic_rate ({self.harmonic_rate:g} Hz/s)"
            )

    def reach(self, rate: int) -> int:
        tensor = self._tensor(rate)
        return tensor.stft.reach(tensor.frames)

    def grid(self, rate: int) -> int:
        return self._stft(self.frame_ms, rate).hop

    def split(self, signal: Signal, rate: int) -> tuple[Signal, Signal]:
        tensor = self._tensor(rate)
        spectrogram = tensor.stft.analyse(signal)
        harmonic, percussive = self._masks(*tensor.measure(spectrogram.magnitude))
        return spectrogram.masked(harmonic), spectrogram.masked(percussive)

    def orientation(self, signal: Signal, rate: int) -> Orientation:
        """Slope, anisotropy and stem of every cell, for drawing."""
        tensor = self._tensor(rate)
        anisotropy, slope = tensor.measure(tensor.stft.analyse(signal).magnitude)
        harmonic, percussive = self._masks(anisotropy, slope)
        stem = (2 - 2 * harmonic - percussive).astype(np.uint8)
        return Orientation(tensor.stft.frame, tensor.stft.hop, slope, anisotropy, stem)

    def _tensor(self, rate: int) -> StructureTensor:
        stft = self._stft(self.frame_ms, rate)
        return StructureTensor(stft, rate, self.smoothing_ms, self.smoothing_hz, self.least_energy)

    def _masks(self, anisotropy: Cells, slope: Cells) -> tuple[Cells, Cells]:
        directed, speed = anisotropy > self.anisotropy, np.abs(slope)
        harmonic = directed & (speed <= self.harmonic_rate)
        percussive = directed & (speed > self.percussive_rate)
        return harmonic.astype(np.float32), percussive.astype(np.float32)
