"""What attack and tail do to real hits, beside the same shaper on the whole mix."""

import argparse
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np

from assets import make_demo
from benchmarks.masters import mastered
from benchmarks.material import drum_mixtures
from benchmarks.tables import decibels, table
from hpr_engine import render_remix
from hpr_engine.analysis.scores import plain_sdr
from hpr_engine.remix import Mix, Remix, Setting, endless, mixed
from hpr_engine.source import ArraySource, Samples

Controls = dict[str, Any]

RATE = 44_100
MS = RATE / 1000
SETTINGS: dict[str, Controls] = {"Attack +6": {"attack": 6.0}, "Tail −12": {"tail": -12.0}}
SPANS_MS = (0, 20), (70, 150)
_ROOM = np.float32(1 / 8)  # so that nothing is turned down


def shaped(sound: Samples, **controls: float) -> Samples:
    """The shaper alone, on all of a sound."""
    stems = np.stack([0 * sound, sound, 0 * sound])
    song = endless(lambda start, stop: stems[:, start:stop], len(sound), wrap=False)
    remix = Remix(Setting(mix=Mix().with_values(controls)))
    return mixed(song, song, remix, ArraySource(sound, RATE))(0, len(sound))[0]


def lone_hits(drums: Samples) -> Iterator[int]:
    """The first frames of strong hits that no other follows within 150 ms."""
    hop = round(MS)
    level = 20 * np.log10(
        np.abs(drums[: len(drums) // hop * hop]).reshape(-1, hop * drums.shape[1]).max(axis=1)
        + 1e-9
    )
    last = 0
    for at in range(100, len(level) - 200):
        peak = level[at : at + 20].max()
        sudden = level[at] > peak - 12 > level[at - 40 : at].max()
        alone = level[at + 60 : at + 160].max() < min(peak, level[at + 30 : at + 60].max() + 1)
        if sudden and alone and peak > level.max() - 12 and at > last + 150:
            last = at
            yield at * hop


def changes(before: Samples, after: Samples, onsets: list[int]) -> list[list[float]]:
    spans = [[slice(at + round(a * MS), at + round(b * MS)) for a, b in SPANS_MS] for at in onsets]
    return [[20 * np.log10(after[s].std() / before[s].std()) for s in hit] for hit in spans]


def on_lone_hits(collection: str, controls: Controls) -> list[str]:
    """The mean change in each span, through the limiter, which a master at −1 dB just reaches.

    The drums are as recorded, then as they are in a master of their song, and then mastered alone.
    """
    found: list[list[list[float]]] = [[], [], [], []]
    for drums, rest in drum_mixtures(collection):
        onsets, alone = list(lone_hits(drums)), mastered([drums], RATE)[0]
        in_song = mastered([drums, rest], RATE)[0]
        trials = (_ROOM * drums, 0), (in_song, -1), (in_song, -7), (alone, -7)
        for results, (sound, level) in zip(found, trials, strict=True):
            after = render_remix(sound, RATE, "learned", limit=True, output_level=level, **controls)
            results += changes(sound * 10 ** (level / 20), after, onsets)
    return [str(len(found[0])), *(decibels(*np.mean(each, axis=0), decimals=1) for each in found)]


def in_mixes(collection: str, controls: Controls, *, loud: bool) -> str:
    """The SDR of our change and of the whole mix's, against that of shaping the true drums."""
    scores = []
    for parts in drum_mixtures(collection):
        drums, rest = (_ROOM * part for part in (mastered(parts, RATE) if loud else parts))
        song, wanted = drums + rest, shaped(drums, **controls) - drums
        results = render_remix(song, RATE, "learned", **controls), shaped(song, **controls)
        scores.append([plain_sdr(wanted, result - song) for result in results])
    return decibels(*np.mean(scores, axis=0), decimals=1)


def draw(path: Path) -> None:
    """One hit of the demo, before and after."""
    from matplotlib.figure import Figure

    drums = make_demo.render_tracks(np.random.default_rng(0))["drums"][9 * RATE : 14 * RATE]
    loop = np.asarray(_ROOM * drums / np.abs(drums).max(), np.float32)
    onset = max(lone_hits(loop), key=lambda at: loop[at + 3_000 :][:3_000].std())
    hit = slice(onset - round(20 * MS), onset + round(200 * MS))
    figure = Figure((8, 1.9), layout="constrained")
    panels = {"Original": {}, **SETTINGS}
    for axes, (name, controls) in zip(
        figure.subplots(1, 3, sharey=True), panels.items(), strict=True
    ):
        sound = render_remix(loop, RATE, "learned", **controls)[hit, 0]
        axes.plot(np.arange(len(sound)) / MS - 20, sound, linewidth=0.5)
        axes.set(title=name, xlabel="ms", yticks=[])
        axes.spines[["top", "right", "left"]].set_visible(False)
    figure.savefig(path, dpi=110)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--picture", type=Path, help="only draw one hit, into this file")
    if picture := parser.parse_args().picture:
        draw(picture)
        return
    cases = [
        (f"{name}, `{of}`", of, each)
        for name, each in SETTINGS.items()
        for of in ("songs", "varied")
    ]
    heads = "Hits", "As recorded", "From a master", "… Out at −7 dB", "Mastered alone, −7 dB"
    rows = [(name, *on_lone_hits(of, each)) for name, of, each in cases]
    print(table(("First 20 ms, and 70 to 150 ms (dB)", *heads), rows), end="\n\n")
    rows = [
        (name, *(in_mixes(of, each, loud=loud) for loud in (False, True)))
        for name, of, each in cases
    ]
    print(table(("Ours, and on the whole mix (SDR, dB)", "As mixed", "Mastered"), rows))


if __name__ == "__main__":
    main()
