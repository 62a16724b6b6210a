"""The stereo parts that are made once, and then mixed afresh at every step."""

from collections.abc import Callable
from functools import cache, partial
from pathlib import Path

import numpy as np
import soundfile
import soxr
from numpy.random import Generator
from numpy.typing import NDArray

from hpr_engine.dsp.stft import Signal

from .. import band, drums, library, studio
from ..library import files, pick, recording
from ..studio import LENGTH, RATE, SECONDS, filtered, levelled, play, silence, spread
from .tunes import played_tune, sung_speech

Maker = Callable[[Generator], Signal]
Part = NDArray[np.int16]  # (mid and side, samples)

# A pattern is listed as often as it should be drawn. Most of the weight is on singing with words.
_SINGERS = (
    *["*/*/*vox-lead.ogg"] * 6,
    *["phrases/voice/*-bgvox*", "singing/words/choral-*", "singing/words/vocadito-*"] * 2,
    *["singing/words/[no]*", "singing/syllables/*"],
    *["singing/vowels/*"] * 4,
)


def _excerpt(rng: Generator, pattern: str, lowest: float = -4, highest: float = 4) -> Signal:
    """Part of a recording, moved by some semitones. A short one is repeated."""
    sound, track = recording(pick(rng, files(pattern))), silence()
    around = sound.take(rng.integers(len(sound)) + np.arange(3 * LENGTH // 2), mode="wrap")
    play(track, around, 0, 1, rng.uniform(lowest, highest))
    return track


def _placed(rng: Generator, sound: Signal, pan: float, decibels: float = 0) -> Signal:
    """A mono sound at a level, between -1 and 1, and at times widened by a chorus."""
    sound = levelled(sound, decibels)
    side = np.float32(np.clip(pan, -1, 1)) * sound
    if rng.random() < 0.2:
        side += rng.uniform(0.1, 0.6) * studio.wandering(rng, sound, spread(rng, 0.004, 0.025))
    return np.stack([sound, side])


def _in_room(rng: Generator, part: Signal, seconds: float, wet_db: float) -> Signal:
    mid, side = (studio.reverberated(rng, part[0], seconds, wet_db) for _ in range(2))
    return np.stack([mid, part[1] + np.float32(rng.uniform(0.4, 1)) * (side - part[0])])


def _amplified(rng: Generator, sound: Signal) -> Signal:
    sound = studio.saturated(filtered(sound, "high", spread(rng, 80, 700), 1), spread(rng, 2, 80))
    return filtered(filtered(sound, "low", spread(rng, 2500, 6500), 4), "high", 80)


def _vocal_strip(rng: Generator, sound: Signal) -> Signal:
    sound = filtered(sound, "high", spread(rng, 60, 250))
    sound += np.float32(3 * rng.random() ** 2) * filtered(sound, "high", spread(rng, 1200, 7000), 1)
    return studio.compressed(rng, studio.produced(rng, sound, 3))


def singers(rng: Generator, held: bool = False) -> Signal:
    """A lead voice, with any doubles, harmonies, echoes and reverberation."""
    source = rng.random()
    if held or source < 0.3:
        lead, *others = sung_speech(rng, held)
    elif source < 0.4:
        lead, others = band.rap(rng, drums.pattern_beat(rng, True)), []
    else:
        lead, others = _excerpt(rng, pick(rng, _SINGERS), -6, 4), []
    if rng.random() < 0.12:
        others.append(_excerpt(rng, pick(rng, _SINGERS)))
    if rng.random() < 0.35:  # a rest between two lines
        times = rng.uniform(0, SECONDS) + np.cumsum([0, 0.08, rng.uniform(0.3, 2), 0.03])
        rest = np.interp(np.arange(LENGTH) / RATE, times, [1, 0, 0, 1]).astype(np.float32)
        lead, *others = (each * rest for each in (lead, *others))
    lead = _vocal_strip(rng, lead)
    others = [_vocal_strip(rng, each) for each in others]
    for _ in range(pick(rng, (0, 0, 0, 0, 0, 1, 2, 2))):
        others.append(studio.wandering(rng, lead, spread(rng, 0.01, 0.04)).astype(np.float32))
    part = _placed(rng, lead, rng.normal(0, pick(rng, (0, 0, 0, 0.05, 0.1, 0.6))))
    width, level = pick(rng, (-1, -0.6, 0, 0.6, 1)), rng.uniform(-12, -2) + 3 * held
    for index, other in enumerate(others):
        part += _placed(rng, other, width * (-1) ** index, level)
    if rng.random() < 0.3:
        echo, delay = filtered(part[0], "low", spread(rng, 1500, 8000), 1), spread(rng, 0.07, 0.5)
        level = rng.uniform(0.08, 0.4)
        for repeat in range(1, rng.integers(2, 5)):
            play(part[0], echo, repeat * delay, level * 0.5 ** (repeat - 1))
            play(part[1], echo, repeat * delay, level * width * (-0.5) ** (repeat - 1))
    if rng.random() < 0.75:
        part = _in_room(rng, part, spread(rng, 0.4, 2.8), rng.uniform(-22, -4))
    return part


def held_singers(rng: Generator) -> Signal:
    """Long, steady notes and close harmonies, which are easily taken for an instrument."""
    return singers(rng, held=True)


def soloist(rng: Generator) -> Signal:
    """One instrument, often where a singer would stand."""
    source = rng.random()
    if source < 0.5:
        sound = played_tune(rng)
    else:
        sound = _excerpt(rng, "takes/guitar/*" if source < 0.75 else "phrases/pitched/*", -5, 6)
    if rng.random() < (0.6 if 0.5 < source < 0.75 else 0.2):
        sound = _amplified(rng, sound)
    part = _placed(rng, studio.produced(rng, sound), rng.normal(0, pick(rng, (0, 0.2, 0.7))))
    return _in_room(rng, part, spread(rng, 0.3, 2.5), rng.uniform(-24, -4))


def synthetic_band(rng: Generator) -> Signal:
    """Drums, bass and layers of chords or guitars, spread from left to right."""
    style, layers = rng.random(), []
    if style < 0.25:
        kit, beat = drums.loop(rng)
    else:
        if style < 0.4:
            piece, beat = band.scored(rng)
            layers.append(piece)
        else:
            beat = drums.played_beat(rng) if style < 0.75 else drums.pattern_beat(rng, style > 0.87)
        kit = drums.kit(rng, beat)
    for _ in range(pick(rng, (1, 2, 2, 3)) - len(layers)):
        layers.append(pick(rng, (band.chords, band.chords, band.chords, band.riff))(rng, beat))
    width = pick(rng, (-1, 1)) * rng.random() ** 0.5
    part = _placed(rng, drums.miked(rng, kit, beat.machine), rng.normal(0, 0.1), rng.normal(0, 3))
    for index, layer in enumerate(layers):
        part += _placed(rng, layer, width * (-1, 1, 0)[index] * rng.random(), rng.normal(-2, 3))
    part = _in_room(rng, part, spread(rng, 0.3, 2), rng.uniform(-20, -6))
    part[0] += levelled(band.bass(rng, beat), rng.normal(-1, 4))
    return part


@cache
def _record(*paths: Path) -> Signal:
    """The sum of the first three minutes of some files, as (samples, left and right)."""
    tracks = []
    for path in paths:
        sound, rate = soundfile.read(path, 180 * RATE, dtype="float32", always_2d=True)
        tracks.append(soxr.resample(sound[:, [0, -1]], rate, RATE))
    return np.sum([track[: min(map(len, tracks))] for track in tracks], axis=0)


@cache
def _game_music() -> list[Path]:
    found = (path for name in library.GAME_NAMES for path in (library.GAMES / name).rglob("*.ogg"))
    return sorted(path for path in found if path.stat().st_size > 300_000)  # not the effects


def recorded_band(rng: Generator) -> Signal:
    """Finished instrumental music, or recorded players put together at random."""
    source, part = rng.random(), np.stack([silence(), silence()])
    if source < 0.35:
        roles = pick(rng, ("*/pitched/*", "takes/pitched/*")), "*/drums/*.ogg", "*/bass/*"
        for pattern, pan in zip(roles, (0.4, 0.1, 0), strict=True):
            sound = studio.produced(rng, _excerpt(rng, pattern))
            part += _placed(rng, sound, rng.normal(0, pan), rng.normal(0, 4))
        return _in_room(rng, part, spread(rng, 0.3, 2), rng.uniform(-24, -8))
    if source < 0.65:
        song = pick(rng, sorted(library.ROCK_SONGS.glob("*/song.ogg")))
        sound = _record(song, song.with_name("guitar.ogg"))
    else:
        sound = _record(pick(rng, _game_music()))
    start, semitones = rng.integers(len(sound)), rng.uniform(-4, 4)
    left, right = sound.take(start + np.arange(3 * LENGTH // 2), axis=0, mode="wrap").T
    play(part[0], left + right, 0, 1, semitones)
    play(part[1], left - right, 0, 1, semitones)
    return part


_SHARD_CLIPS = 100
SHARDS: dict[Maker, int] = {
    singers: 18,
    soloist: 6,
    synthetic_band: 6,
    recorded_band: 8,
    held_singers: 3,
}


def stock(folder: Path, seed: int, maker: Maker, shards: int) -> list[Part]:
    """The parts of one kind, each at full scale."""

    def make(shard: int, clip: int) -> Part:
        rng = np.random.default_rng([seed, list(SHARDS).index(maker), shard, clip])
        return (studio.peaked(maker(rng)) * 32_767).astype(np.int16)

    paths = [folder / f"{maker.__name__}-{seed}-{shard:03}.npy" for shard in range(shards)]
    made = (library.kept(path, partial(make, at), _SHARD_CLIPS) for at, path in enumerate(paths))
    return [part for shard in made for part in shard]
