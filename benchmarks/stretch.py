"""Our tempo and pitch beside their peers. Name the parts to run, or none for all of them."""

import argparse
import time
from collections.abc import Iterable
from functools import partial
from statistics import median

import numpy as np

from assets.demo_instruments import DRUMS
from benchmarks import stretch_pieces as pieces
from benchmarks.masters import mastered
from benchmarks.material import drum_mixtures, load
from benchmarks.speed import warm_seconds
from benchmarks.stretch_measures import attack_likeness, count_hits, tone_likeness, wobble
from benchmarks.stretch_peers import STRETCHERS, stretcher_of
from benchmarks.stretch_pieces import RATE
from benchmarks.stretch_pitch import formants, pitch_likeness, what_moves
from benchmarks.tables import decibels, table
from hpr_engine import separate
from hpr_engine.source import Samples
from hpr_engine.stretch import Pace

TEMPOS = 125, 80, 50
_EXCERPT_SECONDS = 6


def _print(title: str, rows: Iterable[tuple[str, ...]]) -> None:
    print(f"\n## {title}\n\n{table(('', *STRETCHERS), rows)}", flush=True)


def likeness() -> None:
    scores = {"Synthetic": pieces.synthetic_score()}
    scores |= {name: pieces.real_score(band) for name, band in pieces.TUNING.items()}
    scores |= {f"{name}, aside": pieces.real_score(b) for name, b in pieces.KEPT_ASIDE.items()}
    results = np.zeros((len(scores), len(TEMPOS), len(STRETCHERS), 2))
    for by_tempo, score in zip(results, scores.values(), strict=True):
        song = pieces.play(score, 100)
        for by_stretcher, tempo in zip(by_tempo, TEMPOS, strict=True):
            played = pieces.play(score, tempo)
            for pair, stretch in zip(by_stretcher, STRETCHERS.values(), strict=True):
                stretched = stretch(song, Pace(tempo=tempo))
                pair[:] = attack_likeness(stretched, played), tone_likeness(stretched, played)
    means = dict(zip(scores, results.mean(axis=1), strict=True))
    for tempo, mean in zip(TEMPOS, results[1:].mean(axis=0), strict=True):
        means[f"The real ones at {tempo} %"] = mean
    rows = ((name, *(decibels(*pair, decimals=1) for pair in row)) for name, row in means.items())
    _print("Likeness in dB: attacks, tones", rows)


def _excerpts(collection: str) -> list[list[Samples]]:
    """Each song as [drums, the rest], short and mono, since two of the peers are slow."""
    return [
        [part[: _EXCERPT_SECONDS * RATE].mean(axis=1, keepdims=True) for part in parts]
        for parts in drum_mixtures(collection)
    ]


def hits() -> None:
    plain = _excerpts("songs")
    sets = {
        "Songs": plain,
        "Loud masters": [mastered(parts, RATE) for parts in plain],
        "Songs aside": _excerpts("varied"),
    }
    rows = []
    for name, songs in sets.items():
        cells = []
        for stretch in STRETCHERS.values():
            counts = [
                count_hits(stretch(drums + rest, Pace(tempo=tempo)), drums + rest, drums, tempo)
                for drums, rest in songs
                for tempo in TEMPOS
            ]
            total, *faults = np.sum(counts, axis=0)
            cells.append(", ".join(map(str, faults)))
        rows.append((f"{name}, {total} hits", *cells))
    _print("Hits at all three tempos: doubled, lost, misplaced", rows)


def held_note() -> None:
    sung = load("solo/singing-female.flac")[0][: 3 * RATE]  # holds G♯4 from 0.3 to 2.3 s
    hats, rng = np.zeros_like(sung), np.random.default_rng(0)
    for at in range(0, len(sung) - RATE // 5, RATE // 5):
        hat = DRUMS["hat"][0](rng)
        hats[at : at + len(hat), 0] = 30 * sung.std() * hat
    rows = []
    for name, song in {"Alone": sung, "Under hi-hats": sung + hats}.items():
        for tempo in TEMPOS:
            results = (stretch(song, Pace(tempo=tempo)) for stretch in STRETCHERS.values())
            wobbles = (wobble(each, sung, tempo, 415, (0.5, 2.2)) for each in results)
            rows.append((f"{name}, {tempo} %", *(f"{c:.1f}, {db:.2f}" for c, db in wobbles)))
    _print("Wobble of a held sung note: cents, dB", rows)


def speed() -> None:
    song = np.resize(pieces.play(pieces.synthetic_score(), 100), (30 * RATE, 2))
    song += np.random.default_rng(0).normal(0, 0.003, song.shape).astype(np.float32)
    stems = separate(song, RATE)

    def pull_all(pace: Pace, block: int) -> None:
        stretcher, frames = stretcher_of(stems, pace), pace.to_output(len(song))
        for done in range(0, frames, block):
            stretcher.pull(min(block, frames - done))

    def first_ms(pace: Pace, start: int) -> float:
        began = time.perf_counter()
        stretcher_of(stems, pace, start).pull(RATE // 10)
        return 1000 * (time.perf_counter() - began)

    rows = []
    for tempo, pitch in ((125, 0), (80, 0), (50, 0), (100, 3), (80, -3), (100, 12)):
        pace = Pace(tempo=tempo, pitch=pitch)
        times = (warm_seconds(partial(pull_all, pace, block), 3) for block in (1 << 16, 2048))
        speeds = (f"{pace.to_output(len(song)) / RATE / each:.0f}" for each in times)
        first = median(first_ms(pace, start * RATE) for start in range(9))
        rows.append((f"{tempo} %, {pitch} semitones", *speeds, f"{first:.1f}"))
    headings = "", "Blocks of 65,536", "Blocks of 2048", "First 0.1 s, ms"
    print(f"\n## Seconds of stereo output a second, stretching alone\n\n{table(headings, rows)}")


def main() -> None:
    parts = {"likeness": likeness, "hits": hits, "wobble": held_note, "speed": speed}
    parts |= {"pitch": pitch_likeness, "notes": what_moves, "formants": formants}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", metavar="|".join(parts))
    names = parser.parse_args().parts or list(parts)
    if unknown := set(names) - set(parts):
        parser.error(f"no such part: {', '.join(unknown)}")
    for name in names:
        parts[name]()


if __name__ == "__main__":
    main()
