"""How much better chroma and onsets are from the stems than from the mixture."""

from collections.abc import Sequence

import librosa
import mir_eval
import numpy as np
from numpy.typing import NDArray

from benchmarks.material import paper_item, songs
from benchmarks.tables import table
from hpr_engine.analysis.chroma import CHROMA_METHOD, chroma_region
from hpr_engine.analysis.novelty import NOVELTY_METHOD, novelty_region, pick_onsets
from hpr_engine.methods import DEFAULT_METHOD, Method, make_method
from hpr_engine.source import ArraySource, Samples

Times = NDArray[np.floating]

TOLERANCE = 0.05  # seconds


def chroma_similarity(truth: Samples, mixture: Samples, rate: int, method: Method | None) -> float:
    """The mean cosine between the chroma of `truth` and that found in the mixture.

    Moments at which `truth` is digitally silent have no chroma, and are left out.
    """
    wanted = chroma_region(ArraySource(truth, rate), method=None).values
    found = chroma_region(ArraySource(mixture, rate), method=method).values
    lengths = np.linalg.norm(wanted, axis=1) * np.linalg.norm(found, axis=1)
    cosines = (wanted * found).sum(axis=1) / np.maximum(lengths, 1e-12)
    return float(cosines[wanted.any(axis=1)].mean())


def our_onsets(audio: Samples, rate: int, method: Method | None) -> Times:
    curve = novelty_region(ArraySource(audio, rate), method=method)
    return curve.positions[pick_onsets(curve.values, rate)] / rate


def librosa_onsets(audio: Samples, rate: int) -> Times:
    """An independent judge, with frames of 46 ms every 11.6 ms."""
    hop = 256 * rate // 22_050
    curve = librosa.onset.onset_strength(
        y=audio.mean(axis=1), sr=rate, hop_length=hop, n_fft=4 * hop
    )
    return librosa.onset.onset_detect(onset_envelope=curve, sr=rate, hop_length=hop, units="time")


def f_measure(truth: Times, found: Times) -> float:
    return float(mir_eval.onset.f_measure(truth, found, window=TOLERANCE)[0])


def _print_table(title: str, columns: Sequence[str], rows: dict[str, list[float]]) -> None:
    """The first row is the paper item; the rest are songs, and get a mean."""
    rows = rows | {"Songs, mean": np.mean(list(rows.values())[1:], axis=0).tolist()}
    cells = [[name, *(f"{score:.3f}" for score in scores)] for name, scores in rows.items()]
    print(f"\n## {title}\n\n{table(['', *columns], cells)}")


def main() -> None:
    parts, rate = paper_item()
    # The tonal part, the hits, their mixture with all else, and the rate.
    items = {
        "Paper item": (parts["violin"], parts["castanets"], np.sum([*parts.values()], 0), rate)
    }
    for name, (parts, rate) in songs().items():
        mixture = np.sum([*parts.values()], axis=0)
        items[name] = (mixture - parts["drums"], parts["drums"], mixture, rate)
    default = make_method(DEFAULT_METHOD)

    chroma, by_us, by_librosa = {}, {}, {}
    for name, (tonal, hits, mixture, rate) in items.items():
        chroma[name] = [
            chroma_similarity(tonal, mixture, rate, method)
            for method in (None, CHROMA_METHOD, default)
        ]
        found = [our_onsets(mixture, rate, method) for method in (None, NOVELTY_METHOD)]
        ours, theirs = our_onsets(hits, rate, None), librosa_onsets(hits, rate)
        by_us[name] = [f_measure(ours, times) for times in found]
        found += [librosa_onsets(mixture, rate), ours]
        by_librosa[name] = [f_measure(theirs, times) for times in found]

    columns = ["Mixture", f"H of `{CHROMA_METHOD.name}`", f"H of `{default.name}`"]
    _print_table("Chroma: cosine similarity to the violin, or all but the drums", columns, chroma)
    columns = ["Mixture", f"P of `{NOVELTY_METHOD.name}`"]
    _print_table("Onsets: F-measure against ours on the castanets or drums alone", columns, by_us)
    columns += ["librosa on the mixture", "Ours on the hits alone"]
    _print_table("Onsets: F-measure against librosa's on them alone", columns, by_librosa)


if __name__ == "__main__":
    main()
