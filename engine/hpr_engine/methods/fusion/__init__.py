"""Our own method, made for songs: held tones, then moving tones, then hits."""

from dataclasses import dataclass

import numpy as np

from hpr_engine.dsp.stft import Signal, Stft, matched_frame_length
from hpr_engine.methods.base import stereo_choice
from hpr_engine.methods.fusion.hits import Hits
from hpr_engine.methods.fusion.tones import HeldTones, moving_tone_mask
from hpr_engine.methods.passes import Findings, MethodInPasses
from hpr_engine.parameters import number

_MOVING_FRAME_MS = 46


def centred_control(label: str, help: str) -> float:
    return number(50, 0, 100, label=label, unit="%", help=help)


def _factor(percent: float, most: float) -> float:
    """1 with the control centred, `most` at the top and its inverse at the bottom."""
    return float(most ** (percent / 50 - 1))


@dataclass(frozen=True)
class TonePass:
    """Finds the harmonic part: held tones, then moving ones in what is left."""

    held: HeldTones
    moving: Stft
    moving_share: float

    @property
    def reach(self) -> tuple[int, int]:
        samples = self.held.reach + self.moving.reach(1)
        return samples, samples

    @property
    def grid(self) -> int:
        return max(self.held.grid, self.moving.hop)

    def __call__(self, signal: Signal, earlier: Findings) -> Findings:
        held, moving = self.held, self.moving
        harmonic = held.stft.filtered(signal, held.mask)
        harmonic += moving.filtered(
            signal - harmonic, lambda y: moving_tone_mask(y, moving, held.rate, self.moving_share)
        )
        return (harmonic,)


@dataclass(frozen=True)
class HitPass:
    """Finds the percussive part in what the tones leave."""

    hits: Hits
    residual_share: float  # of what neither takes; the rest of that joins the tones

    @property
    def reach(self) -> tuple[int, int]:
        return self.hits.reach

    @property
    def grid(self) -> int:
        return self.hits.grid

    def __call__(self, signal: Signal, earlier: Findings) -> Findings:
        (harmonic,) = earlier
        rest = signal - harmonic
        percussive = self.hits.stft.filtered(rest, self.hits.mask)
        if self.residual_share < 1:
            # To the tones, not the hits: on songs, most of the residual is not drums.
            harmonic = np.add(harmonic, (1 - self.residual_share) * (rest - percussive))
            if self.residual_share == 0:
                percussive = signal - harmonic  # so that not even rounding is left over
        return harmonic, percussive


@dataclass(frozen=True, kw_only=True)
class Fusion(MethodInPasses):
    """Three soft passes at three resolutions, which keep kick drums and drum bodies in one stem."""

    name = "fusion"
    title = "Fusion"
    summary = "Every attack counts as a hit, whatever plays it"

    stereo: str = stereo_choice("linked")
    drum_body: float = centred_control(
        "Drum body", "Low keeps only the click of each hit; high takes its boom and ring too"
    )
    hit_sensitivity: float = centred_control(
        "Sensitivity", "Low takes only the hardest hits; high also takes ghost notes and plucks"
    )
    residual_amount: float = centred_control(
        "Noise split", "How much noise and texture gets its own fader; at 0 it joins the tones"
    )
    moving_tones: float = number(
        100, 0, 100, label="Vibrato", unit="%", advanced=True,
        help="How much of a wavering or gliding pitch counts as a tone",
    )  # fmt: skip
    time_median_ms: float = number(
        500, 100, 2000, label="Tone length", unit="ms", logarithmic=True, advanced=True,
        help="The time median: a sound must hold for about half of this to count as a tone",
    )  # fmt: skip
    background_ms: float = number(
        1500, 200, 4000, label="Background", unit="ms", logarithmic=True, advanced=True,
        help="Hits are measured against the usual level over this time",
    )  # fmt: skip
    harmonic_frame_ms: float = number(
        93, 23, 372, label="Tone frame", unit="ms", logarithmic=True, advanced=True,
        help="The frame that finds tones; longer tells close notes apart",
    )  # fmt: skip
    percussive_frame_ms: float = number(
        11.6, 3, 46, label="Hit frame", unit="ms", logarithmic=True, advanced=True,
        help="The frame that finds hits; shorter keeps them sharper",
    )  # fmt: skip

    def passes(self, rate: int) -> tuple[TonePass, HitPass]:
        def stft(frame_ms: float) -> Stft:
            # Not a power of two: 8 % less at 48 kHz would move bass notes between the stems.
            frame = matched_frame_length(frame_ms, rate)
            return Stft(frame, frame // 4)

        more_residual = max(_factor(self.residual_amount, 4), 1)
        generosity = max(_factor(self.drum_body, 2), 1) * _factor(self.hit_sensitivity, 2)
        held = HeldTones(
            stft(self.harmonic_frame_ms),
            rate,
            length_ms=self.time_median_ms,
            surge_top_hz=100 * _factor(self.drum_body, 10),
            noise_weight=1.5 * more_residual,
        )
        hits = Hits(
            stft(self.percussive_frame_ms),
            rate,
            hold_ms=600 * min(_factor(self.drum_body, 40), 1),
            background_ms=self.background_ms,
            strictness=1 / _factor(self.hit_sensitivity, 10),
            noise_weight=more_residual / generosity,
        )
        return (
            TonePass(held, stft(_MOVING_FRAME_MS), self.moving_tones / 100),
            HitPass(hits, min(self.residual_amount / 50, 1)),
        )
