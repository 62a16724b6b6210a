"""Our own method, made for songs: held tones, then moving tones, then hits."""

from dataclasses import dataclass

from hpr_engine.dsp.hits import Hits
from hpr_engine.dsp.stft import Signal, Stft, matched_frame_length
from hpr_engine.dsp.tones import HeldTones, moving_tone_mask
from hpr_engine.methods.base import Method, stereo_choice
from hpr_engine.parameters import number

_MOVING_FRAME_MS = 46


def _control(label: str, help: str) -> float:
    return number(50, 0, 100, label=label, unit="%", help=help)


def _factor(percent: float, most: float) -> float:
    """1 with the control centred, `most` at the top and its inverse at the bottom."""
    return float(most ** (percent / 50 - 1))


@dataclass(frozen=True, kw_only=True)
class Fusion(Method):
    """Three soft passes at three resolutions, which keep kick drums and drum bodies in one stem."""

    name = "fusion"
    title = "Fusion"
    summary = "Made for songs, and the best at finding drums"

    stereo: str = stereo_choice("linked")
    drum_body: float = _control(
        "Drum body", "Low keeps only the click of each hit; high takes its boom and ring too"
    )
    hit_sensitivity: float = _control(
        "Sensitivity", "Low takes only the hardest hits; high also takes ghost notes and plucks"
    )
    residual_amount: float = _control(
        "Residual", "How much noise and texture gets its own fader; at 0 it joins the tones"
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

    def reach(self, rate: int) -> int:
        held, moving, hits = self._passes(rate)
        return held.reach + moving.reach(1) + hits.reach

    def grid(self, rate: int) -> int:
        held, moving, hits = self._passes(rate)
        return max(held.grid, moving.hop, hits.grid)

    def split(self, signal: Signal, rate: int) -> tuple[Signal, Signal]:
        held, moving, hits = self._passes(rate)
        harmonic = held.stft.filtered(signal, held.mask)
        harmonic += moving.filtered(
            signal - harmonic, lambda y: moving_tone_mask(y, moving, rate, self.moving_tones / 100)
        )
        rest = signal - harmonic
        percussive = hits.stft.filtered(rest, hits.mask)
        if self.residual_amount < 50:
            # To the tones, not the hits: on songs, most of the residual is not drums.
            harmonic += (1 - self.residual_amount / 50) * (rest - percussive)
            if self.residual_amount == 0:
                percussive = signal - harmonic  # so that not even rounding is left over
        return harmonic, percussive

    def _passes(self, rate: int) -> tuple[HeldTones, Stft, Hits]:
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
        return held, stft(_MOVING_FRAME_MS), hits
