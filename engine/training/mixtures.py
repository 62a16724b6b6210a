"""Whole clips: drums and the rest, mixed and mastered together."""

import numpy as np
from numpy.random import Generator
from scipy.fft import irfft, rfft

from hpr_engine.dsp.stft import Signal

from . import band, drums, studio
from .library import pick
from .studio import LENGTH, RATE, filtered, levelled, silence, spread


def mixture(rng: Generator) -> tuple[Signal, Signal]:
    """The drums and the rest of one clip, which add up to what is heard."""
    if rng.random() < 0.04:
        return _bare(rng)
    style, parts = rng.random(), []
    if style < 0.12:
        kit, beat = drums.loop(rng)
    else:
        if style < 0.22:
            piece, beat = band.scored(rng)
            parts.append(levelled(piece, 3))
        elif style < 0.6:
            beat = drums.played_beat(rng)
        else:
            beat = drums.pattern_beat(rng, machine=style > 0.8)
        kit = drums.kit(rng, beat)
    kit = levelled(drums.miked(rng, kit, beat.machine), rng.normal(-3.3, 3))
    rest = backing(rng, beat, parts)

    cast = rng.random()
    if cast < 0.08 and np.any(rest):
        kit = silence()
    elif cast < 0.095 and np.any(kit):
        rest = silence()
    elif cast < 0.2:
        pick(rng, (kit, rest))[:] *= _pause(rng, beat)
    return _cut(rng, *mastered(rng, kit, rest), beat)


def _bare(rng: Generator) -> tuple[Signal, Signal]:
    """Single hits, in digital silence or over a drone."""
    hits = drums.kit(rng, drums.lone_hits(rng))
    if rng.random() < 0.55:
        return hits, silence()
    return hits, levelled(band.drone(rng), rng.uniform(-8, 25)) * np.float32(studio.rms(hits))


def backing(rng: Generator, beat: drums.Beat, parts: list[Signal]) -> Signal:
    """The band around `parts`, or a whole one if there are none."""
    low = silence()
    if not parts:
        if rng.random() < 0.88:
            low = levelled(band.bass(rng, beat), rng.normal(0.5, 3))
        for _ in range(pick(rng, (0, 0, 1, 1, 1, 2))):
            parts.append(levelled(band.chords(rng, beat), rng.normal(-2, 4)))
        if rng.random() < (0.05 if beat.machine else 0.3):
            parts.append(levelled(band.riff(rng, beat), rng.normal(0, 3)))
        if rng.random() < (0.45 if beat.machine else 0.15):
            parts.append(levelled(band.chopped(rng, beat), rng.normal(-1, 3)))
        if rng.random() < 0.4:
            phrase = band.phrase(rng, pick(rng, ("pitched", "pitched", "voice")), (-17, 4))
            parts.append(levelled(studio.produced(rng, phrase), rng.normal(-3, 4)))
    if rng.random() < 0.65:
        parts.append(levelled(band.voice(rng, beat), rng.normal(0, 3.5)))
    high = sum(parts, silence())
    presence = filtered(high, "band", (spread(rng, 600, 1500), spread(rng, 2500, 5000)), 1)
    high = levelled(high + rng.uniform(0, 3) * presence) * np.float32(studio.rms(high) - 1e-9)
    if rng.random() < 0.65:
        high = studio.reverberated(rng, high, spread(rng, 0.3, 2), rng.uniform(-20, -3))
    if rng.random() < 0.25:
        low = studio.reverberated(rng, low, spread(rng, 0.2, 0.6), rng.uniform(-18, -6))
    rest = levelled(low + high)
    if rng.random() < 0.25:
        hiss = filtered(studio.noise(rng, LENGTH), "low", spread(rng, 100, 10_000), 1)
        rest += levelled(hiss, rng.uniform(-55, -22))
    if beat.machine and rng.random() < 0.25:
        kicks = silence()
        kicks[[int(time * RATE) for time in beat.times("kick") if 0 <= time < studio.SECONDS]] = 1
        rest *= studio.compression(kicks, rng.uniform(6, 20), 8, 3, spread(rng, 50, 150))
    return rest


def _pause(rng: Generator, beat: drums.Beat) -> Signal:
    """A gain that drops out for a bar or so."""
    start = pick(rng, beat.grid(4)) - 0.03
    times = start + np.cumsum([0, 0.02, rng.uniform(1, 4), 0.005])
    return np.interp(np.arange(LENGTH) / RATE, times, [1, 0, 0, 1]).astype(np.float32)


def mastered(rng: Generator, kit: Signal, rest: Signal) -> tuple[Signal, Signal]:
    """Each step is a gain or a filter that both parts share, so they still add up."""
    parts = np.stack([kit, rest])
    if rng.random() < 0.4:
        if rng.random() < 0.5:
            parts *= studio.compression(parts.sum(axis=0), rng.uniform(6, 14), 2.5, 15, 150)
        limiter = rng.uniform(2, 9), 100, 0.3, spread(rng, 15, 120)
        parts *= np.roll(studio.compression(parts.sum(axis=0), *limiter), -48)
        total = np.abs(parts.sum(axis=0)) + 1e-9
        parts *= np.minimum(total.max() * rng.uniform(0.7, 1) / total, 1)
    if rng.random() < 0.25:
        spectra = rfft(parts)
        top = pick(rng, (4000, 5500, 8000, 8000, 8000, 8000, 11_000, 14_000))
        hz = np.arange(spectra.shape[1], dtype=np.float32) / studio.SECONDS
        parts = irfft(spectra * np.clip((top - hz) / (0.06 * top), 0, 1))
    return parts[0], parts[1]


def _cut(rng: Generator, kit: Signal, rest: Signal, beat: drums.Beat) -> tuple[Signal, Signal]:
    """Some clips begin right on a hit."""
    hits = [time for time in beat.times(pick(rng, ("kick", "snare"))) if 0 < time < 1.5]
    if hits and rng.random() < 0.15:
        start = int(hits[0] * RATE)
        kit[:start] = rest[:start] = 0
    return kit, rest
