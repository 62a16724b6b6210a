"""How well beats, bars and key are found, beside librosa and Essentia; and how exact and fast."""

import csv
import time
import tracemalloc
from importlib.util import find_spec
from typing import NamedTuple

import librosa
import mir_eval
import numpy as np
import soxr

from benchmarks.material import SHARED_AUDIO, load
from benchmarks.tables import table
from hpr_engine.music import Finding, measure_features
from hpr_engine.music.grid import Times
from hpr_engine.source import ArraySource, Samples

RATE = 44_100
COLUMNS = ("Beats", "Downbeats", "Tempo", "Key")


class Found(NamedTuple):
    """None stands for what a finder does not look for."""

    beats: Times
    bpm: float
    downbeats: Times | None = None
    key: str | None = None
    doubts: tuple[bool, bool] = False, False  # of the tempo and the key


def ours(audio: Samples, rate: int) -> Found:
    found = Finding.of(measure_features(ArraySource(audio, rate), workers=1))
    grid, key = found.music.grid, str(found.music.key or "X")  # mir_eval's "no key"
    if grid is None:
        return Found(np.empty(0), 0, np.empty(0), key)
    return Found(
        grid.beats, grid.bpm, grid.downbeats, key, (found.bpm_doubtful, found.key_doubtful)
    )


def by_librosa(audio: Samples, rate: int) -> Found:
    bpm, beats = librosa.beat.beat_track(y=audio[:, 0], sr=rate, units="time")
    return Found(beats, np.asarray(bpm).item())


def by_essentia(audio: Samples, rate: int) -> Found:
    from essentia.standard import KeyExtractor, RhythmExtractor2013

    signal = soxr.resample(audio[:, 0], rate, RATE)  # the only rate that its beat tracker takes
    bpm, beats, *_ = RhythmExtractor2013(method="multifeature")(signal)
    return Found(beats, bpm, key=" ".join(KeyExtractor()(signal)[:2]))


def f_measure(truth: Times, found: Times) -> float:
    truth, found = map(mir_eval.beat.trim_beats, (truth, found))
    return float(mir_eval.beat.f_measure(truth, found)) if len(found) else 0


def scores(found: Found, excerpt: dict[str, str]) -> list[float]:
    """One for each of `COLUMNS`, or NaN where the finder or the labels have nothing to say."""
    labels = np.loadtxt((SHARED_AUDIO / "beats" / excerpt["file"]).with_suffix(".beats"), ndmin=2)
    downbeats = key = np.nan
    if found.downbeats is not None and labels.shape[1] > 1:
        downbeats = f_measure(labels[labels[:, 1] == 1, 0], found.downbeats)
    if found.key and excerpt["key"]:
        key = mir_eval.key.weighted_score(excerpt["key"], found.key)
    tempo = abs(found.bpm / float(excerpt["bpm"]) - 1) < 0.04
    return [f_measure(labels[:, 0], found.beats), downbeats, tempo, key]


def right_by_doubt(results: np.ma.MaskedArray, marked: np.ndarray) -> list[str]:
    """How many guesses were right, without and with a doubt. Both arrays are (excerpts, 2)."""
    groups = (results[marked[:, n] == doubt, n].compressed() for n in (0, 1) for doubt in (0, 1))
    return [f"{(group == 1).sum()} of {len(group)}" for group in groups]


def print_scores() -> None:
    with (SHARED_AUDIO / "beats" / "index.csv").open(encoding="utf-8") as file:
        excerpts = list(csv.DictReader(file))
    aside = np.arange(len(excerpts)) % 3 == 2  # no constant was chosen on these
    finders = {"Ours": ours, "librosa": by_librosa}
    if find_spec("essentia"):
        finders["Essentia"] = by_essentia
    rows, doubts = [], []
    for name, find in finders.items():
        found = [find(*load(f"beats/{excerpt['file']}")) for excerpt in excerpts]
        results = np.ma.masked_invalid(list(map(scores, found, excerpts)))
        for part, chosen in (("all", aside | True), ("tuned on", ~aside), ("kept aside", aside)):
            means = results[chosen].mean(axis=0).filled(np.nan)
            cells = (f"{mean:.3f}".replace("nan", "") for mean in means)
            rows.append([name, f"{part} ({chosen.sum()})", *cells])
            if find is ours:
                marked = np.array([each.doubts for each in found])[chosen]
                doubts.append([part, *right_by_doubt(results[chosen, 2:], marked)])
    print(table(["", "Excerpts", *COLUMNS], rows), end="\n\n")
    print(table(["Right", "Tempo, sure", "Tempo, doubtful", "Key, sure", "Key, doubtful"], doubts))


def print_exactness(bpm: float = 123.456) -> None:
    """A stereo drum hit on every beat, under a looped orchestra."""
    hit, rate = load("field/one-shot.wav")
    hit = soxr.resample(hit.mean(axis=1), rate, RATE)[: RATE // 4, None]
    rows = []
    for minutes in (5, 20):
        audio = np.resize(load("solo/orchestra.flac")[0][:, 0], (2, minutes * 60 * RATE)).T
        audio *= 0.25
        beats = np.arange(0.5, minutes * 60 - 1, 60 / bpm)
        for frame in (beats * RATE).round().astype(int):
            audio[frame : frame + len(hit)] += hit
        began = time.process_time()
        found = ours(audio, RATE)
        seconds = time.process_time() - began
        tracemalloc.start()
        ours(audio, RATE)
        peak = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        miss = abs(beats[:, None] - found.beats).min(axis=1).max()
        errors = f"{abs(found.bpm / bpm - 1):.5%}", f"{1000 * miss:.1f} ms"
        rows.append([minutes, *errors, f"{seconds:.1f} s", f"{peak / 1e6:.0f} MB"])
    print(table(["Minutes", "Tempo error", "Worst beat", "Processor time", "Peak memory"], rows))


def main() -> None:
    print_scores()
    print()
    print_exactness()


if __name__ == "__main__":
    main()
