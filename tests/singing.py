"""A synthetic singer and band."""

import numpy as np


def sung_pitch(seconds, rate):
    """A scale with vibrato, in Hz for each sample."""
    time = np.arange(round(seconds * rate)) / rate
    semitones = np.array([0, 4, 7, 2, 9, 5, 11])[(time / 0.6).astype(int) % 7]
    return 233 * 2 ** ((semitones + 0.5 * np.sin(2 * np.pi * 5.5 * time)) / 12)


def tone(pitch, rate, partials=8):
    phase = 2 * np.pi * np.cumsum(pitch) / rate
    waves = (np.sin(n * phase) / n for n in range(1, partials + 1))
    return (0.1 * sum(waves)).astype(np.float32)


def singer(seconds, rate, partials=8):
    return tone(sung_pitch(seconds, rate), rate, partials)


def band(seconds, rate):
    """A held chord and a noisy hit every half second, about as strong as the singer."""
    frames = round(seconds * rate)
    chord = sum(tone(np.full(frames, pitch), rate) for pitch in (110, 165, 277))
    decay = np.exp(-(np.arange(frames) / rate % 0.5) * 40)
    hits = 0.15 * decay * np.random.default_rng(0).standard_normal(frames)
    return (0.55 * chord + hits).astype(np.float32)
