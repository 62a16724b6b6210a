"""Chroma: how the energy falls on the twelve pitch classes over time."""

from functools import lru_cache

import numpy as np

from hpr_engine.analysis.curves import (
    SILENCE,
    Curves,
    Excerpt,
    Values,
    band_weights,
    pool,
    power_spectrogram,
)
from hpr_engine.dsp.stft import frame_length
from hpr_engine.methods import Method, make_method
from hpr_engine.separation import separate_region
from hpr_engine.source import Samples, Source

PITCH_CLASSES = ("C", "C#", "D", "D#", "E", "F", "F#", "G", "G#", "A", "A#", "B")
CHROMA_METHOD = make_method("hpr", frame_ms=186.0)  # long frames tell low notes from drums
_FRAME_MS = 186.0
_STEPS_PER_FRAME = 4
# MIDI numbers of C2 to B7 (65 Hz to 4 kHz). Lower semitones are much narrower than a bin.
_PITCHES = range(36, 108)


def chroma_step(rate: int) -> int:
    """Samples between the rows of `chroma`."""
    return frame_length(_FRAME_MS, rate) // _STEPS_PER_FRAME


def chroma(audio: Samples, rate: int) -> Values:
    """Energy per pitch class from C, as (rows, 12); row t is centred on t * `chroma_step`.

    The strongest class of each row is 1, and silence is all zeros. A is 440 Hz. A row depends on
    two steps to either side.
    """
    step = chroma_step(rate)
    frame = step * _STEPS_PER_FRAME
    energy = pool(power_spectrogram(audio, frame, step), _class_weights(frame, rate))
    strongest = energy.max(axis=1, keepdims=True)
    return np.divide(energy, strongest, out=np.zeros_like(energy), where=strongest > SILENCE)


def chroma_excerpt(source: Source, start: int, stop: int | None) -> Excerpt:
    """What must be measured for a region's chroma."""
    step = chroma_step(source.rate)
    return Excerpt.around(source, start, stop, step=step, reach=2 * step)


def chroma_region(
    source: Source,
    start: int = 0,
    stop: int | None = None,
    *,
    method: Method | None = CHROMA_METHOD,
) -> Curves:
    """Chroma of a region's harmonic stem, or of the unseparated sound if `method` is None."""
    excerpt = chroma_excerpt(source, start, stop)
    if method is None:
        audio = source.read(excerpt.start, excerpt.stop)
    else:
        audio = separate_region(source, method, excerpt.start, excerpt.stop).harmonic
    return excerpt.curves(chroma(audio, source.rate))


@lru_cache(maxsize=4)
def _class_weights(frame: int, rate: int) -> Values:
    """The share of each bin that belongs to each pitch class, as (bins, 12)."""
    edges = np.arange(_PITCHES.start, _PITCHES.stop + 1) - 0.5
    semitones = band_weights(440 * 2 ** ((edges - 69) / 12), frame, rate)
    return semitones.reshape(len(semitones), -1, len(PITCH_CLASSES)).sum(axis=1)
