"""How well and how fast the voice is separated, by the network and by the cascade."""

import time
from collections.abc import Callable, Iterable
from functools import partial
from statistics import fmean, median
from typing import NamedTuple

import numpy as np
import soxr
from scipy.signal import oaconvolve

from benchmarks.masters import as_mp3, mastered
from benchmarks.material import load, songs
from benchmarks.tables import decibels, table
from hpr_engine import separate, separate_voice
from hpr_engine.analysis.scores import ideal_binary_estimates, lift, plain_sdr
from hpr_engine.source import ArraySource, Samples
from hpr_engine.voice import VOICE_METHODS, voice_region
from hpr_engine.voice.cascade import Cascade, StemModel, extract_voice

RATE = 44_100
KEPT_ASIDE = ("beatles", "reggae")  # not looked at until the network was finished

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


def voice_sdr(method: str, item: Item) -> float:
    return plain_sdr(item.voice, separate_voice(item.mixture, item.rate, method).voice)


def voice_lift(method: str, item: Item) -> float:
    return lift(item.voice, item.rest, separate_voice(item.mixture, item.rate, method).voice)


def no_cascade_sdr(item: Item) -> float:
    return plain_sdr(item.voice, extract_voice(item.mixture, item.rate, cascade=NO_CASCADE))


def channels_alone_sdr(method: str, item: Item) -> float:
    voices = [separate_voice(channel, item.rate, method).voice for channel in item.mixture.T]
    return plain_sdr(item.voice, np.stack(voices, axis=1))


def voice_share(method: str, audio: Samples) -> float:
    """How much of the input's energy is called voice, in dB."""
    voice = separate_voice(audio, RATE, method).voice
    return float(10 * np.log10(np.sum(voice**2) / np.sum(audio**2)))


def spread_out(items: list[Item]) -> list[Item]:
    """Each voice in the centre, between two other songs' bands to its left and right."""
    bands = [np.resize(_mono(item.rest), (12 * RATE, 1)) / item.rest.std() for item in items]
    left = np.array([0.1, 0.03], np.float32)
    return [
        mixed(_mono(item.voice), bands[index - 1] * left + bands[index - 2] * left[::-1])
        for index, item in enumerate(items)
    ]


def produced(items: list[Item]) -> list[Item]:
    """Each voice doubled and in a hall, 3 dB under a finished instrumental, and then mastered."""
    backing, rate = load("whole/vibe-ace.ogg")
    backing, rng = soxr.resample(backing, rate, RATE), np.random.default_rng(0)
    decay = np.exp(-6.9 * np.arange(2 * RATE) / (1.8 * RATE))[:, None]
    hall = oaconvolve(rng.standard_normal((2 * RATE, 2)), np.hanning(9)[:, None], "same") * decay
    productions = []
    for index, item in enumerate(items):
        lead = _mono(item.voice)
        at = np.arange(len(lead))
        delays = (RATE * (0.02 + 0.008 * np.sin(2 * np.pi * hz * at / RATE)) for hz in (0.31, 0.47))
        dry = lead + 0.5 * np.stack([np.interp(at - late, at, lead[:, 0]) for late in delays], 1)
        wet = oaconvolve(dry, hall, axes=0)[: len(dry)]
        voice = (dry + 0.4 * wet * dry.std() / wet.std()).astype(np.float32)
        productions.append(_mastered(mixed(voice, backing[(5 + 5 * index) * RATE :], -3)))
    return productions


def _mastered(item: Item) -> Item:
    voice, rest = mastered([item.voice, item.rest], item.rate)
    return Item(voice, rest, item.rate)


def _coded(item: Item) -> Item:
    """With an MP3 for its mixture. The true voice is still the one before coding."""
    return Item(item.voice, as_mp3(item.mixture, item.rate) - item.voice, item.rate)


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
    "`cascade`": partial(voice_sdr, "cascade"),
    "`learned`": partial(voice_sdr, "learned"),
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


def _print_facts(items: list[Item]) -> None:
    wide, bands, voices = spread_out(items), [i.rest for i in items], [i.voice for i in items]
    solos = [load(f"solo/{name}-phrase.flac")[0] for name in ("sax", "cello")]
    facts: dict[str, tuple[Callable[..., float], list[Item] | list[Samples]]] = {
        "Lift, for +6 dB": (voice_lift, items),
        "Bands left and right: SDR": (voice_sdr, wide),
        "The same, each channel alone: SDR": (channels_alone_sdr, wide),
        "Band alone: level of the voice part": (voice_share, bands),
        "Finished instrumental: the same": (voice_share, [load("whole/vibe-ace.ogg")[0]]),
        "Saxophone alone: the same": (voice_share, solos[:1]),
        "Cello alone: the same": (voice_share, solos[1:]),
        "Voice alone: the same": (voice_share, voices),
    }
    rows = [
        (name, *(_mean_db(measure(method, each) for each in inputs) for method in VOICE_METHODS))
        for name, (measure, inputs) in facts.items()
    ]
    print(f"\n## Lift, stereo and solos, dB\n\n{table(('', *VOICE_METHODS), rows)}", flush=True)


def _print_speed() -> None:
    audio, rate = load("whole/lets-go-fishin.ogg")
    minute, source = audio[: 60 * rate], ArraySource(audio, rate)
    jobs: dict[str, Callable[[], object]] = {
        "A minute: the `learned` voice": lambda: separate_voice(minute, rate, "learned", workers=1),
        "A minute: the `cascade`": lambda: separate_voice(minute, rate, workers=1),
        "A minute: `learned`'s three stems": lambda: separate(minute, rate, "learned", workers=1),
        "A second of the `learned` voice": lambda: voice_region(source, 30 * rate, 31 * rate),
    }
    times: dict[str, list[float]] = {name: [] for name in jobs}
    for name in list(jobs) * 4:  # in turns; the first round warms up
        began = time.process_time()
        jobs[name]()
        times[name].append(time.process_time() - began)
    rows = [(name, f"{median(seconds[1:]):.2f}") for name, seconds in times.items()]
    print(f"\n## Speed, in stereo on one thread\n\n{table(('', 'Processor seconds'), rows)}")


def main() -> None:
    named, varied = sung_songs(), sung_songs("varied")
    items, others = list(named.values()), list(varied.values())
    nine = items + others
    rows = {name: [item] for name, item in (named | varied).items()}
    rows |= {"`songs`": items, "`varied`": others, "Kept aside": [named[n] for n in KEPT_ASIDE]}
    _print_scores("Plain SDR of the voice, dB", rows)
    forms = {
        "As they are": nine,
        "Mastered to −9 LUFS": [_mastered(item) for item in nine],
        "As MP3": [_coded(item) for item in nine],
        "At 22.05 kHz mono": [_halved(item) for item in nine],
        "Doubled, in a hall, over a finished instrumental": produced(nine),
    }
    _print_scores("All nine songs in other forms", forms)
    _print_scores("Other mixtures, means of six", _other_mixtures(items))
    _print_facts(items)
    _print_speed()


if __name__ == "__main__":
    main()
