"""The demo's sounds. Tones are sums of partials far below the Nyquist rate, so nothing aliases."""

from collections.abc import Callable, Sequence

import numpy as np
from numpy.random import Generator
from numpy.typing import NDArray
from scipy import ndimage, signal

RATE = 44_100

Wave = NDArray[np.float64]


def clock(duration: float) -> Wave:
    """The time of each sample, in seconds."""
    return np.arange(round(duration * RATE)) / RATE


def rise(time: Wave, duration: float) -> Wave:
    """A smooth step from 0 at time 0 to 1 at `duration`."""
    return np.sin(np.pi / 2 * np.clip(time / duration, 0, 1)) ** 2


def hertz(pitch: float | Wave) -> Wave:
    return np.asarray(440 * 2 ** ((pitch - 69) / 12))


def _gate(time: Wave, attack: float, release: float) -> Wave:
    """Starts and ends at zero, so that no sound clicks on or off."""
    return rise(time, attack) * rise(time[-1] - time, release)


def _phase(frequency: Wave) -> Wave:
    return 2 * np.pi * np.cumsum(frequency) / RATE


def _partials(phase: Wave, levels: Sequence[float | Wave]) -> Wave:
    return np.sum([level * np.sin(n * phase) for n, level in enumerate(levels, 1)], axis=0)


def _band(wave: Wave, low: float, high: float, order: int = 2) -> Wave:
    """`wave` between two frequencies, scaled to an RMS of 1."""
    sections = signal.butter(order, (low, high), "bandpass", fs=RATE, output="sos")
    passed = signal.sosfilt(sections, wave, axis=0)
    return passed / passed.std()


def _noise(time: Wave, low: float, high: float, rng: Generator) -> Wave:
    return _band(rng.standard_normal(len(time)), low, high)


def electric_piano(pitch: int, length: float, velocity: float) -> Wave:
    """A struck tine: bright at first, then nearly a sine."""
    time = clock(length + 0.12)
    phase = 2 * np.pi * hertz(pitch) * time
    brightness = velocity * (0.7 + 1.3 * np.exp(-time / 0.35))
    body = np.sin(phase + brightness * np.sin(phase)) * np.exp(-time / 1.8)
    bell = 0.09 * velocity * np.sin(7 * phase) * np.exp(-time / 0.16)
    return velocity * (body + bell) * _gate(time, 0.006, 0.12)


def bass(pitch: int, length: float) -> Wave:
    """A plucked string, with enough overtones to be heard on small speakers."""
    time = clock(length + 0.02)
    levels = (1, 0.75, 0.42, 0.22, 0.12, 0.08, 0.04, 0.02)
    fading = [level * np.exp(-time * (0.4 + 0.35 * n)) for n, level in enumerate(levels)]
    return _partials(2 * np.pi * hertz(pitch) * time, fading) * _gate(time, 0.012, 0.06)


def string(pitch: float, length: float, rng: Generator) -> Wave:
    """One soft, slow voice of a string section."""
    time = clock(length + 0.2)
    phase = 2 * np.pi * (hertz(pitch) * time + rng.random())
    return _partials(phase, [np.exp(-n / 5) / n for n in range(1, 15)]) * _gate(time, 0.3, 0.3)


def flute(notes: Sequence[tuple[float, float, int]], duration: float, rng: Generator) -> Wave:
    """A legato line from (start, stop, pitch) in seconds. Vibrato grows on the held notes."""
    time = clock(duration)
    pitches = np.full(len(time), float(notes[0][2]))
    breath, depth = np.zeros((2, len(time)))
    previous_stop = 0.0
    for start, stop, pitch in notes:
        # After a rest the pitch is set in the silence, so that the note does not slide in.
        pitches[time >= (previous_stop + start) / 2] = pitch
        held = (time >= start) & (time < stop)
        age = time[held] - start
        tongue = 0.55 + 0.45 * rise(age, 0.06)
        breath[held] = tongue * (1 - 0.3 * rise(age - 0.3, 1.2))
        depth[held] = 0.04 + 0.3 * rise(age - 0.15, 0.35)  # semitones
        previous_stop = stop
    breath, depth, pitches = (
        ndimage.gaussian_filter1d(curve, width * RATE, mode="nearest")
        for curve, width in ((breath, 0.012), (depth, 0.02), (pitches, 0.007))
    )
    vibrato = depth * np.sin(_phase(5.3 + 0.25 * np.sin(2 * np.pi * 0.31 * time)))
    levels = (1, 0.42, 0.26, 0.11, 0.07, 0.035, 0.02, 0.01)
    # Blowing harder brightens the tone as well as raising it.
    blown = [level * breath ** (1 + 0.25 * n) for n, level in enumerate(levels)]
    tone = _partials(_phase(hertz(pitches + vibrato)), blown) * (1 + 0.3 * vibrato)
    return tone + 0.012 * breath * _noise(time, 1500, 6000, rng)


def _skin(time: Wave, frequency: float, bend: float, decay: float) -> Wave:
    """A drum head, whose pitch starts `bend` times higher and falls as the head relaxes."""
    falling = frequency * (1 + (bend - 1) * np.exp(-time / 0.016))
    return np.sin(_phase(falling)) * np.exp(-time / decay)


def _kick(rng: Generator) -> Wave:
    time = clock(0.25)
    beater = 0.2 * _noise(time, 1200, 5000, rng) * np.exp(-time / 0.005)
    return (_skin(time, 56, 3.6, 0.055) + beater) * _gate(time, 0.0005, 0.08)


def _snare(rng: Generator) -> Wave:
    time = clock(0.3)
    shell = 0.5 * _skin(time, 185, 1.4, 0.035) + 0.25 * _skin(time, 330, 1.3, 0.025)
    wires = 0.3 * _noise(time, 900, 8000, rng) * np.exp(-time / 0.05)
    return (shell + wires) * _gate(time, 0.0005, 0.08)


def _tom(frequency: float, rng: Generator) -> Wave:
    time = clock(0.4)
    head = _skin(time, frequency, 1.6, 0.085) + 0.3 * _skin(time, 1.59 * frequency, 1.5, 0.04)
    stick = 0.2 * _noise(time, 600, 5000, rng) * np.exp(-time / 0.01)
    return 0.6 * (head + stick) * _gate(time, 0.0005, 0.1)


def _cymbal(lowest: float, decay: float, level: float, rng: Generator) -> Wave:
    """Unrelated partials over a hiss."""
    time = clock(6 * decay)
    modes = np.random.default_rng(1).uniform(lowest, 13_000, 60)  # the same metal at every hit
    ring = np.sum([np.sin(2 * np.pi * (mode * time + rng.random())) for mode in modes], axis=0)
    sound = 0.5 * ring / ring.std() + _noise(time, lowest, 13_000, rng)
    fading = np.exp(-time / decay) + 0.5 * np.exp(-time / 0.006)
    return level * sound * fading * _gate(time, 0.0005, 2 * decay)


# Each drum's sound, and its place from left (−1) to right (1).
DRUMS: dict[str, tuple[Callable[[Generator], Wave], float]] = {
    "kick": (_kick, 0.0),
    "snare": (_snare, -0.05),
    "hat": (lambda rng: _cymbal(6000, 0.022, 0.1, rng), 0.35),
    "open hat": (lambda rng: _cymbal(5500, 0.1, 0.07, rng), 0.35),
    "crash": (lambda rng: _cymbal(3000, 0.45, 0.07, rng), -0.4),
    "high tom": (lambda rng: _tom(147, rng), 0.3),
    "low tom": (lambda rng: _tom(98, rng), -0.3),
}


def surf(duration: float, period: float, rng: Generator) -> Wave:
    """Stereo waves that break every `period` seconds, brightest as they break."""
    time = clock(duration)[:, None]
    cycle = 2 * np.pi * (time / period + np.array([0.02, -0.02]))  # they roll from left to right
    swell = (0.5 + 0.5 * np.cos(cycle)) ** 2
    wash, spray = (
        _band(rng.standard_normal((len(time), 2)), low, high)
        for low, high in ((400, 1800), (1500, 6000))
    )
    return wash * (0.5 + 0.5 * swell) + spray * (0.3 + 0.6 * swell)


def reverberate(wave: Wave, rng: Generator) -> Wave:
    """The wet sound of a medium room, whose highs die first, for stereo `wave`."""
    time = clock(1.8)[:, None]
    room = np.zeros((len(time), 2))
    for low, high, decay, level in (
        (200, 1200, 1.5, 1),
        (1200, 4000, 1.1, 1),
        (4e3, 9e3, 0.6, 0.7),
    ):
        hiss = _band(rng.standard_normal(room.shape), low, high)
        room += level * hiss * 10 ** (-3 * time / decay)
    room *= rise(time - 0.018, 0.02)
    room /= np.linalg.norm(room, axis=0)
    return signal.fftconvolve(wave, room, axes=0)[: len(wave)]
