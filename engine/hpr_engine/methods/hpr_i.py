"""The iterative form of HPR (Driedger, Müller and Disch, ISMIR 2014)."""

from dataclasses import dataclass

from hpr_engine.dsp.cells import Cells
from hpr_engine.dsp.masks import into_binary_masks
from hpr_engine.methods.base import separation_factor
from hpr_engine.methods.median_filtering import TwoPassMethod


@dataclass(frozen=True, kw_only=True)
class HprI(TwoPassMethod):
    """HPR twice, with a frame and a factor for each stem (Driedger et al. 2014)."""

    name = "hpr-i"
    title = "Two passes (HPR-I)"
    summary = "Tones from long frames, then hits from short ones"

    beta_h: float = separation_factor("Tone purity (βh)", "Higher keeps only the steadiest tones")
    beta_p: float = separation_factor("Hit purity (βp)", "Higher keeps only the sharpest hits")

    def _harmonic_mask(self, tones: Cells, hits: Cells) -> Cells:
        return into_binary_masks(tones, hits, self.beta_h)[0]

    def _percussive_mask(self, tones: Cells, hits: Cells) -> Cells:
        return into_binary_masks(tones, hits, self.beta_p)[1]
