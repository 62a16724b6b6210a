"""Splits each of H, P and R into voice and accompaniment, and adds up the voices.

After Driedger and Müller (ICASSP 2015), with a different model for each stem.
"""

from threading import Event
from typing import NamedTuple

import numpy as np

from hpr_engine.analysis.voice import grid
from hpr_engine.analysis.voice.cues import Cues, measure_cues
from hpr_engine.dsp.cells import Cells
from hpr_engine.dsp.stft import Signal, Stft
from hpr_engine.methods import Hp
from hpr_engine.source import Samples
from hpr_engine.tiling import check_cancel

# In frames this long only an instrument holds still, so most of a voice stays out of H.
_TONES = Hp(frame_ms=372, time_median_ms=1500, frequency_median_hz=50)
_HITS = Hp(frame_ms=23)
_TOP_BAND = grid.FREQUENCIES > 9000  # its mask also serves all that lies above the grid


class StemModel(NamedTuple):
    """The log odds of the voice in one stem: where they start, and what two cues count there."""

    prior: float
    partials: float
    excess: float


STEM_MODELS = (
    StemModel(prior=0, partials=4, excess=2),
    StemModel(prior=2.5, partials=0, excess=2),
    StemModel(prior=5, partials=2.5, excess=0.5),
)


def extract_voice(excerpt: Samples, rate: int, cancel: Event | None = None) -> Samples:
    """The voice in some seconds of audio, (frames, channels)."""
    voice = np.zeros(excerpt.shape, np.float32)
    peak = np.abs(excerpt).max(initial=0)
    if peak == 0:
        return voice
    mixture = np.stack([grid.to_grid_rate(channel / peak, rate) for channel in excerpt.T])
    residual = split_stems(mixture, grid.RATE)[2]
    cues = measure_cues(*(grid.STFT.analyse(part).magnitude for part in (mixture, residual)))
    stft = grid.native_stft(rate)
    for index, channel in enumerate(excerpt.T):
        for stem, model in zip(split_stems(channel / peak, rate), STEM_MODELS, strict=True):
            check_cancel(cancel)
            voice[:, index] += apply_mask(stem, stft, voice_mask(cues, model)) * peak
    return voice


def split_stems(signal: Signal, rate: int) -> tuple[Signal, Signal, Signal]:
    """H, P and R, tuned so that held instruments go to H, drums to P and wavering tones to R."""
    harmonic, rest = _TONES.split(signal, rate)
    residual, percussive = _HITS.split(rest, rate)
    return harmonic, percussive, residual


def voice_mask(cues: Cues, model: StemModel) -> Cells:
    """The voice's share of each cell of one stem."""
    odds = model.prior + model.partials * cues.partials + model.excess * cues.excess
    odds += cues.breadth + 3 * cues.band + 2 * cues.presence + 1.5 * cues.height
    return 1 / (1 + np.exp(-odds))


def apply_mask(signal: Signal, stft: Stft, mask: Cells) -> Signal:
    """Filter a signal at its own rate through a mask on the grid."""
    native = np.empty((len(mask), stft.bins), np.float32)
    native[:] = mask[:, _TOP_BAND].mean(axis=1, keepdims=True)
    native[:, : mask.shape[1]] = mask[:, : stft.bins]
    return stft.analyse(signal).masked(native)
