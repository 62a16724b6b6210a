"""Everything but the drums: bass, chords, scores, phrases and voices, in time with a beat."""

from collections.abc import Callable
from functools import cache
from itertools import pairwise
from typing import Any

import numpy as np
from numpy.random import Generator

from hpr_engine.dsp.stft import Signal

from . import library, studio
from .drums import Beat
from .library import files, font_note, pick, recording
from .studio import RATE, SECONDS, filtered, gain, peaked, play, silence, spread

# The recording to play for a pitch, and by how many semitones to move it.
Instrument = Callable[[int], tuple[Signal, float]]

_SCALE = (0, 0, 0, 3, 5, 5, 7, 7, 10, 12, -2, 2)
_CHORDS = ((0, 7, 12), (0, 7, 12, 16, 19, 24), (0, 7, 12, 15, 19), (12, 15, 19, 22), (12, 16, 19))
_PITCHED_PROGRAMS = 112  # the rest of General MIDI is drums and noises


def sampled(rng: Generator, pattern: str) -> Instrument:
    notes = library.sampled_notes(pick(rng, files(f"notes/{pattern}")))
    # Playing a far note at another speed makes it another instrument.
    offset = rng.integers(-4, 5)

    def note(pitch: int) -> tuple[Signal, float]:
        nearest = min(notes, key=lambda each: abs(each - pitch - offset))
        return recording(pick(rng, notes[nearest])), pitch - nearest

    return note


def from_font(rng: Generator, program: int) -> Instrument:
    font = int(rng.integers(2))
    return lambda pitch: (font_note(font, program, (pitch + 2) // 5 * 5), (pitch + 2) % 5 - 2)


def synthesised(rng: Generator, pitch: int) -> Instrument:
    """From a pure sine to a saw whose filter closes."""
    time = np.arange(int(1.5 * RATE), dtype=np.float32) / RATE
    glide = pick(rng, (0, 0, 0, 0.15)) * np.exp(-time / 0.03)
    turns = np.cumsum(440 * 2 ** ((pitch - 69) / 12) * (1 + glide)) / RATE
    sound: Any = np.sin(2 * np.pi * turns).astype(np.float32)
    if rng.random() < 0.7:
        detune, shift = pick(rng, (1, 1, 1.008)), rng.random()
        saws: Any = (
            (turns + 0.5) % 1 - 0.5 + rng.uniform(-1, 1) * ((turns * detune + shift) % 1 - 0.5)
        )
        cutoff = spread(rng, 2, 12) * 440 * 2 ** ((pitch - 69) / 12)
        opened = np.exp(-time / spread(rng, 0.02, 0.3)) * rng.random()
        sound = filtered(saws, "low", cutoff) * (1 - opened) + saws * opened
    sound *= np.minimum(time / spread(rng, 0.001, 0.015), 1) * np.exp(-time / spread(rng, 0.15, 4))
    sound = peaked(sound)
    return lambda wanted: (sound, wanted - pitch)


def rhythm(rng: Generator, beat: Beat, follows: str) -> list[float]:
    """When a player strikes: with one of the drums, on a pulse, or in a repeating figure."""
    style = rng.random()
    if style < 0.45:
        busy = rng.uniform(-0.2, 0.6)
        times = beat.times(follows) + [time for time in beat.grid(2) if rng.random() < busy]
    elif style < 0.7:
        times = beat.grid(pick(rng, (2, 2, 2, 4, 4, 8, 16)))
    else:
        figure = rng.random(16) < np.tile([0.8, 0.3, 0.6, 0.3], 4) * rng.uniform(0.4, 1.2)
        times = [time for step, time in enumerate(beat.grid(1)) if figure[step % 16]]
    kept = [beat.origin]
    for time in sorted(times):
        if time - kept[-1] > 0.09:
            kept.append(time)
    lag = rng.normal(0, beat.looseness)
    return [time + lag + rng.normal(0, beat.looseness) for time in kept] + [SECONDS + 0.5]


def bass(rng: Generator, beat: Beat) -> Signal:
    source = rng.random()
    if source < 0.04:
        return studio.produced(rng, phrase(rng, "bass"))
    if source > 0.92:
        return filtered(chopped(rng, beat, (-24, -10)), "low", spread(rng, 120, 600))
    if source < (0.5 if beat.machine else 0.12):
        instrument = synthesised(rng, 36)
    elif source < (0.65 if beat.machine else 0.3):
        instrument = from_font(rng, int(rng.integers(32, 40)))
    else:
        instrument = sampled(rng, "bass-*")
    track, times = silence(), rhythm(rng, beat, "kick")
    root, tuning, restless = int(rng.integers(28, 44)), rng.normal(0, 0.25), rng.uniform(0.15, 1)
    legato, pitch = pick(rng, (1, 1, 1, 1, 1, 0.85, 0.7, 0.5)), root
    release, sliding = spread(rng, 0.012, 0.12), pick(rng, (0, 0.05, 0.3))
    for time, following in pairwise(times):
        if rng.random() < restless:
            pitch = root + pick(rng, _SCALE)
        sound, shift = instrument(pitch)
        held = max((following - time) * legato * rng.uniform(0.9, 1.03) - release / 2, 0.03)
        if not beat.machine and rng.random() < 0.06:
            held = 0.02  # a muted note
        slide = rng.normal(-1, 3) if rng.random() < sliding else 0
        play(track, sound, time, gain(rng.normal(0, 2)), shift + tuning, held, release, slide)
    if rng.random() < 0.15:
        track = studio.wavering(rng, track)
    if rng.random() < 0.3:
        track = studio.saturated(track, spread(rng, 1.5, 10), rng.uniform(0, 0.4))
    if rng.random() < 0.5:
        track = filtered(track, "low", spread(rng, 200, 4000))
    track = studio.equalised(rng, filtered(track, "high", spread(rng, 20, 70)), 5, 45, 3000)
    return studio.compressed(rng, track) if rng.random() < 0.6 else track


def chords(rng: Generator, beat: Beat) -> Signal:
    """Strummed, stabbed or picked."""
    source = rng.random()
    guitar = source < (0.2 if beat.machine else 0.6)
    if guitar:
        real = rng.random() < 0.55
        instrument = sampled(rng, "guitar-*") if real else from_font(rng, pick(rng, range(24, 31)))
    elif source < 0.4 or source > 0.93:
        instrument = synthesised(rng, 57)
    elif source > 0.8:
        instrument = sampled(rng, "piano")
    else:
        instrument = from_font(rng, int(rng.integers(_PITCHED_PROGRAMS)))
    track, times = silence(), rhythm(rng, beat, pick(rng, ("snare", "kick", "hat")))
    key, tuning, shape = int(rng.integers(36, 56)), rng.normal(0, 0.2), pick(rng, _CHORDS)
    strum = spread(rng, 0.002, 0.014) if guitar else beat.looseness / 4
    picked, legato = rng.random() < 0.25, pick(rng, (1, 1, 1, 1, 1, 0.7, 0.35))
    scratches, root = pick(rng, (0, 0, 0.15, 0.5)) * guitar, key
    for index, (time, following) in enumerate(pairwise(times)):
        if rng.random() < 0.25:
            root = key + pick(rng, _SCALE)
        held = (following - time) * legato * (2 if picked else 1)
        if rng.random() < scratches:
            held = 0.012
        level = gain(rng.normal(0, 2.5))
        strings = [pick(rng, shape)] if picked else shape[:: -1 if index % 2 else 1]
        for string, interval in enumerate(strings):
            sound, shift = instrument(root + interval)
            shift += tuning + rng.normal(0, 0.05)
            play(track, sound, time + (string - 1) * strum, level, shift, held, 0.03)
    if guitar and rng.random() < 0.55:
        driven = filtered(track, "high", spread(rng, 80, 600), 1)
        driven = studio.saturated(driven, spread(rng, 4, 120), rng.uniform(0, 0.3))
        track = filtered(filtered(driven, "low", spread(rng, 3000, 6500), 4), "high", 80)
    if rng.random() < 0.2:
        track = studio.wavering(rng, track)
    return studio.produced(rng, track, 5)


def riff(rng: Generator, beat: Beat) -> Signal:
    """Low power chords, open and palm-muted, played twice through loud amplifiers."""
    times, key = rhythm(rng, beat, "kick"), int(rng.integers(35, 46))
    roots = key + np.repeat(rng.choice(_SCALE, len(times)), pick(rng, (1, 2, 4, 8)))
    muted = rng.random(len(times)) < pick(rng, (0, 0.3, 0.8))
    both = silence()
    for _ in range(2):
        track, instrument = silence(), sampled(rng, "guitar-*")
        for index, (time, following) in enumerate(pairwise(times)):
            start = time + rng.normal(0, 0.008)
            lengths = (0.01, 0.15) if muted[index] else (following - time, 0.02)
            for string, interval in enumerate(_CHORDS[0]):
                sound, shift = instrument(int(roots[index]) + interval)
                play(track, sound, start + 0.004 * string, 1, shift + rng.normal(0, 0.1), *lengths)
        both += studio.saturated(track, spread(rng, 6, 100), rng.uniform(0, 0.4))
    thump = rng.uniform(0, 3) * filtered(both, "band", (85, spread(rng, 130, 250)), 1)
    both = filtered(filtered(both + thump, "low", spread(rng, 3500, 7000), 4), "high", 70)
    return studio.equalised(rng, both, 5, 100, 6000)


def chopped(rng: Generator, beat: Beat, semitones: tuple[float, float] = (-12, 3)) -> Signal:
    """Slices of a recording, fired in time as from a sampler's pads."""
    sound = recording(pick(rng, files(f"phrases/{pick(rng, ('pitched', 'pitched', 'voice'))}/*")))
    pads = [peaked(sound[at : at + RATE]) for at in rng.integers(0, len(sound) - RATE, 5)]
    rise = np.minimum(np.arange(RATE, dtype=np.float32) / RATE / spread(rng, 0.002, 0.04), 1)
    track, shift, gate = silence(), rng.uniform(*semitones), rng.uniform(0.2, 1)
    release = spread(rng, 0.02, 0.3)
    for time, following in pairwise(rhythm(rng, beat, pick(rng, ("kick", "hat")))):
        play(track, pick(rng, pads) * rise, time, 1, shift, gate * (following - time), release)
    return studio.produced(rng, track)


def drone(rng: Generator) -> Signal:
    """Steady partials, or steady noise."""
    if rng.random() < 0.3:
        return filtered(studio.noise(rng, studio.LENGTH), "low", spread(rng, 50, 20_000), 1)
    phase = 2 * np.pi * spread(rng, 50, 1500) * np.arange(studio.LENGTH) / RATE
    return peaked(np.sum([np.sin(k * phase) / k for k in range(1, rng.integers(2, 7))], axis=0))


def scored(rng: Generator) -> tuple[Signal, Beat]:
    """Part of a General MIDI piece, and the beat that its own drums play."""
    notes = library.score(pick(rng, files("midi/band/*.mid"))).copy()
    notes[:, :2] *= spread(rng, 0.8, 1.25)
    notes[:, :2] -= rng.uniform(0, max(notes[-1, 0] - SECONDS, 0))
    notes = notes[(notes[:, 1] > -0.5) & (notes[:, 0] < SECONDS)]
    looseness = rng.uniform(0, 0.01)
    notes[:, :2] += rng.normal(0, looseness, (len(notes), 1))
    track, transposition = silence(), rng.uniform(-3, 3)
    for program in np.unique(notes[notes[:, 4] < _PITCHED_PROGRAMS, 4]).astype(int).tolist():
        real = program // 8 == 4 and rng.random() < 0.6
        instrument = sampled(rng, "bass-*") if real else from_font(rng, program)
        level = gain(rng.normal(6 if program // 8 == 4 else 0, 3))
        for start, end, pitch, velocity, _ in notes[notes[:, 4] == program][:200]:
            sound, shift = instrument(int(pitch))
            loudness = level * (velocity / 127) ** 1.5
            play(track, sound, start, loudness, shift + transposition, end - start, 0.06)
    drums = notes[notes[:, 4] == library.DRUM_PROGRAM]
    drums = drums[(drums[:, 2] >= 35) & (drums[:, 2] <= 70)]
    return studio.produced(rng, track), Beat(drums, 0.125, -0.5, looseness)


def phrase(rng: Generator, role: str, semitones: tuple[float, float] = (-4, 4)) -> Signal:
    track, sound = silence(), recording(pick(rng, files(f"phrases/{role}/*.ogg")))
    start = rng.uniform(-1, max(len(sound) / RATE - SECONDS, 0))
    play(track, sound, -start, 1, rng.uniform(*semitones), held=200)
    return track


@cache
def _talk(talker: int) -> tuple[Signal, list[int]]:
    """Speech, and where its syllables begin."""
    recorded = files("phrases/voice/reader-*.ogg") + files("phrases/voice/*vox-lead.ogg")
    if talker < len(recorded):
        sound = recording(recorded[talker])
    else:
        sound = np.concatenate([library.prompt(path) for path in library.prompts()[talker::8][:12]])
    level = np.abs(sound[: len(sound) // 441 * 441]).reshape(-1, 441).mean(axis=1)
    rising = np.flatnonzero((np.roll(level, -3) > 2 * level) & (np.roll(level, -3) > level.mean()))
    return sound, (441 * rising[np.diff(rising, prepend=-99) > 6]).tolist()


def rap(rng: Generator, beat: Beat) -> Signal:
    """Runs of spoken syllables, each begun on the grid."""
    sound, syllables = _talk(pick(rng, (0, 1, 1, 2, 2, *range(3, 14))))
    track, shift, time = silence(), rng.uniform(-4, 3), beat.origin
    while time < SECONDS:
        length = beat.sixteenth * pick(rng, (1, 2, 2, 3, 4, 8))
        if rng.random() < 0.9:
            start = time + rng.normal(-0.01, 0.012)
            words = sound[pick(rng, syllables) :][: 3 * RATE].copy()
            words[:128] *= np.linspace(0, 1, 128)[: len(words)]
            play(track, words, start, gain(rng.normal(0, 2)), shift, length - 0.02, 0.03)
        time += length
    return with_breath(rng, track)


def with_breath(rng: Generator, track: Signal) -> Signal:
    """Speech with breath and consonants added above the band of old recordings."""
    breath = np.abs(filtered(track, "high", 4000)) * studio.noise(rng, len(track))
    return track + np.float32(rng.random()) * filtered(breath, "high", 6000)


def voice(rng: Generator, beat: Beat) -> Signal:
    track = rap(rng, beat) if rng.random() < 0.4 else phrase(rng, "voice", (-7, 3))
    track = studio.produced(rng, filtered(track, "high", spread(rng, 50, 180)))
    if rng.random() < 0.2:
        play(track, track.copy(), spread(rng, 0.02, 0.4), rng.uniform(0.15, 0.6))
    return studio.compressed(rng, track)
