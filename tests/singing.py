"""A synthetic singer and band."""

import numpy as np
from scipy.ndimage import uniform_filter1d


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


def worded_singer(seconds, rate):
    """The same scale on changing vowels, with a dip between syllables. A network needs these."""
    time = np.arange(round(seconds * rate)) / rate
    pitch = uniform_filter1d(sung_pitch(seconds, rate), rate // 20)
    vowels = np.array([(750, 1200, 2600), (350, 2200, 2900), (500, 900, 2500), (550, 1800, 2600)])
    formants = uniform_filter1d(vowels[(time / 0.3).astype(int) % 4].astype(float), rate // 10, 0)
    phase, voice = 2 * np.pi * np.cumsum(pitch) / rate, np.zeros_like(time)
    for n in range(1, int(rate / 2 / pitch.max())):
        resonance = np.sum(1 / (1 + ((n * pitch[:, None] - formants) / 120) ** 2), axis=1)
        voice += (resonance + 0.2) * np.sin(n * phase) / n
    voice *= np.abs(np.sin(np.pi * time / 0.6)) ** 0.4
    return (0.09 * voice / voice.std()).astype(np.float32)
