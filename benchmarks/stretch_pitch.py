"""Changes of pitch: how like the real thing they are, what moves, and whether formants stay."""

from collections.abc import Iterator
from itertools import product

import numpy as np

from benchmarks import stretch_pieces as pieces
from benchmarks.material import drum_mixtures
from benchmarks.stretch_measures import (
    attack_likeness,
    envelope_change,
    partial_error,
    share_left_behind,
    tone_likeness,
)
from benchmarks.stretch_peers import STRETCHERS, ours, stretcher_of
from benchmarks.stretch_pieces import RATE, TRAINING, VOWELS, mono, vowel
from benchmarks.tables import decibels, table
from hpr_engine import separate
from hpr_engine.source import Samples
from hpr_engine.stretch import Pace

PITCHES = -12, -5, -2, 2, 5, 12
_PEERS = "Rubber Band R3", "Signalsmith"
_METHODS = "fusion", "learned"
_NOTES = {
    "Basses": "notes/bass-*/*",
    "Plucked guitar": "notes/guitar-*/*",
    "Played basses, aside": "takes/bass/*",
    "Played guitars, aside": "takes/guitar/*",
    "Sung syllables, aside": "singing/syllables/*",
}
_DRUMS = {"Kicks": "hits/*/kick-*", "Snares": "hits/*/snare-*", "Cymbals": "hits/*/cymbal-*"}
_EACH = 16
_OLD_KEY_SHARE = 1 / 11  # 10 dB under the new


def pitch_likeness() -> None:
    """The peers move the drums too, so all are also held against a score with retuned drums."""
    bands = pieces.KEPT_ASIDE
    results = np.zeros((2, len(PITCHES), len(bands), 1 + len(_PEERS), 2))
    for column, band in enumerate(bands.values()):
        song = pieces.play(pieces.real_score(band), 100)
        for row, pitch in enumerate(PITCHES):
            peers = [STRETCHERS[name](song, Pace(pitch=pitch)) for name in _PEERS]
            for shift, drums in enumerate(("keep", "shift")):
                played = pieces.play(pieces.real_score(band, pitch, shift * pitch), 100)
                results[shift, row, column] = [
                    (attack_likeness(each, played), tone_likeness(each, played))
                    for each in (ours(song, Pace(pitch=pitch, drum_pitch=drums)), *peers)
                ]
    for title, scores in zip(("kept", "retuned"), results, strict=True):
        means = dict(zip((f"{pitch:+}" for pitch in PITCHES), scores.mean(axis=1), strict=True))
        means |= dict(zip(bands, scores.mean(axis=0), strict=True))
        rows = ((name, *(decibels(*x, decimals=1) for x in row)) for name, row in means.items())
        print(f"\n## Drums {title}: attacks, tones\n\n{table(('', 'Ours', *_PEERS), rows)}")


def _lone_sounds(pattern: str, longest: float) -> Iterator[Samples]:
    """Single sounds in silence. From a long recording, each begins where the level rises."""
    rng, files = np.random.default_rng(1), sorted(TRAINING.glob(pattern))
    for index in np.resize(rng.permutation(len(files)), _EACH):
        sound = mono(files[index])
        if not pattern.startswith(("notes", "hits")):
            levels = sound[: len(sound) // 2048 * 2048].reshape(-1, 2048).std(axis=1)
            rises = np.argsort(-np.diff(levels[:-16]))
            sound = sound[2048 * (1 + rng.choice(rises[: len(rises) // 10])) :]
        sound = sound[: round(rng.uniform(0.4, 1) * longest * RATE)]
        faded = sound * np.minimum(np.arange(len(sound))[::-1] / 220, 1, dtype=np.float32)
        yield np.pad(faded, RATE // 10)[:, None]


def what_moves() -> None:
    """At +5 with the drums kept. "Stem alone" moves all but the percussive stem."""

    def left_behind(sound: Samples, method: str) -> tuple[float, float]:
        stems, pace = separate(sound, RATE, method), Pace(pitch=5)
        tones = stems._replace(percussive=0 * stems.percussive)
        now, alone = (stretcher_of(x, pace).pull(len(sound)).sum(axis=0) for x in (stems, tones))
        return share_left_behind(now, sound, 5), share_left_behind(alone + stems[1], sound, 5)

    sets = {name: _lone_sounds(pattern, 0.35) for name, pattern in _NOTES.items()}
    sets |= {name: _lone_sounds(pattern, 1.0) for name, pattern in _DRUMS.items()}
    played = (drums[: 3 * RATE].mean(axis=1, keepdims=True) for drums, _ in drum_mixtures("varied"))
    rows = []
    for name, lazy in (sets | {"Drum tracks, aside": played}).items():
        sounds, cells = list(lazy), []
        for method in _METHODS:
            for shares in np.transpose([left_behind(sound, method) for sound in sounds]):
                right = shares < _OLD_KEY_SHARE if name in _NOTES else shares > 0.5
                cells.append(f"{right.sum()}, {100 * shares.mean():.0f} %")
        rows.append((f"{name}, {len(sounds)}", *cells))
    headings = (f"`{m}`{how}" for m in _METHODS for how in ("", ", stem alone"))
    print(f"\n## Right, and the share left at the old pitch\n\n{table(('', *headings), rows)}")


def formants() -> None:
    singers = sorted(TRAINING.glob("singing/words/*"))[::3]
    rows = []
    for pitch in (-5, 5):
        ways = [(ours, "shift"), (ours, "keep"), (STRETCHERS[_PEERS[0]], "keep")]
        made, real = [], []
        for shift, choice in ways:
            pace = Pace(pitch=pitch, formants=choice)
            errors = []
            for name, hertz in product(VOWELS, (110, 220)):
                sung = hertz * pace.ratio
                errors.append(
                    partial_error(shift(vowel(name, hertz), pace), vowel(name, sung), sung)
                )
            made.append(np.mean(errors))
            phrases = (mono(file)[RATE : 5 * RATE, None] for file in singers)
            real.append(np.mean([envelope_change(shift(each, pace), each) for each in phrases]))
        rows.append((f"Synthetic vowels, {pitch:+}", *(f"{each:.1f}" for each in made)))
        rows.append((f"{len(singers)} singers, {pitch:+}", *(f"{each:.1f}" for each in real)))
    headings = "", "Ours, shifted", "Ours, kept", f"{_PEERS[0]}, kept"
    print(f"\n## Error of the envelope, RMS dB\n\n{table(headings, sorted(rows))}")
