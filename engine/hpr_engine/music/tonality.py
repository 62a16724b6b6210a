"""Finds the key, by matching the pitches that sound against a profile of each mode.

After Gómez, "Tonal Description of Music Audio Signals", 2006.
"""

from typing import NamedTuple

import numpy as np

from hpr_engine.music.features import STEPS_PER_SEMITONE, Curve, Features
from hpr_engine.music.key import Key

KEYS = [Key(tonic, minor) for minor in (False, True) for tonic in range(12)]
# How much each semitone above the tonic is expected to sound: tonic, fifth, third, the scale.
_MAJOR = (1, 0, 0.4, 0, 0.6, 0.4, 0, 0.8, 0, 0.5, 0, 0.45)
_MINOR = (1, 0, 0.35, 0.55, 0, 0.4, 0, 0.8, 0.25, 0.1, 0.45, 0.1)
# A note's partials add its fifth and its major third, which these two make up for.
_FIFTH_SHARE, _MINOR_BIAS = 0.15, 0.05
_PARTIALS = np.unique((12 * np.log2(np.arange(1, 33))).round().astype(int))  # in semitones
_LEAST_HELD_SHARE, _LEAST_HELD_ROWS = 0.03, 4
_LEAST_EVIDENCE = 0.88
# A drone has this share of its held peaks in one note; less will do if nearly all peaks are held.
_DRONE_SHARE = ((0.7, 0.9), (0.92, 0.8))  # the share that is held, and the share in one note


class Tonality(NamedTuple):
    """What the pitches say. With no key there are no fits.

    Attributes:
        cents: How far the notes lie above A = 440 Hz, from -50 to 50.
        fits: For each of `KEYS`, its correlation with the notes.
    """

    key: Key | None
    cents: float
    fits: tuple[float, ...]


_NO_KEY = Tonality(None, 0, ())


def estimate_key(features: Features) -> Key | None:
    """The key of the whole recording; None for noise, speech, drums or a drone."""
    return estimate_tonality(features).key


def estimate_tonality(features: Features) -> Tonality:
    """The key as `estimate_key` gives it, with the tuning and the other keys' fits."""
    sounding, held = features.pitches
    if held.sum() < max(_LEAST_HELD_SHARE * sounding.sum(), _LEAST_HELD_ROWS):
        return _NO_KEY
    pitch = np.arange(len(sounding)) / STEPS_PER_SEMITONE
    # Its angle is how far the notes are from A = 440 Hz, and its length how well they agree.
    tuning = np.sum(held * np.exp(2j * np.pi * pitch)) / sounding.sum()
    pitch -= np.angle(tuning) / (2 * np.pi)
    note = np.maximum(pitch.round(), 0).astype(int)
    in_tune = sounding * np.cos(np.pi * (pitch - note)) ** 2
    fundamental = np.interp(pitch, [72, 96], [1, 0])  # above C5, more and more peaks are partials
    classes: Curve = np.bincount(note % 12, in_tune * fundamental).astype(float)
    classes = _unit(classes - _FIFTH_SHARE * np.roll(classes, 7))
    profiles = _unit(np.array(_MAJOR)), _unit(np.array(_MINOR))
    fits = [classes @ np.roll(profiles[k.minor], k.tonic) + _MINOR_BIAS * k.minor for k in KEYS]
    # Either a close fit or many notes in tune will do; drums and speech have neither.
    if max(fits) + 3 * abs(tuning) < _LEAST_EVIDENCE:
        return _NO_KEY
    drone_share = np.interp(held.sum() / sounding.sum(), *_DRONE_SHARE)
    held_notes = np.bincount(note, held).astype(float)
    cents = round(float(100 * np.angle(tuning) / (2 * np.pi)), 1)
    if _one_note_share(held_notes) >= drone_share:
        return Tonality(None, cents, ())
    return Tonality(KEYS[np.argmax(fits)], cents, tuple(map(float, fits)))


def _unit(values: Curve) -> Curve:
    """Centred and of length 1, so that the product of two is their correlation."""
    centred = values - values.mean()
    return centred / (np.linalg.norm(centred) + 1e-12)


def _one_note_share(notes: Curve) -> float:
    """The most of `notes`, by MIDI number, that one of them explains with its partials.

    The note may also be an octave lower than any that sounds, as it is for an open fifth.
    """
    strong = np.flatnonzero(notes > 0.2 * notes.max())
    places = np.r_[strong, strong - 12][:, None] + _PARTIALS
    return float(np.pad(notes, (0, _PARTIALS[-1]))[places].sum(axis=1).max() / notes.sum())
