"""Clips for the network that finds notes among the drums: short notes, hits, and both together."""

from itertools import pairwise

import numpy as np
from numpy.random import Generator

from hpr_engine.dsp.stft import Signal

from . import band, drums, studio
from .library import files, font_note, pick, recording
from .mixtures import mixture
from .rarities import rare_mixture
from .studio import RATE, gain, levelled, peaked, play, silence, spread

_SOURCES = "bass", "bass", "guitar", "piano", "font", "sung", "sung", "808", "808", "synth", "synth"


def note_clip(rng: Generator) -> tuple[Signal, Signal]:
    """What should keep its pitch, and what should move."""
    style = rng.random()
    if style < 0.3:
        return (mixture if style < 0.24 else rare_mixture)(rng)
    if style < 0.42:
        return _dry_hits(rng), silence()
    beat = drums.pattern_beat(rng, machine=rng.random() < 0.6)
    alone = style < 0.62
    times = list(np.cumsum(rng.uniform(0.3, 0.9, 14))) if alone and rng.random() < 0.6 else None
    notes = levelled(_short_notes(rng, times or band.rhythm(rng, beat, "kick")))
    if rng.random() < 0.35:
        held = band.drone(rng) if rng.random() < 0.5 else band.chords(rng, beat)
        notes += levelled(held, rng.normal(-4, 4))
    if alone:
        return silence(), notes
    if rng.random() < 0.4:
        notes += levelled(_short_notes(rng, band.rhythm(rng, beat, "hat")), rng.normal(-3, 3))
    kit = _dry_hits(rng) if rng.random() < 0.25 else drums.kit(rng, beat)
    return levelled(kit, rng.normal(0, 4)), notes


def hard_note_clip(rng: Generator) -> tuple[Signal, Signal]:
    """More of the notes that are most like drums, often under a chord."""
    times = list(np.cumsum(rng.uniform(0.8, 1.2, 24) * spread(rng, 0.33, 0.9)) - 0.3)
    notes = levelled(_short_notes(rng, times, ("808", "808", "808", "sung", "sung", "synth")))
    if rng.random() < 0.6:
        notes += levelled(_sine_chord(rng), rng.normal(-3, 5))
    if rng.random() < 0.7:
        return silence(), notes
    return levelled(_dry_hits(rng), rng.normal(-2, 4)), notes


def machine_clip(rng: Generator) -> tuple[Signal, Signal]:
    """Drums and notes that are all plain sines, so that cleanness does not pass for a pitch."""
    time, step = np.arange(RATE) / RATE, spread(rng, 0.35, 1)
    kit, notes, cast = silence(), silence(), rng.random()
    for at in np.arange(0, studio.SECONDS, step) if cast < 0.65 else ():
        snare = rng.random() < 0.25
        fall = spread(rng, 0.3, 4) * np.exp(-time / spread(rng, 0.01, 0.05)) * (rng.random() < 0.85)
        hertz = spread(rng, 160, 260) if snare else spread(rng, 40, 75) * (1 + fall)
        decay = spread(rng, 0.025, 0.06 if snare else 0.12 if fall.any() else 0.08)
        body = np.sin(2 * np.pi * np.cumsum(hertz + 0 * time) / RATE) * np.exp(-time / decay)
        hiss = studio.noise(rng, RATE) * np.exp(-time / decay) * snare * rng.uniform(0.2, 1)
        play(kit, peaked(body + hiss), at, held=step, release=0.001)
    if cast > 0.25:
        booming, late = cast > 0.45, pick(rng, (0, 0.5 * step))
        hertz, decay = (spread(rng, 33, 90), spread(rng, 0.17, 0.6)) if booming else (440, 0.15)
        sound = peaked(np.sin(2 * np.pi * hertz * time) * np.exp(-time / decay))
        for at in np.arange(late, studio.SECONDS, step):
            shift = pick(rng, (0, 0, 0, 3, -2)) if booming else rng.uniform(-12, 18)
            play(notes, sound, at, 1, shift, step - 0.002, 0.001)
    if rng.random() < 0.6:
        notes += _sine_chord(rng) * np.float32(spread(rng, 0.1, 0.8))
    return kit, notes


def _sine_chord(rng: Generator) -> Signal:
    phase = 2 * np.pi * spread(rng, 130, 500) * np.arange(studio.LENGTH) / RATE
    return peaked(np.sum([np.sin(phase * 2 ** (k / 12)) for k in (0, rng.integers(3, 6), 7)], 0))


def _dry_hits(rng: Generator) -> Signal:
    """Drums as they were recorded, and bursts of ringing noise."""
    track = silence()
    for time in np.cumsum(rng.uniform(0.15, 0.9, 16)):
        kind = pick(rng, ("kick", "kick", "kick", "snare", "snare", "hat", "cymbal"))
        sound = recording(pick(rng, files(f"hits/*/{kind}-*.ogg")))
        if rng.random() < 0.15:
            clock, hiss = np.arange(RATE // 2) / RATE, studio.noise(rng, RATE // 2)
            ring = np.sin(2 * np.pi * spread(rng, 150, 2000) * clock) * abs(hiss)
            sound = peaked(pick(rng, (hiss, ring)) * np.exp(-clock / spread(rng, 0.005, 0.05)))
        play(track, sound, time, gain(rng.normal(0, 3)), rng.normal(0, 0.7))
    return track


def _short_notes(rng: Generator, times: list[float], sources: tuple[str, ...] = _SOURCES) -> Signal:
    """Plucks, bleeps, booming basses or sung chops."""
    source, track = pick(rng, sources), silence()
    root = int(rng.integers(*{"bass": (28, 46), "808": (26, 42)}.get(source, (36, 84))))
    longest, release, steps = spread(rng, 0.08, 1.2), spread(rng, 0.001, 0.06), rng.random() < 0.7
    if source in ("808", "synth"):
        root += 18 * (source == "synth" and rng.random() < 0.15)
        sound = _synthesised(rng, root, booming=source == "808")
        longest += 0.25 * (source == "808")
    elif source == "font":
        sound = font_note(0, int(rng.integers(112)), root)
    elif source == "sung":
        sung = recording(pick(rng, files(f"singing/{pick(rng, ('words', 'vowels'))}/*.ogg")))
    else:
        instrument = band.sampled(rng, f"{source}*")
    for time, following in pairwise(times):
        shift: float = int(rng.integers(8)) * steps
        if source == "sung":
            chops = (sung[at : at + RATE] for at in rng.integers(len(sung) - RATE, size=3))
            sound, shift = peaked(max(chops, key=lambda chop: studio.rms(chop[:4000]))), shift / 2
        elif source in ("bass", "guitar", "piano"):
            sound, shift = instrument(root + int(shift))
        held = min(following - time - release, longest)
        play(track, sound, time, gain(rng.normal(0, 2)), shift, max(held, 0.05), release)
    return track


def _synthesised(rng: Generator, pitch: int, *, booming: bool) -> Signal:
    """Decaying partials. A lone low one must ring for a while, or it would be a kick."""
    time, hertz = np.arange(int(1.5 * RATE)) / RATE, 440 * 2 ** ((pitch - 69) / 12)
    partials = 1 if booming else min(pick(rng, (1, 1, 3, 5, 8, 20)), int(15_000 / hertz))
    shortest = 0.04 if partials > 1 else max(0.05, min(12 / hertz, 0.18))
    decay = shortest * spread(rng, 1, pick(rng, (4, 4, 50)))
    fall = booming * pick(rng, (0, spread(rng, 0.1, 2))) * np.exp(-time / spread(rng, 0.008, 0.04))
    phase = (2 * np.pi * np.cumsum(hertz * (1 + fall)) / RATE).astype(np.float32)
    slope, dulling = rng.uniform(0.7, 2), pick(rng, (0, 0.1, 0.5))
    waves = [
        np.sin((k + 1) * phase) * np.exp(-time / decay * (1 + dulling * k)) / (k + 1) ** slope
        for k in range(partials)
    ]
    sound = peaked(np.sum(waves, axis=0))
    return studio.saturated(sound, spread(rng, 1, 4)) if booming and rng.random() < 0.4 else sound
