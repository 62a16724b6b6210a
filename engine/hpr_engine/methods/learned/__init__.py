"""`fusion`, corrected by a small network that tells drums from bass and voice."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from functools import cache
from pathlib import Path

import numpy as np

from hpr_engine.dsp.median import median_over_time
from hpr_engine.dsp.network import FRAME_STEP, Grid, Network, load_network
from hpr_engine.dsp.stft import Signal, Stft
from hpr_engine.methods.base import stereo_choice
from hpr_engine.methods.fusion import Fusion, HitPass, TonePass, centred_control
from hpr_engine.methods.learned.cues import LEVEL_FRAMES, Batch, band_cues, band_stft, batches
from hpr_engine.methods.learned.gains import PRE_ECHO_HOPS, drums_and_residual, gliding
from hpr_engine.methods.learned.network import DESIGN, REACH_FRAMES
from hpr_engine.methods.passes import Findings, MethodInPasses, Pass
from hpr_engine.parameters import number

WEIGHTS = Path(__file__).with_name("weights.npz")

_OFFSET_SMOOTHING = np.hanning(15)[1:-1] / 7  # over hops; it leaves little above 12 Hz
_OFFSET_MEDIAN_HOPS = 49
_MOST_BIAS = 4
_USUAL_BIAS = -0.55  # on real songs the network is a little too sure of drums


@cache
def shipped_network() -> Network:
    return load_network(DESIGN, WEIGHTS)


def _offsets(signal: Signal, hop: int) -> Signal:
    """The DC offset, hop by hop. Its median takes no notice of a hit."""
    means = signal.reshape(len(signal), -1, hop).mean(axis=2).T
    half = len(_OFFSET_SMOOTHING) // 2
    padded = np.pad(means, ((half, half), (0, 0)))
    smooth = np.zeros_like(means, order="C")
    for shift, weight in enumerate(_OFFSET_SMOOTHING.tolist()):
        smooth += weight * padded[shift:][: len(means)]
    above, below = (
        median_over_time(np.abs(np.maximum(side, 0)), _OFFSET_MEDIAN_HOPS)
        for side in (smooth, -smooth)
    )
    return np.ascontiguousarray((above - below).T)


def _centred(signal: Signal, offsets: Signal) -> Signal:
    line = gliding(offsets, signal.shape[1] // offsets.shape[1])
    return np.subtract(signal, line, out=line)


def _spectra(signal: Signal, found: Findings, stft: Stft) -> Iterator[Batch]:
    offsets, harmonic, percussive = found[:3]
    residual = _centred(signal, offsets)
    residual -= harmonic
    residual -= percussive
    return batches((harmonic, percussive, residual), stft, 0, signal.shape[1] // stft.hop)


@dataclass(frozen=True)
class _OffsetPass:
    """Finds the DC offset, which all later passes leave out and the harmonic stem gets back."""

    grid: int

    @property
    def reach(self) -> tuple[int, int]:
        samples = (len(_OFFSET_SMOOTHING) // 2 + _OFFSET_MEDIAN_HOPS // 2 + 1) * self.grid
        return samples, samples

    def __call__(self, signal: Signal, earlier: Findings) -> Findings:
        return (_offsets(signal, self.grid),)


@dataclass(frozen=True)
class _CentredPass:
    """One of `fusion`'s passes, on the signal without its offset."""

    inner: TonePass | HitPass
    hop: int

    @property
    def reach(self) -> tuple[int, int]:
        before, after = self.inner.reach
        return before + self.hop, after + self.hop

    @property
    def grid(self) -> int:
        return max(self.inner.grid, self.hop)

    def __call__(self, signal: Signal, earlier: Findings) -> Findings:
        return earlier[0], *self.inner(_centred(signal, earlier[0]), earlier[1:])


@dataclass(frozen=True)
class _NetworkPass:
    """Adds the network's answers, as (bands, outputs, frames)."""

    stft: Stft

    @property
    def reach(self) -> tuple[int, int]:
        samples = self.stft.reach(2 * (LEVEL_FRAMES + REACH_FRAMES))
        return samples, samples

    @property
    def grid(self) -> int:
        return FRAME_STEP * self.stft.hop

    def __call__(self, signal: Signal, earlier: Findings) -> Findings:
        cues = band_cues(_spectra(signal, earlier, self.stft))
        return *earlier, shipped_network()(cues).transpose(1, 2, 0)


@dataclass(frozen=True)
class _MixingPass:
    """Mixes the stems by the network's answers. No other pass depends on the controls."""

    stft: Stft
    trust: float
    bias: float
    residual: float

    @property
    def reach(self) -> tuple[int, int]:
        samples = self.stft.reach(2 * PRE_ECHO_HOPS) + self.stft.hop
        return samples, samples

    @property
    def grid(self) -> int:
        return self.stft.hop

    def __call__(self, signal: Signal, earlier: Findings) -> Findings:
        answers = np.ascontiguousarray(earlier[3].transpose(2, 0, 1))
        return self.mixed(signal, _spectra(signal, earlier, self.stft), answers)

    def mixed(self, signal: Signal, spectra: Iterable[Batch], answers: Grid) -> Findings:
        drums, residual = drums_and_residual(
            spectra,
            signal,
            self.stft,
            answers,
            trust=self.trust,
            bias=self.bias,
            residual=self.residual,
        )
        harmonic = signal - drums
        harmonic -= residual
        # With no residual, not even rounding is left over.
        return harmonic, drums if self.residual else signal - harmonic


@dataclass(frozen=True)
class _NetworkAndMixingPass:
    """The last two passes in one, so that the stems are transformed only once. No bit differs."""

    network: _NetworkPass
    mixing: _MixingPass

    @property
    def reach(self) -> tuple[int, int]:
        samples = self.network.reach[0] + self.mixing.reach[0]
        return samples, samples

    @property
    def grid(self) -> int:
        return self.network.grid

    def __call__(self, signal: Signal, earlier: Findings) -> Findings:
        stft = self.network.stft
        spectra = list(_spectra(signal, earlier, stft))
        answers = np.ascontiguousarray(shipped_network()(band_cues(spectra)))
        context = self.network.reach[0] // stft.hop  # frames that only the network needs
        wanted = (b for b in spectra if b.stop > context and b.first < len(answers) - context)
        return self.mixing.mixed(signal, wanted, answers)


@dataclass(frozen=True, kw_only=True)
class Learned(MethodInPasses):
    """A trained network decides, band by band, how much of each of `fusion`'s stems is drums."""

    name = "learned"
    title = "Learned"
    summary = "Made for songs: tells drums from bass and voice"

    stereo: str = stereo_choice("linked")
    drums_only: float = number(
        100, 0, 100, label="Drum focus", unit="%",
        help="Low takes every attack, also plucks and consonants; high takes drums alone",
    )  # fmt: skip
    hit_sensitivity: float = centred_control(
        "Sensitivity", "Low takes only what is surely drums; high also takes what may be"
    )
    residual_amount: float = centred_control(
        "Noise split", "At 0 noise joins the tones; above 50, plucks and consonants join the noise"
    )

    def passes(self, rate: int) -> tuple[Pass, ...]:
        return *_early_passes(rate), *self._late_passes(rate)

    def quickest_passes(self, rate: int) -> tuple[Pass, ...]:
        return *_early_passes(rate), _NetworkAndMixingPass(*self._late_passes(rate))

    def _late_passes(self, rate: int) -> tuple[_NetworkPass, _MixingPass]:
        stft = band_stft(rate)
        bias = _USUAL_BIAS + _MOST_BIAS * (self.hit_sensitivity / 50 - 1)
        mixing = _MixingPass(stft, self.drums_only / 100, bias, self.residual_amount / 50)
        return _NetworkPass(stft), mixing


def _early_passes(rate: int) -> tuple[Pass, ...]:
    hop = band_stft(rate).hop
    return _OffsetPass(hop), *(_CentredPass(each, hop) for each in Fusion().passes(rate))
