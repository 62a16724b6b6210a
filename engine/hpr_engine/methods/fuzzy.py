"""Two passes with soft masks (Fierro and Välimäki, arXiv 2210.14041)."""

from dataclasses import dataclass

from hpr_engine.dsp.cells import Cells
from hpr_engine.dsp.masks import ramped_share
from hpr_engine.methods.base import hop_choice, window_choice
from hpr_engine.methods.median_filtering import TwoPassMethod
from hpr_engine.parameters import number


@dataclass(frozen=True, kw_only=True)
class Fuzzy(TwoPassMethod):
    """Masks that fade in over `transition`, centred on a threshold (Fierro and Välimäki)."""

    name = "fuzzy"
    title = "Soft passes (Fuzzy)"
    summary = "Two passes that fade between the stems rather than switch"

    window: str = window_choice("hann")
    hop: str = hop_choice("1/8")
    harmonic_threshold: float = number(
        0.75, 0.5, 0.95, label="Tone purity", help="Higher keeps only the steadiest tones"
    )
    percussive_threshold: float = number(
        0.8, 0.5, 0.95, label="Hit purity", help="Higher keeps only the sharpest hits"
    )
    transition: float = number(
        0.1, 0, 0.5, label="Softness", help="How gradually sound passes from one stem to another"
    )

    def _harmonic_mask(self, tones: Cells, hits: Cells) -> Cells:
        return self._mask(tones, hits, self.harmonic_threshold)

    def _percussive_mask(self, tones: Cells, hits: Cells) -> Cells:
        return self._mask(hits, tones, self.percussive_threshold)

    def _mask(self, part: Cells, other: Cells, threshold: float) -> Cells:
        half = self.transition / 2
        return ramped_share(part, other, threshold - half, min(threshold + half, 1))
