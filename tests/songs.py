"""Little songs whose beats and key are known."""

import numpy as np

from hpr_engine.music import Key
from tests.audio_files import RATE


def steady(bpm, count, start=0.0):
    return start + np.arange(count) * 60 / bpm


def played(sounds, seconds, rate=RATE):
    """Pairs of a time and a sound, mixed."""
    audio = np.zeros(round(seconds * rate), np.float32)
    for time, sound in sounds:
        place = audio[round(time * rate) :][: len(sound)]
        place += sound[: len(place)]
    return audio


def clicks(times, seconds, rate=RATE):
    time = np.arange(rate // 20) / rate
    click = 0.5 * np.sin(2 * np.pi * 1000 * time) * np.exp(-150 * time)
    return played(((each, click) for each in times), seconds, rate)


def drums(beats, seconds, rate=RATE):
    """Kick and snare by turns, and a hi-hat on every half beat."""
    time = np.arange(rate // 5) / rate
    noise = np.random.default_rng(0).standard_normal(len(time))
    kick = 0.5 * np.sin(2 * np.pi * (50 * time + 2 * (1 - np.exp(-40 * time)))) * np.exp(-25 * time)
    snare = (0.15 * noise + 0.2 * np.sin(2 * np.pi * 190 * time)) * np.exp(-35 * time)
    hat = 0.02 * np.diff(noise, prepend=0) * np.exp(-90 * time)
    sounds = [(beat, (kick, snare)[index % 2] + hat) for index, beat in enumerate(beats)]
    return played(sounds + [(half, hat) for half in (beats[:-1] + beats[1:]) / 2], seconds, rate)


def chords(beats, seconds, key, metre=4, rate=RATE, cents=0):
    """The chords on the first, fourth, fifth and first degree, a bar each, over their roots."""
    key, sounds = Key.parse(key), []
    for bar, start in enumerate(beats[::metre]):
        time = np.arange(round(metre * (beats[1] - beats[0]) * rate)) / rate
        root = 55 + (key.tonic + (0, 5, 7, 0)[bar % 4] - 55) % 12 + cents / 100
        notes = root + np.array([-12, 0, 4 - key.minor, 7])
        partials = np.arange(1, 5)[:, None, None]
        phases = 2 * np.pi * 440 * 2 ** ((notes[:, None] - 69) / 12) * time * partials
        envelope = np.minimum(np.minimum(time, time[::-1]) * 100, 1) * np.exp(-time / 2)
        sounds.append((start, 0.04 * envelope * (np.sin(phases) / partials).sum(axis=(0, 1))))
    return played(sounds, seconds, rate)
