"""How far the bass rises against the rest for 6 dB on its fader, with no large model."""

import argparse
from collections.abc import Iterator

import numpy as np

from benchmarks.masters import mastered
from benchmarks.material import SHARED_AUDIO, drum_mixtures
from benchmarks.models import RATE, our_way
from benchmarks.tables import decibels, table
from hpr_engine import read, render_remix
from hpr_engine.analysis.scores import lift, plain_sdr
from hpr_engine.source import Samples

Song = tuple[Samples, Samples]  # its bass, and the rest


def scores(bass: Samples, rest: Samples) -> tuple[float, float]:
    bass, rest = (part / np.float32(8) for part in (bass, rest))  # so that nothing is turned down
    found = render_remix(bass + rest, RATE, bass=6.0206) - bass - rest
    return lift(bass, rest, found), plain_sdr(bass, found)


def model_labelled(model: str, collection: str) -> Iterator[Song]:
    """The songs in which a large model finds a bass that is at most 15 dB under the whole."""
    for drums, rest in drum_mixtures(collection):
        song = drums + rest
        if (bass := our_way(model)(song)["bass"]).std() > 10 ** (-15 / 20) * song.std():
            yield bass, song - bass


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--model", help="also score against what this large model calls bass")
    model = parser.parse_args().model
    drums, bass, other, voice = (
        read(SHARED_AUDIO / "field/four.stem.mp4", track=n)[0] for n in range(2, 6)
    )
    sets = {"Falcon 69, with its true bass": [(bass, drums + other + voice)]}
    for name in ("songs", "varied") if model else ():
        sets[f"`{name}`, model-labelled"] = list(model_labelled(model, name))
    rows = []
    for name, songs in sets.items():
        plain = np.array([scores(*song) for song in songs])
        loud = np.array([scores(*mastered(song, RATE)) for song in songs])
        means = (decibels(*each.mean(axis=0), decimals=1) for each in (plain, loud))
        rows.append((name, len(songs), *means, decibels(plain[:, 0].min(), decimals=1)))
    print(table(("Rise and SDR (dB)", "Songs", "As mixed", "Mastered", "Least rise"), rows))


if __name__ == "__main__":
    main()
