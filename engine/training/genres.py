"""Styles that are hard to separate: walls of guitars, rap over short bass notes, and stabs."""

from itertools import pairwise

import numpy as np
from numpy.random import Generator

from hpr_engine.dsp.stft import Signal

from . import band, drums, mixtures, studio
from .library import DRUM_PROGRAM, font_note, pick
from .studio import RATE, filtered, gain, levelled, peaked, play, silence, spread


def genre_mixture(rng: Generator) -> tuple[Signal, Signal]:
    """As `mixtures.mixture`."""
    kit, rest = pick(rng, (_rock, _rock, _rap, _rap, _dance))(rng)
    kit = silence() if rng.random() < 0.08 else levelled(kit, rng.normal(-4, 2))
    return mixtures.mastered(rng, kit, levelled(rest))


def _mix(rng: Generator, *parts: tuple[Signal, float]) -> Signal:
    """Each part near its level in dB."""
    return sum((levelled(part, rng.normal(level, 2.5)) for part, level in parts), silence())


def _rock(rng: Generator) -> tuple[Signal, Signal]:
    beat = drums.played_beat(rng) if rng.random() < 0.5 else drums.pattern_beat(rng, False)
    close = drums.kit(rng, beat)
    cymbal = font_note(int(rng.integers(2)), DRUM_PROGRAM, pick(rng, (46, 49, 51, 57, 59)))
    wash = silence()
    for time in beat.grid(pick(rng, (2, 4))):
        play(wash, cymbal, time, gain(rng.normal(0, 2)), rng.normal(0, 0.3), 0.8, 0.5)
    close = _mix(rng, (close, 0), (wash, pick(rng, (-30, -14, -9))))
    room = studio.reverberated(rng, close, spread(rng, 0.3, 0.8), rng.uniform(-8, 3))
    room *= studio.compression(room, rng.uniform(10, 24), 6, spread(rng, 1, 15), 80)
    kit = studio.equalised(rng, _mix(rng, (close, 0), (room, -3)), 3, 70)

    guitars = band.riff(rng, beat) if rng.random() < 0.7 else band.chords(rng, beat)
    singer = studio.reverberated(rng, band.voice(rng, beat), spread(rng, 0.4, 1.5), -10)
    return kit, _mix(rng, (band.bass(rng, beat), -1), (guitars, 0), (singer, -1))


def _short_bass(rng: Generator, beat: drums.Beat) -> Signal:
    """Stopped and ghosted notes, which are over about as soon as a kick."""
    instrument, track = band.sampled(rng, "bass-*"), silence()
    root, usual = int(rng.integers(28, 42)), spread(rng, 0.07, 0.3)
    for time, following in pairwise(band.rhythm(rng, beat, "kick")):
        sound, shift = instrument(root + pick(rng, (0, 0, 3, 5, 7, 10, 12)))
        held = min(usual * spread(rng, 0.4, 2), following - time - 0.02)
        play(track, sound, time, gain(rng.normal(0, 2.5)), shift, max(held, 0.02), 0.04)
    track = filtered(track, "low", spread(rng, 150, 4000))
    return studio.compressed(rng, studio.equalised(rng, track, 5, 45, 2000))


def _rap(rng: Generator) -> tuple[Signal, Signal]:
    beat = drums.played_beat(rng) if rng.random() < 0.4 else drums.pattern_beat(rng, True)
    kit = drums.miked(rng, drums.kit(rng, beat), machine=True)
    words = band.rap(rng, beat)
    words += rng.uniform(0, 3) * filtered(words, "high", spread(rng, 1500, 5000), 1)
    words = studio.compressed(rng, studio.produced(rng, filtered(words, "high", 60)))
    keys = band.chopped(rng, beat) if rng.random() < 0.5 else band.chords(rng, beat)
    low = _short_bass(rng, beat) if rng.random() < 0.7 else band.bass(rng, beat)
    return kit, _mix(rng, (low, 0), (words, pick(rng, (2, 0, -40))), (keys, -4))


def _dance(rng: Generator) -> tuple[Signal, Signal]:
    kit, beat = drums.loop(rng)
    if rng.random() < 0.6:
        beat = drums.pattern_beat(rng, True)
        kit = drums.miked(rng, drums.kit(rng, beat), machine=True)
    time = np.arange(RATE) / RATE
    hz = spread(rng, 55, 200) * np.repeat(2 ** (np.array([0, 7, 12, 15]) / 12), 3)
    hz = hz[: pick(rng, (3, 6, 12))]
    saws = sum((each * rng.normal(1, 0.008) * time + rng.random()) % 1 - 0.5 for each in hz)
    bright = peaked(np.asarray(saws))
    opened = np.exp(-time / spread(rng, 0.02, 0.2))
    stab = peaked(filtered(bright, "low", spread(rng, 150, 1500)) * (1 - opened) + bright * opened)
    stabs, lengths = silence(), (spread(rng, 0.03, 0.2), spread(rng, 0.03, 0.25))
    for start in band.rhythm(rng, beat, "hat"):
        play(stabs, stab, start, 1, pick(rng, (0, 0, 0, 3, 5, -2)), *lengths)
    parts = [levelled(studio.produced(rng, stabs), 2), levelled(band.bass(rng, beat), -2)]
    return kit, mixtures.backing(rng, beat, parts)
