"""What a band's mixtures have too little of: hand drums, booming kicks, lone hits, noise."""

from itertools import pairwise

import numpy as np
from numpy.random import Generator

from hpr_engine.dsp.stft import Signal

from . import band, drums, mixtures, studio
from .library import DRUM_PROGRAM, SONIC_PI, files, font_note, pick, recording
from .studio import RATE, gain, levelled, peaked, play, silence, spread

_TAIKO, _MELODIC_TOM = 116, 117  # General MIDI programs


def rare_mixture(rng: Generator) -> tuple[Signal, Signal]:
    """As `mixtures.mixture`."""
    style = rng.random()
    if style < 0.08:
        return silence(), _texture(rng)
    if style < 0.28:
        return _one_shots(rng), silence()
    beat = drums.pattern_beat(rng, machine=style > 0.55)
    if beat.machine:
        kit = _dance_kit(rng, beat)
        parts = [levelled(_synth_bass(rng, beat))] if rng.random() < 0.3 else []
        parts += [levelled(band.chords(rng, beat), rng.normal(-1, 3)) for _ in parts]
    else:
        kit, parts = _hand_drums(rng, beat), []
    kit = levelled(drums.miked(rng, kit, beat.machine), rng.normal(-3, 3))
    alone = rng.random() < (0.08 if beat.machine else 0.35)
    return mixtures.mastered(rng, kit, silence() if alone else mixtures.backing(rng, beat, parts))


def _sonic_pi(rng: Generator, pattern: str) -> Signal:
    return recording(pick(rng, sorted(SONIC_PI.glob(f"{pattern}.flac"))))


def _texture(rng: Generator) -> Signal:
    """Steady noise of any colour, which a cymbal's wash resembles, perhaps under a tone."""
    hiss = studio.equalised(rng, studio.noise(rng, studio.LENGTH), 4)
    rumble = levelled(studio.filtered(hiss, "low", spread(rng, 30, 3000), 1))
    texture = levelled(hiss) + pick(rng, (0, 1, 3, 10)) * rumble
    return texture + np.float32(pick(rng, (0, 0, 3, 30))) * levelled(band.drone(rng))


def _booming_kick(rng: Generator) -> Signal:
    """A sine that falls fast, then slowly, and holds its level before it ends."""
    time = np.arange(RATE // 2) / RATE
    fall = rng.uniform(0.6, 3) * np.exp(-time / spread(rng, 0.02, 0.07))
    fall += spread(rng, 2, 30) * np.exp(-time / spread(rng, 0.002, 0.008))
    phase = 2 * np.pi * np.cumsum(spread(rng, 38, 62) * (1 + fall)) / RATE
    body = np.sin(phase) * np.exp(-((time / spread(rng, 0.08, 0.28)) ** rng.uniform(1.5, 4)))
    click = recording(pick(rng, files("hits/*/hat-*.ogg")))
    kick = studio.saturated(peaked(body), spread(rng, 0.5, 3))
    play(kick, click, 0, rng.uniform(0, 0.3), held=0.005)
    return peaked(kick)


def _one_shots(rng: Generator) -> Signal:
    track = silence()
    for time in np.cumsum(rng.uniform(0.9, 1.8, 8)) - 0.8:
        kind = pick(rng, ("kick", "kick", "kick", "snare", "snare", "tom", "hat", "cymbal"))
        sound = recording(pick(rng, files(f"hits/*/{kind}-*.ogg")))
        sound = _booming_kick(rng) if rng.random() < 0.1 else sound
        play(track, sound, time, 1, rng.normal(0, 2), spread(rng, 0.1, 1), 0.05)
    return track


def _dance_kit(rng: Generator, beat: drums.Beat) -> Signal:
    kick, kicks = _booming_kick(rng), silence()
    for time, following in pairwise([*beat.times("kick"), 99]):
        play(kicks, kick, time, held=max(following - time - 0.01, 0.01), release=0.01)
    others = beat.notes[beat.notes[:, 2] != 36]
    tops = drums.kit(rng, drums.Beat(others, beat.sixteenth, beat.origin, 0, machine=True))
    return levelled(kicks) + levelled(tops, rng.normal(-7, 3))


def _synth_bass(rng: Generator, beat: drums.Beat) -> Signal:
    track, sound, key = silence(), _sonic_pi(rng, "bass_*_[cf]"), rng.uniform(-7, 5)
    gate = rng.uniform(0.5, 1)
    for time, following in pairwise(band.rhythm(rng, beat, "kick")):
        play(track, sound, time, 1, key + pick(rng, (0, 0, 3, 5, 7)), gate * (following - time))
    return studio.produced(rng, track)


def _hand_drums(rng: Generator, beat: drums.Beat) -> Signal:
    track, family, tuning = silence(), rng.random(), rng.normal(-1, 3)
    font, strokes = int(rng.integers(2)), []
    for _ in range(6):
        if family < 0.4:
            strokes.append(_sonic_pi(rng, "tabla_*"))
        elif rng.random() < 0.7:
            strokes.append(font_note(font, DRUM_PROGRAM, pick(rng, (*range(60, 71), 54, 86, 87))))
        else:
            program = pick(rng, (_TAIKO, _MELODIC_TOM))
            strokes.append(font_note(font, program, pick(rng, (50, 55, 60, 65, 70))))
    figure, busy = rng.integers(len(strokes), size=16), rng.random(16) < rng.uniform(0.3, 0.9)
    for step, time in enumerate(beat.grid(1)):
        if busy[step % 16] or step % 8 == 0:
            level, when = gain(rng.normal(0, 3)), time + rng.normal(0, beat.looseness)
            play(track, strokes[figure[step % 16]], when, level, tuning, spread(rng, 0.1, 0.6), 0.1)
    if rng.random() < 0.3:
        return levelled(track) + levelled(drums.kit(rng, beat))
    return track
