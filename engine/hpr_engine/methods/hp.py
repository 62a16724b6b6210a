"""Two layers by median filtering (Fitzgerald, DAFx 2010)."""

from dataclasses import dataclass

from hpr_engine.dsp import masks
from hpr_engine.dsp.stft import Signal
from hpr_engine.methods.median_filtering import OnePassMethod
from hpr_engine.parameters import choice


@dataclass(frozen=True, kw_only=True)
class Hp(OnePassMethod):
    """Harmonic and percussive only; the residual is silent (Fitzgerald, DAFx 2010)."""

    name = "hp"
    title = "Two layers (HP)"
    summary = "Tones and hits only, with no residual"

    mask: str = choice(
        "squared", ("squared", "linear", "binary"), label="Mask",
        help="How sound between tone and hit is shared: linear blends most, binary takes sides",
    )  # fmt: skip

    def split(self, signal: Signal, rate: int) -> tuple[Signal, Signal]:
        spectrogram, tones, hits = self._filter(signal, *self._passes(rate), rate)
        if self.mask == "binary":
            mask, _ = masks.into_binary_masks(tones, hits, 1)
        else:
            mask = masks.share(tones, hits, squared=self.mask == "squared")
        harmonic = spectrogram.masked(mask)
        return harmonic, signal - harmonic
