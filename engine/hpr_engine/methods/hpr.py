"""Three stems by a separation factor (Driedger, Müller and Disch, ISMIR 2014)."""

from dataclasses import dataclass

from hpr_engine.dsp.masks import into_binary_masks
from hpr_engine.dsp.stft import Signal
from hpr_engine.methods.base import separation_factor
from hpr_engine.methods.median_filtering import OnePassMethod


@dataclass(frozen=True, kw_only=True)
class Hpr(OnePassMethod):
    """A cell needs `beta` times the other median to leave the residual (Driedger et al. 2014)."""

    name = "hpr"
    title = "Separation factor (HPR)"
    summary = "Clear tones and clear hits; all that lies between is residual"

    beta: float = separation_factor(
        "Purity (β)", "Higher makes tones and hits purer, and leaves more in the residual"
    )

    def split(self, signal: Signal, rate: int) -> tuple[Signal, Signal]:
        spectrogram, tones, hits = self._filter(signal, *self._passes(rate), rate)
        harmonic, percussive = into_binary_masks(tones, hits, self.beta)
        return spectrogram.masked(harmonic), spectrogram.masked(percussive)
