"""Measures of what ears catch and scores miss. Each takes a function that separates."""

from collections.abc import Callable

import numpy as np

from hpr_engine.dsp.stft import Stft
from hpr_engine.source import Samples
from hpr_engine.stems import Stems

Separator = Callable[[Samples, int], Stems]

RATE = 44_100


def energy_db(signal: Samples, reference: Samples) -> float:
    with np.errstate(divide="ignore", invalid="ignore"):
        energies = [np.square(each, dtype=np.float64).sum() for each in (signal, reference)]
        return float(10 * np.log10(energies[0] / energies[1]))


def held_tone(seconds: int) -> Samples:
    time = np.arange(seconds * RATE) / RATE
    partials = [0.2 / k * np.sin(2 * np.pi * 220 * k * time) for k in range(1, 6)]
    return np.asarray(np.sum(partials, axis=0), np.float32)[:, None]


def steady_noise(seconds: int, *, pink: bool) -> Samples:
    """Pink noise is flat below 20 Hz."""
    spectrum = np.fft.rfft(np.random.default_rng(7).standard_normal(seconds * RATE))
    if pink:
        spectrum /= np.sqrt(np.maximum(np.arange(len(spectrum)), 20 * seconds))
    noise = np.fft.irfft(spectrum)
    return np.asarray(0.1 * noise / noise.std(), np.float32)[:, None]


def under_way(separate: Separator, audio: Samples, rate: int) -> Stems:
    """The stems of a sound that goes on before and after, so that its start is no attack."""
    margin = 2 * rate
    stems = separate(np.pad(audio, ((margin, margin), (0, 0)), "reflect"), rate)
    return Stems(*(stem[margin:-margin] for stem in stems))


def pre_echo(separate: Separator) -> float:
    """P's energy from 100 to 5 ms ahead of a click over a held tone, in dB against the click."""
    click = np.zeros((4 * RATE, 1), np.float32)
    click[2 * RATE] = 1
    percussive = separate(held_tone(4) + click, RATE).percussive
    return energy_db(percussive[2 * RATE - RATE // 10 : 2 * RATE - RATE // 200], click)


def chirps(separate: Separator, *, pink: bool) -> tuple[float, float]:
    """Energy in cells that stand alone, in P and in R of steady noise, in dB against the noise.

    A cell stands alone if it has 20 times the median power of the 9 × 9 cells around it, both
    taken relative to the noise's own spectrum. Untouched noise does that once in a million cells.
    """
    from scipy.ndimage import median_filter

    noise, stft = steady_noise(6, pink=pink), Stft(1024, 512)
    usual = np.mean(stft.analyse(noise[:, 0]).magnitude ** 2, axis=0)

    def alone(stem: Samples) -> float:
        magnitude = stft.analyse(stem[:, 0]).magnitude / np.sqrt(usual)
        lonely = magnitude**2 > 20 * median_filter(magnitude, 9) ** 2
        return energy_db(magnitude[lonely], np.ones_like(magnitude))

    stems = under_way(separate, noise, RATE)
    return alone(stems.percussive), alone(stems.residual)


def image_spread(separate: Separator, left: Samples, right: Samples) -> tuple[float, ...]:
    """How far each stem's cells move from where they stand in the mixture's stereo image.

    Two mono sources are panned apart. The figure is the energy that lies off each cell's own
    direction, in dB against the stem's.
    """
    near, far = np.float32(np.cos(np.pi / 12)), np.float32(np.sin(np.pi / 12))
    mixture = np.hstack([near * left + far * right, far * left + near * right])
    stft = Stft(2048, 512)
    inputs = [stft.analyse(channel).magnitude for channel in mixture.T]

    def spread(stem: Samples) -> float:
        first, second = (stft.analyse(channel).magnitude for channel in stem.T)
        shift = first * inputs[1] - second * inputs[0]
        shift /= np.hypot(*inputs) + 1e-12
        return energy_db(shift, np.hypot(first, second))

    return tuple(map(spread, separate(mixture, RATE)))
