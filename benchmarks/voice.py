"""How well and how fast the voice is separated, and what the cascade adds to its cues."""

import time
from collections.abc import Callable, Iterable
from statistics import fmean, median
from typing import NamedTuple

import numpy as np
import soxr

from benchmarks.material import load, songs
from benchmarks.tables import decibels, table
from hpr_engine.analysis.scores import ideal_binary_estimates, plain_sdr
from hpr_engine.source import Samples
from hpr_engine.tiling import available_cores
from hpr_engine.voice import separate_voice
from hpr_engine.voice.cascade import Cascade, StemModel, extract_voice

RATE = 44_100

# The same cues with no stems. Its weights were chosen afresh, the same way as the cascade's.
NO_CASCADE = Cascade(
    lambda signal, _: (signal,), (StemModel(prior=2.2, partials=2, excess=1.5, presence=0.75),)
)


class Item(NamedTuple):
    voice: Samples
    rest: Samples
    rate: int = RATE

    @property
    def mixture(self) -> Samples:
        return self.voice + self.rest


def mixed(voice: Samples, rest: Samples, level_db: float = 0, rate: int = RATE) -> Item:
    """Both cut to one length and channel count, with the voice `level_db` above the rest."""
    length = min(len(voice), len(rest))
    voice, rest = np.broadcast_arrays(voice[:length], rest[:length])
    gain = 10 ** (level_db / 20) * np.linalg.norm(rest) / np.linalg.norm(voice)
    return Item(voice * np.float32(gain), rest.copy(), rate)


def sung_songs(collection: str = "songs") -> dict[str, Item]:
    """The shared songs that have vocals, with the voice as strong as the rest."""
    return {
        name: mixed(parts["vocals"], parts["drums"] + parts["backing"])
        for name, (parts, _) in songs(collection).items()
        if "vocals" in parts
    }


def cascade_sdr(item: Item) -> float:
    return plain_sdr(item.voice, separate_voice(item.mixture, item.rate).voice)


def no_cascade_sdr(item: Item) -> float:
    return plain_sdr(item.voice, extract_voice(item.mixture, item.rate, cascade=NO_CASCADE))


def channels_alone_sdr(item: Item) -> float:
    voices = [separate_voice(channel, item.rate).voice for channel in item.mixture.T]
    return plain_sdr(item.voice, np.stack(voices, axis=1))


def voice_share(audio: Samples) -> float:
    """How much of the input's energy is called voice, in dB."""
    return float(10 * np.log10(np.sum(separate_voice(audio, RATE).voice ** 2) / np.sum(audio**2)))


def spread_out(items: list[Item]) -> list[Item]:
    """Each voice in the centre, between two other songs' bands to its left and right."""
    bands = [np.resize(_mono(item.rest), (12 * RATE, 1)) / item.rest.std() for item in items]
    left = np.array([0.1, 0.03], np.float32)
    return [
        mixed(_mono(item.voice), bands[index - 1] * left + bands[index - 2] * left[::-1])
        for index, item in enumerate(items)
    ]


def _other_mixtures(items: list[Item]) -> dict[str, list[Item]]:
    singer, speaker = (load(f"solo/{name}.flac")[0] for name in ("singing-female", "speech-male"))
    duos = [
        _looped(("guit_em9", "loop_safari")),
        _looped(("guit_e_fifths", "loop_garzul")),
        _looped(("piano", "loop_tabla")),
    ]
    bands = [*duos, items[0].rest, items[3].rest, items[5].rest]
    return {
        "Each voice over another song's band": [
            mixed(item.voice, items[index - 2].rest) for index, item in enumerate(items)
        ],
        "Voice 6 dB down": [mixed(item.voice, item.rest, -6) for item in items],
        "Voice 6 dB up": [mixed(item.voice, item.rest, 6) for item in items],
        "No singing in the first half": [
            mixed(item.voice * _second_half(len(item.voice)), item.rest, -3) for item in items
        ],
        "A woman singing long notes": [mixed(singer, band) for band in bands],
        "A man speaking low": [mixed(speaker, band) for band in bands],
    }


def _mono(audio: Samples) -> Samples:
    return audio.mean(axis=1, keepdims=True)


def _second_half(frames: int) -> Samples:
    return np.clip((np.arange(frames, dtype=np.float32)[:, None] - frames / 2) / 1000, 0, 1)


def _looped(names: Iterable[str]) -> Samples:
    parts = [np.resize(_mono(load(f"solo/{name}.flac")[0]), (7 * RATE, 1)) for name in names]
    return np.sum([part * (0.05 / part.std()) for part in parts], axis=0)


def _halved(item: Item) -> Item:
    voice, rest = (soxr.resample(_mono(part), RATE, RATE // 2) for part in (item.voice, item.rest))
    return mixed(voice, rest, rate=RATE // 2)


def _scaled_mixture_sdr(item: Item) -> float:
    gain = np.float32(np.vdot(item.voice, item.mixture) / np.sum(item.mixture**2))
    return plain_sdr(item.voice, item.mixture * gain)


_SCORES: dict[str, Callable[[Item], float]] = {
    "Mixture, scaled at best": _scaled_mixture_sdr,
    "Same cues, no cascade": no_cascade_sdr,
    "Cascade": cascade_sdr,
    "Ideal binary mask": lambda item: plain_sdr(
        item.voice, ideal_binary_estimates([item.voice, item.rest], item.rate)[0]
    ),
}


def _print_scores(title: str, rows: dict[str, list[Item]]) -> None:
    cells = [
        [name, *(_mean_db(map(score, items)) for score in _SCORES.values())]
        for name, items in rows.items()
    ]
    print(f"\n## {title}\n\n{table(['', *_SCORES], cells)}", flush=True)


def _mean_db(values: Iterable[float]) -> str:
    return decibels(fmean(values), decimals=1)


def _print_speed() -> None:
    audio, rate = load("whole/lets-go-fishin.ogg")
    seconds = len(audio) / rate
    rows = []
    for workers in sorted({1, available_cores()}):
        times = []
        for _ in range(3):
            began = time.perf_counter()
            separate_voice(audio, rate, workers=workers)
            times.append(time.perf_counter() - began)
        rows.append((workers, f"{seconds / median(times):.0f}"))
    print(f"\n## Speed on {seconds:.0f} s of stereo\n")
    print(table(("Threads", "Times real time"), rows))


def main() -> None:
    named = sung_songs()
    items = list(named.values())
    means = {"Mean": items, "Mean at 22.05 kHz mono": [_halved(item) for item in items]}
    _print_scores("Plain SDR of the voice, dB", {name: [named[name]] for name in named} | means)
    varied = sung_songs("varied")
    rows_of_varied = {name: [varied[name]] for name in varied} | {"Mean": list(varied.values())}
    _print_scores("Songs that it was not tuned on", rows_of_varied)
    _print_scores("Other mixtures, means of six", _other_mixtures(items))

    wide = spread_out(items)
    facts = {
        "Bands left and right: SDR": map(cascade_sdr, wide),
        "The same, each channel alone: SDR": map(channels_alone_sdr, wide),
        "Band alone: level of the voice part": (voice_share(item.rest) for item in items),
        "Voice alone: level of the voice part": (voice_share(item.voice) for item in items),
    }
    rows = [(name, _mean_db(values)) for name, values in facts.items()]
    print(f"\n## Stereo and solos, dB\n\n{table(('', 'Mean of six'), rows)}")
    _print_speed()


if __name__ == "__main__":
    main()
