"""Splits each of H, P and R into voice and accompaniment, and adds up the voices.

The cascade is Driedger and Müller's (ICASSP 2015); the model for each stem is our own.
"""

from collections.abc import Callable, Sequence
from threading import Event
from typing import NamedTuple

import numpy as np

from hpr_engine.dsp.cells import Cells
from hpr_engine.dsp.stft import Signal
from hpr_engine.methods import Hp
from hpr_engine.source import Samples
from hpr_engine.tiling import check_cancel
from hpr_engine.voice import grid
from hpr_engine.voice.cues import Cues, measure_cues
from hpr_engine.voice.melody import track_pitch
from hpr_engine.voice.placement import Placement, along, locate_voice

# Over frames this long only an instrument holds still, so most of a voice stays out of H.
_TONES = Hp(frame_ms=372, time_median_ms=1000, frequency_median_hz=50)
_HITS = Hp(frame_ms=23)


class StemModel(NamedTuple):
    """The log odds of the voice in one stem: where they start, and what each cue adds."""

    prior: float
    partials: float
    excess: float
    breadth: float = 1
    band: float = 1.5
    presence: float = 1
    wavering: float = 2.5
    height: float = 1.5
    focus: float = 3


class Cascade(NamedTuple):
    """A way to split a signal into stems, and a model for each. The last stem has most voice."""

    split: Callable[[Signal, int], Sequence[Signal]]
    models: tuple[StemModel, ...]


def _split_stems(signal: Signal, rate: int) -> tuple[Signal, Signal, Signal]:
    """Held notes, hits, and the tones that waver too much to be either (Tachibana et al. 2014)."""
    harmonic, rest = _TONES.split(signal, rate)
    residual, percussive = _HITS.split(rest, rate)
    return harmonic, percussive, residual


CASCADE = Cascade(
    _split_stems,
    (
        StemModel(prior=0, partials=4, excess=2),  # H: only what lies on the melody's partials
        StemModel(prior=3, partials=0, excess=2),  # P: consonants, if the drums do not explain them
        StemModel(prior=6, partials=2, excess=0),  # R: nearly all, while someone sings
    ),
)


def extract_voice(
    excerpt: Samples, rate: int, cancel: Event | None = None, cascade: Cascade = CASCADE
) -> Samples:
    """The voice in some seconds of audio, (frames, channels)."""
    voice = np.zeros(excerpt.shape, np.float32)
    peak = max(excerpt.max(initial=0), -excerpt.min(initial=0))
    if peak == 0:
        return voice
    mixture = np.stack([grid.to_grid_rate(channel / peak, rate) for channel in excerpt.T])
    placement, cues = _gather_evidence(mixture, cascade, cancel)
    odds = [_log_odds(model, cues, placement) for model in cascade.models]
    # One axis at a time, so that many channels at a high rate stay within memory.
    for axis, favour in zip(placement.axes, placement.favour, strict=True):
        stems = cascade.split(along(axis, excerpt.T) / peak, rate)
        found = np.zeros(len(excerpt), np.float32)
        for stem, stem_odds in zip(stems, odds, strict=True):
            check_cancel(cancel)
            found += grid.apply_mask(stem, rate, 0.5 + 0.5 * np.tanh((stem_odds + favour) / 2))
        for channel, gain in zip(voice.T, axis, strict=True):
            channel += found * (gain * peak)
    return voice


def _gather_evidence(
    mixture: Signal, cascade: Cascade, cancel: Event | None = None
) -> tuple[Placement, Cues]:
    """Where the voice is and the cues in that direction, for (channels, samples) on the grid."""
    residual = cascade.split(mixture, grid.RATE)[-1]
    check_cancel(cancel)
    placement = locate_voice(mixture, residual)
    check_cancel(cancel)
    magnitude, restless = (
        grid.STFT.analyse(along(placement.axes[0], signal)).magnitude
        for signal in (mixture, residual)
    )
    return placement, measure_cues(magnitude, track_pitch(magnitude, restless))


def _log_odds(model: StemModel, cues: Cues, placement: Placement) -> Cells:
    odds = np.full_like(cues.partials, model.prior)
    for name, cue in {**cues._asdict(), "focus": placement.focus}.items():
        odds += getattr(model, name) * cue
    return odds
