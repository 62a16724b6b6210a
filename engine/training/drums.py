"""Drum parts: played and programmed beats on kits drawn at random, and recorded loops."""

from dataclasses import dataclass

import numpy as np
from numpy.random import Generator

from hpr_engine.dsp.stft import Signal

from . import studio
from .library import DRUM_PROGRAM, Score, files, font_note, pick, recording, score
from .studio import RATE, SECONDS, filtered, gain, peaked, play, silence, spread

_KINDS = {
    "kick": (36, 35),
    "snare": (38, 40, 37, 39),
    "hat": (42, 22, 44),
    "open hat": (46, 26),
    "tom": (41, 43, 45, 47, 48, 50, 58),
    "cymbal": (49, 51, 52, 53, 55, 57, 59),
}
_KIND_OF = {pitch: kind for kind, pitches in _KINDS.items() for pitch in pitches}
_LEVELS_DB = {"kick": 0, "snare": -2, "hat": -14, "open hat": -15, "tom": -7, "cymbal": -17}
_FONT_KITS = (0, 8, 16, 24, 25, 32, 40)
_CLICK = 0  # stands in for a pitch
_HAND_DRUMS = (_CLICK, 39, 54, 54, 56, 60, 62, 63, 64, 69, 70, 75, 82)
_ACOUSTIC = ("gogodze-close", "gogodze-retro", "gogodze-room", "gogodze-side", "muldjord")


@dataclass(frozen=True)
class Beat:
    """What the band plays to. Times are in seconds, and begin before the clip does."""

    notes: Score
    sixteenth: float
    origin: float  # a downbeat
    looseness: float  # how far players stray from the grid
    machine: bool = False

    def times(self, kind: str) -> list[float]:
        return [time for time, _, pitch, *_ in self.notes if _KIND_OF.get(int(pitch)) == kind]

    def grid(self, sixteenths: int) -> list[float]:
        return list(np.arange(self.origin, SECONDS, sixteenths * self.sixteenth))


def played_beat(rng: Generator) -> Beat:
    path = pick(rng, files("midi/drums/*.mid"))
    notes, stretch = score(path).copy(), spread(rng, 0.8, 1.25)
    sixteenth = stretch * 15 / float(path.stem.split("_beat")[0].split("_")[-1])
    notes[:, :2] *= stretch
    bars = max(int((notes[-1, 0] - SECONDS - 1) / (16 * sixteenth)), 1)
    origin = -rng.uniform(0.3, 1)
    notes[:, :2] += origin - rng.integers(bars) * 16 * sixteenth
    notes[:, 3] = 127 * (notes[:, 3] / 127) ** rng.uniform(0.4, 1)
    notes = notes[(notes[:, 0] > origin - 0.05) & (notes[:, 0] < SECONDS)]
    return Beat(notes, sixteenth, origin, rng.uniform(0.003, 0.016))


def pattern_beat(rng: Generator, machine: bool) -> Beat:
    """A backbeat that repeats every two bars, from a machine or a steady drummer."""
    sixteenth, origin = 15 / rng.uniform(72, 175), -rng.uniform(0.3, 1)
    steps = np.arange(32)
    kicks = (steps % pick(rng, (4, 8, 8, 16)) == 0) | (
        rng.random(32) < np.where(steps % 2, 0.2, 0.5) * rng.random() ** 2
    )
    snares = steps % 16 == 8 if rng.random() < 0.15 else steps % 8 == 4
    lanes = {
        36: kicks,
        pick(rng, (38, 38, 38, 39, 37)): snares | (rng.random(32) < 0.04),
        pick(rng, (42, 42, 42, 46, 51, 45)): steps % pick(rng, (1, 2, 2, 2, 4)) == 0,
        46: (steps % 4 == 2) & (rng.random(32) < pick(rng, (0, 0, 0.2, 1))),
        49: (steps == 0) & (rng.random() < 0.4),
        43: (steps > 25) & (rng.random() < 0.15),
    }
    looseness = 0.0005 if machine else rng.uniform(0.003, 0.012)
    swing = pick(rng, (0, 0, 0, 0.3)) * sixteenth
    notes = [
        (
            origin + step * sixteenth + step % 2 * swing + rng.normal(0, looseness),
            0,
            pitch,
            (115 if step % 4 == 0 or pitch < 40 else 90) - abs(rng.normal(0, 1200 * looseness)),
            DRUM_PROGRAM,
        )
        for step in range(int((SECONDS - origin) / sixteenth))
        for pitch, lane in lanes.items()
        if lane[step % 32]
    ]
    return Beat(np.array(sorted(notes)), sixteenth, origin, looseness, machine)


def lone_hits(rng: Generator) -> Beat:
    """Single hits, far enough apart to die away."""
    times = np.cumsum(rng.uniform(0.7, 2.6, 11)) - 0.6
    pitches = rng.choice((36, 36, 36, 38, 38, 38, 37, 39, 42, 45, 46, 49, 62, _CLICK, _CLICK), 11)
    notes = [(time, 0, pitch, 120, 0) for time, pitch in zip(times, pitches, strict=True)]
    return Beat(np.array(notes)[times < SECONDS], 0.125, -0.5, 0.005, rng.random() < 0.7)


def loop(rng: Generator) -> tuple[Signal, Beat]:
    """Recorded drums, and a beat that has the kicks found in them."""
    track = silence()
    for layer in range(pick(rng, (1, 1, 2))):
        pattern = "*" if layer else pick(rng, ("*beat*", "*beat*", "*drum*", "*k*"))
        sound = recording(pick(rng, files(f"phrases/drums/{pattern}.ogg")))
        start = rng.uniform(0, max(len(sound) / RATE - 11, 0))
        play(track, sound, -start, 0.4**layer, rng.uniform(-4, 4), held=60)
    low = np.abs(filtered(track, "low", 130)).reshape(-1, 441).max(axis=1)
    rises = low - np.maximum.reduce([np.roll(low, back) for back in range(2, 7)])
    strong = np.flatnonzero(rises > 0.25 * low.max())
    kicks = strong[np.diff(strong, prepend=-99) > 8] / 100
    notes = np.array([(time, 0, 36, 100, DRUM_PROGRAM) for time in kicks]).reshape(-1, 5)
    gap = float(np.median(np.diff(kicks))) if len(kicks) > 2 else 0.5
    sixteenth = gap / 2 ** round(np.log2(gap / 0.125))
    origin = (kicks[0] if len(kicks) else 0) % (8 * sixteenth) - 8 * sixteenth
    return track, Beat(notes, sixteenth, origin, 0.003, machine=True)


def _membrane(rng: Generator, kind: str, machine: bool) -> Signal:
    """A falling sine with a click, and for a real drum the overtones and rumble of its shell."""
    time = np.arange(RATE) / RATE
    low, high = {"kick": (40, 75), "snare": (150, 280), "tom": (70, 200)}[kind]
    decay = spread(rng, 0.025, {"kick": 0.2, "snare": 0.12, "tom": 0.35}[kind])
    fall = spread(rng, 1, 5) if machine and kind == "kick" else rng.uniform(0.1, 1)
    hz = spread(rng, low, high) * (1 + fall * np.exp(-time / spread(rng, 0.008, 0.06)))
    phase = 2 * np.pi * np.cumsum(hz) / RATE
    body = np.sin(phase) * np.exp(-((time / decay) ** (rng.uniform(1, 2.5) if machine else 1)))
    hiss = studio.noise(rng, RATE)
    if not machine:
        for ratio in rng.uniform(1.4, 4.5, 4):
            ring = np.exp(-time / (decay * spread(rng, 0.3, 1.5)))
            body += rng.normal(0, 0.5 / ratio) * np.sin(ratio * phase) * ring
        rumble = peaked(filtered(hiss, "band", (low, 4 * high)))
        body += rng.uniform(0, 0.8) * rumble * np.exp(-time / spread(rng, 0.02, 0.08))
    snare = kind == "snare"
    click = peaked(filtered(hiss, "band", (spread(rng, 300, 2000), spread(rng, 3000, 14_000)), 1))
    click = click * np.exp(-time / (spread(rng, 0.03, 0.12) if snare else spread(rng, 0.002, 0.02)))
    return peaked(body + click * (spread(rng, 0.5, 2) if snare else spread(rng, 0.05, 0.8)))


def _takes(rng: Generator, kind: str, pitch: int, machine: bool) -> list[Signal]:
    """Recordings of one drum."""
    source = rng.random()
    if (
        source < (0.4 if machine else 0.25)
        and kind in ("kick", "snare", "tom")
        and pitch not in (37, 39)
    ):
        return [_membrane(rng, kind, machine)]
    if source < 0.55 or kind not in _KINDS or pitch in (37, 39):
        program = DRUM_PROGRAM + pick(rng, _FONT_KITS)
        general = {22: 42, 26: 46, 58: 43}.get(pitch, pitch)
        return [font_note(int(rng.integers(2)), program, general)]
    kit = pick(rng, ("sonic-pi", "sonic-pi", "tr-808", "*") if machine else (*_ACOUSTIC, "*"))
    name = kind.split()[-1]
    paths = files(f"hits/{kit}/{name}-*.ogg") or files(f"hits/*/{name}-*.ogg")
    first = rng.integers(len(paths))
    return [recording(path) for path in paths[first : first + (2 if kit in _ACOUSTIC else 1)]]


def _drum(rng: Generator, kind: str, pitch: int, machine: bool) -> list[Signal]:
    """Takes of one drum, tuned, damped, layered and mixed alike."""
    if pitch == _CLICK:
        click = studio.noise(rng, 400) * np.exp(-np.arange(400) / spread(rng, 0.1, 40))
        return [np.pad(4 * peaked(click), 400)]
    layer = _takes(rng, kind, pitch, machine)[0] if rng.random() < 0.35 else silence(64)
    seed, drums = rng.integers(1 << 32), []
    for take in _takes(rng, kind, pitch, machine):
        alike = np.random.default_rng(seed)
        sound = silence(2 * RATE if kind == "cymbal" else RATE)
        play(sound, take, 0, 1, alike.normal(0, 2.2), release=0.1)
        play(sound, layer, alike.uniform(0, 0.003), alike.normal(0, 0.5), alike.normal(0, 2))
        if kind == "hat" or (kind != "cymbal" and alike.random() < 0.35):
            sound *= np.exp(-np.arange(len(sound)) / RATE / spread(alike, 0.05, 0.3))
        if alike.random() < 0.4:
            sound = studio.saturated(sound, spread(alike, 1, 5))
        if kind == "kick":
            sound += alike.uniform(0, 4) * filtered(sound, "low", spread(alike, 50, 110), 1)
            sound = filtered(sound, "high", spread(alike, 18, 55))
        drums.append(peaked(studio.equalised(alike, sound, 5, high=9000)))
    return drums


def kit(rng: Generator, beat: Beat) -> Signal:
    """The beat on a kit that no other clip has."""
    track, notes = silence(), beat.notes
    if rng.random() < 0.2:
        pitch, times = pick(rng, _HAND_DRUMS), beat.grid(pick(rng, (1, 2, 2, 4)))
        extra = [(time, 0, pitch, rng.uniform(60, 120), 0) for time in times if rng.random() < 0.8]
        notes = np.concatenate([notes, np.reshape(extra, (-1, 5))])
    levels = {kind: level + rng.normal(0, 3.5) for kind, level in _LEVELS_DB.items()}
    closings = np.array([*beat.times("hat"), np.inf])
    for pitch in np.unique(notes[:, 2]).astype(int).tolist():
        kind = _KIND_OF.get(pitch, "hand")
        takes = _drum(rng, kind, pitch, beat.machine)
        hits = notes[notes[:, 2] == pitch]
        ends = np.append(hits[1:, 0], np.inf)
        for (time, _, _, velocity, _), end in zip(hits, ends, strict=True):
            if kind == "open hat":
                end = closings[closings > time].min()
            held = 10 if kind == "cymbal" else min(max(end - time, 0.02), 10)
            level = gain(levels.get(kind, -12)) * (max(velocity, 1) / 127) ** 1.6
            detune = 0 if beat.machine else rng.normal(0, 0.12)
            play(track, pick(rng, takes), time, level, detune, held, 0.04)
    return track


def miked(rng: Generator, drums: Signal, machine: bool) -> Signal:
    """Through the room, the microphones that each drum bleeds into, and the drum bus."""
    if not machine and rng.random() < 0.6:
        overheads = studio.equalised(rng, filtered(drums, "high", spread(rng, 40, 500), 1))
        drums = drums.copy()
        play(drums, overheads, rng.uniform(0.002, 0.012), rng.normal(0, 0.4))
    if rng.random() < (0.35 if machine else 0.8):
        seconds = spread(rng, 0.2, 0.8) if rng.random() < 0.75 else spread(rng, 0.8, 1.8)
        drums = studio.reverberated(rng, drums, seconds, rng.uniform(-20, -3))
    if rng.random() < 0.3:
        crushed = drums * studio.compression(drums, 30, 10, spread(rng, 0.5, 5), 60)
        drums = studio.levelled(drums) + studio.levelled(crushed, rng.uniform(-10, 2))
    return studio.produced(rng, drums, 3)
