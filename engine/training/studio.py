"""A sampler and the effects of a mixing desk, each set at random. All sound is mono."""

import numpy as np
from numpy.random import Generator
from numpy.typing import NDArray
from scipy.signal import butter, oaconvolve, sosfilt

from hpr_engine.dsp.jit import kernel
from hpr_engine.dsp.stft import Signal

RATE = 44_100
SECONDS = 8.0
LENGTH = int(SECONDS * RATE)
_BLOCK = 32  # samples for which a compressor measures one level


def silence(length: int = LENGTH) -> Signal:
    return np.zeros(length, np.float32)


def gain(decibels: float) -> float:
    return float(10 ** (decibels / 20))


def spread(rng: Generator, low: float, high: float) -> float:
    """A number drawn evenly by ratio."""
    return float(low * (high / low) ** rng.random())


def rms(sound: Signal) -> float:
    return float(np.sqrt(np.square(sound).mean())) + 1e-9


def levelled(sound: Signal, decibels: float = 0) -> Signal:
    return sound * np.float32(gain(decibels) / rms(sound))


def peaked(sound: Signal) -> Signal:
    return (sound / (np.abs(sound).max() + 1e-9)).astype(np.float32)


def noise(rng: Generator, length: int) -> Signal:
    return rng.standard_normal(length, np.float32)


def play(
    track: Signal,
    sound: Signal,
    time: float,
    level: float = 1,
    semitones: float = 0,
    held: float = 10,
    release: float = 0.02,
    slide: float = 0,
) -> None:
    """Add a sound at `time`, which may lie outside the track. Times are in seconds.

    Towards its end it bends by `slide` semitones.
    """
    start, speed = int(time * RATE), 2.0 ** (semitones / 12)
    lengths = float(held * RATE), float(release * RATE)
    _play(track, sound, start, float(level), speed, 2.0 ** (slide / 12) - 1, *lengths)


@kernel
def _play(
    track: Signal,
    sound: Signal,
    start: int,
    level: float,
    speed: float,
    bend: float,
    held: float,
    fade: float,
) -> None:
    length = min((len(sound) - 2) / speed / (1 + max(bend, 0) / 6), held + fade)
    slope, share = 1 / min(fade, length / 2 + 1), 1 / length
    for i in range(max(-start, 0), min(int(length), len(track) - start)):
        place = speed * i * (1 + bend / 6 * (i * share) ** 5)
        whole = int(place)
        value = sound[whole] + (place - whole) * (sound[whole + 1] - sound[whole])
        track[start + i] += level * value * min((length - i) * slope, 1.0) ** 2


def filtered(sound: Signal, kind: str, hz: float | tuple[float, float], order: int = 2) -> Signal:
    # The offset keeps a filter's tail out of the slow, denormal numbers.
    sections = butter(order, hz, kind, fs=RATE, output="sos")
    return np.asarray(sosfilt(sections, sound + np.float32(1e-12)), np.float32)


def bell(hz: float, decibels: float, q: float) -> list[float]:
    """A peaking filter, as a second-order section."""
    height, angle = gain(decibels / 2), 2 * np.pi * hz / RATE
    width, middle = np.sin(angle) / (2 * q), -2 * np.cos(angle)
    above = [1 + width * height, middle, 1 - width * height]
    below = [1 + width / height, middle, 1 - width / height]
    return [value / below[0] for value in above + below]


def equalised(
    rng: Generator, sound: Signal, decibels: float = 5, low: float = 50, high: float = 12_000
) -> Signal:
    """Three bells, one in each third of the range, whose gains scatter by `decibels`."""
    edges = np.geomspace(low, high, 4)
    bells = [
        bell(spread(rng, edges[i], edges[i + 1]), rng.normal(0, decibels), spread(rng, 0.4, 1.8))
        for i in range(3)
    ]
    return np.asarray(sosfilt(bells, sound + np.float32(1e-12)), np.float32)


def saturated(sound: Signal, drive: float, bias: float = 0) -> Signal:
    bent = np.tanh(peaked(sound) * np.float32(drive) + np.float32(bias))
    return bent - np.tanh(np.float32(bias))


def compression(
    sound: Signal, below_peak_db: float, ratio: float, attack_ms: float, release_ms: float
) -> Signal:
    """The gain that a compressor gives each sample."""
    peaks = _block_peaks(sound)
    threshold = peaks.max() * gain(-below_peak_db) + 1e-9
    over = np.log(np.maximum(peaks / threshold, 1)) * (1 - 1 / ratio)
    block_ms = 1000 * _BLOCK / RATE
    gains = np.ones_like(sound)
    _follow(over, np.exp(-block_ms / attack_ms), np.exp(-block_ms / release_ms), gains)
    return gains


@kernel
def _block_peaks(sound: Signal) -> Signal:
    peaks = np.zeros(len(sound) // _BLOCK, np.float32)
    for block in range(len(peaks)):
        for i in range(0, _BLOCK, 2):
            peaks[block] = max(peaks[block], abs(sound[block * _BLOCK + i]))
    return peaks


@kernel
def _follow(over: Signal, attack: float, release: float, gains: Signal) -> None:
    held, smooth, last = 0.0, 0.0, 1.0
    for block in range(len(over)):
        held = max(over[block], held * release)
        smooth = held + attack * (smooth - held)
        now = np.exp(-smooth)
        for i in range(_BLOCK):
            gains[block * _BLOCK + i] = last + (now - last) * (i + 1) / _BLOCK
        last = now


def compressed(rng: Generator, sound: Signal) -> Signal:
    settings = rng.uniform(4, 20), spread(rng, 2, 8), spread(rng, 1, 30), spread(rng, 40, 300)
    return sound * compression(sound, *settings)


def reverberated(rng: Generator, sound: Signal, seconds: float, wet_db: float) -> Signal:
    """With a room that takes `seconds` to fall by 60 dB: a few reflections, then a dull tail."""
    time = np.arange(int(0.8 * seconds * RATE), dtype=np.float32) / RATE
    bright = noise(rng, len(time))
    dull = filtered(bright, "low", spread(rng, 800, 5000), 1)
    tail = dull * np.exp(-6.9 * time / seconds) + 0.5 * bright * np.exp(-14 * time / seconds)
    tail *= np.minimum(time / rng.uniform(0.004, 0.04), 1)
    tail[rng.integers(80, 1500, 6)] += rng.normal(0, 0.25, 6) * np.linalg.norm(tail)
    tail = filtered(tail, "high", spread(rng, 30, 120 if seconds < 0.8 else 400), 1)
    wet = oaconvolve(sound, tail)[: len(sound)]
    return sound + levelled(wet, wet_db) * np.float32(rms(sound))


def wandering(rng: Generator, sound: Signal, most_seconds: float) -> NDArray[np.float64]:
    """A copy whose delay wanders between nothing and `most_seconds`, which also detunes it."""
    knots = rng.uniform(0, most_seconds * RATE, int(SECONDS * spread(rng, 1, 6)) + 2)
    samples = np.arange(len(sound))
    delay = np.interp(samples, np.linspace(0, len(sound), len(knots)), knots)
    return np.interp(samples - delay, samples, sound)


def wavering(rng: Generator, sound: Signal) -> Signal:
    """With a wandering copy, as a chorus makes or a second player."""
    copy = wandering(rng, sound, spread(rng, 0.002, 0.02))
    return np.asarray(sound + rng.uniform(0.4, 1) * copy, np.float32)


def produced(rng: Generator, sound: Signal, decibels: float = 4) -> Signal:
    """A channel strip."""
    sound = equalised(rng, sound, decibels)
    if rng.random() < 0.5:
        sound = compressed(rng, sound)
    if rng.random() < 0.25:
        sound = saturated(sound, spread(rng, 1, 4))
    return sound
