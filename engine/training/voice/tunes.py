"""Melodies, sung by a vocoder from speech or played by an instrument.

Both bend their notes alike, so the network cannot take vibrato alone for a voice.
"""

from functools import cache
from itertools import pairwise

import numpy as np
import pyworld
import soxr
from numpy.random import Generator
from numpy.typing import NDArray
from scipy.ndimage import gaussian_filter
from scipy.signal import find_peaks

from hpr_engine.dsp.stft import Signal

from .. import band, library
from ..library import files, pick, recording
from ..studio import LENGTH, RATE, SECONDS, gain, peaked, play, silence, spread

Curve = NDArray[np.float64]  # a value, or a row, for each step

_STEPS_PER_SECOND = 100
_STEPS = int(SECONDS * _STEPS_PER_SECOND)
_VOCODER_RATE = 16_000
_SCALE = np.array([-7, -5, -3, -2, 0, 2, 3, 5, 7, 9])
# Of the voices that sing together, in semitones.
_INTERVALS = (0,), (0,), (0,), (0,), (0, 0), (0, 4), (0, -5, 3)
_HELD_INTERVALS = (0,), (0,), (0,), (0, 0), (0, 4), (0, -3), (0, -5), (0, -12), (0, 3, 7)
# General MIDI's organs, electric guitars, strings, winds and leads, without its choirs.
_LEAD_PROGRAMS = (*range(16, 24), *range(26, 31), 29, 30, 40, 41, 42, *range(56, 85), 109, 110, 111)


def _melody(rng: Generator, onsets: NDArray[np.intp], wobble: float = 1) -> Curve:
    """Semitones from the key note, with glides, scoops, vibrato and drift. `onsets` begin at 0."""
    steps = np.arange(_STEPS)
    note = np.searchsorted(onsets, steps, "right") - 1
    age = (steps - onsets[note]) / _STEPS_PER_SECOND
    walk = np.cumsum(rng.normal(0, rng.uniform(0.5, 1.6), len(onsets))).round().astype(int)
    degrees = np.abs((walk + 13) % 18 - 9)  # turns back at the ends of the scale
    scoops = rng.normal(-0.6, 1, len(onsets)) * rng.random()
    pitch = _SCALE[degrees][note] + scoops[note] * np.exp(-age / spread(rng, 0.03, 0.15))
    vibrato = np.sin(2 * np.pi * np.cumsum(rng.normal(rng.uniform(4.5, 7), 2, _STEPS)) / 100)
    vibrato *= rng.random() ** 2 * np.minimum(age / rng.uniform(0.1, 0.6), 1)
    drift = gaussian_filter(rng.normal(0, spread(rng, 0.2, 1.5), _STEPS), 6)
    return np.asarray(
        gaussian_filter(pitch, spread(rng, 0.8, 4)) + wobble * vibrato + wobble * drift
    )


@cache
def _analysed(talker: str) -> tuple[Curve, Curve, Curve]:
    """Pitch in Hz, spectral envelope and breathiness, by WORLD (Morise et al., 2016)."""
    if folder := {"italian": library.SPEECH, "russian": library.RUSSIAN_SPEECH}.get(talker):
        sounds = [library.prompt(path)[: 8 * RATE] for path in library.prompts(folder)[::2][:70]]
    else:
        sounds = [recording(path)[: 50 * RATE] for path in files(talker)]
    speech = soxr.resample(np.concatenate(sounds), RATE, _VOCODER_RATE).astype(float)
    hz, times = pyworld.dio(speech, _VOCODER_RATE, frame_period=10, allowed_range=0.2)
    found = speech, pyworld.stonemask(speech, hz, times, _VOCODER_RATE), times, _VOCODER_RATE
    envelope, breath = pyworld.cheaptrick(*found), pyworld.d4c(*found)
    level = gaussian_filter(envelope.sum(axis=1), 6)
    heard = level > 0.005 * level.mean()  # long pauses are cut out
    # With half the bins, the vocoder sings twice as fast.
    return found[1][heard], envelope[heard, ::2].copy(), breath[heard, ::2].copy()


def sung_speech(rng: Generator, held: bool = False) -> list[Signal]:
    """Words with their vowels drawn out to a melody: a lead, and at times its harmonies.

    `held` makes the notes long and steady, as in a chorus whose pitch was corrected.
    """
    talker = pick(
        rng, ("italian", "italian", "russian", "phrases/voice/reader-*", "*/*/*vox-lead.ogg")
    )
    first = rng.integers(len(_analysed(talker)[0]) - _STEPS)
    hz, envelope, breath = (each[first : first + _STEPS] for each in _analysed(talker))
    voiced = (hz > 0) & (breath[:, 16] < 0.5)
    level = gaussian_filter(np.log(envelope[:, 8:100].sum(axis=1) * voiced + 1e-3), 1.5)
    vowels = find_peaks(level, distance=10, prominence=0.5)[0]
    holds = np.zeros(_STEPS)
    holds[vowels] = spread(rng, 6, 40) * rng.lognormal(0.7 * held, 1 + 0.3 * held, len(vowels))
    ends = np.cumsum(1 + gaussian_filter(holds, 2) * voiced)  # of each step, once drawn out
    place = np.interp(np.arange(_STEPS), ends, np.arange(_STEPS)).clip(0, _STEPS - 2)
    whole, part = place.astype(int), place[:, None] % 1
    envelope, breath = (x[whole] * (1 - part) + x[whole + 1] * part for x in (envelope, breath))
    # Singers hold their level, and raise their upper partials when they push.
    loudness = gaussian_filter(envelope.sum(axis=1), 3)[:, None]
    envelope *= (loudness / loudness.mean() + 0.02) ** -rng.uniform(0.2, 0.7)
    envelope *= (1 + np.arange(envelope.shape[1]) / 20) ** rng.uniform(0, 2)
    wobble = rng.uniform(0.1, 0.6) if held else 1
    envelope *= np.exp(gaussian_filter(rng.normal(0, 2 * wobble, envelope.shape), (1, 3)))
    breath **= spread(rng, 0.5, 2)
    between = ends[(vowels[1:] + vowels[:-1]) // 2].astype(int)
    melody = _melody(rng, np.unique([0, *between, *rng.integers(0, _STEPS, 5 - 3 * held)]), wobble)
    formants = spread(rng, 0.85, 1.2)
    key = spread(rng, 130, 330) if talker == "italian" else spread(rng, 160, 420)
    voices = []
    for interval in pick(rng, _HELD_INTERVALS if held else _INTERVALS):
        jitter = rng.normal(0, spread(rng, 0.03, 0.25), _STEPS)
        jitter += gaussian_filter(rng.normal(0, 0.6, _STEPS), 4)
        sung_hz = (
            key / formants * 2 ** ((melody + interval + wobble * jitter) / 12) * (hz[whole] > 0)
        )
        sound = pyworld.synthesize(sung_hz, envelope, breath, _VOCODER_RATE, 10)
        track = silence()
        sound = soxr.resample(peaked(sound), _VOCODER_RATE * formants, RATE)
        play(track, sound, rng.uniform(0, 0.03))
        voices.append(band.with_breath(rng, track))
    return voices


def played_tune(rng: Generator) -> Signal:
    """An instrument that plays what a singer might."""
    source, key = rng.random(), rng.uniform(52, 78)
    if source < 0.7:
        instrument = band.from_font(rng, pick(rng, _LEAD_PROGRAMS))
    else:
        instrument = band.sampled(rng, "guitar-*") if source < 0.88 else band.synthesised(rng, 64)
    lengths = rng.choice([1, 1, 2, 2, 3, 4, 6], 80) * int(rng.integers(10, 25))
    onsets = np.cumsum([0, *lengths])
    onsets = onsets[onsets < _STEPS]
    step = RATE // _STEPS_PER_SECOND
    pitch = key + np.interp(np.arange(LENGTH) / step, np.arange(_STEPS), _melody(rng, onsets))
    track = silence()
    for start, stop in pairwise([*onsets * step, LENGTH]):
        note = round(pitch[(start + stop) // 2])
        sound, shift = instrument(note)
        places = np.cumsum(2 ** ((pitch[start : stop + 4 * step] - note + shift) / 12))
        bent = np.interp(places, np.arange(len(sound)), sound, right=0).astype(np.float32)
        play(track, bent, start / RATE, gain(rng.normal(0, 2)) * (rng.random() < 0.88))
    return track
