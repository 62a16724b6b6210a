"""Separation quality beside the papers and librosa. The output is docs/quality.md."""

import sys
from collections.abc import Sequence
from functools import partial
from importlib.metadata import version

import librosa
import numpy as np
import soxr
from numpy.typing import NDArray

from benchmarks import artefacts
from benchmarks.artefacts import RATE, Separator, energy_db
from benchmarks.masters import as_mp3, mastered
from benchmarks.material import Parts, drum_mixtures, fresh_mixtures, paper_item, vibrato_item
from benchmarks.tables import decibels, table
from hpr_engine.analysis.scores import bss_eval, ideal_binary_estimates, lift, plain_sdr
from hpr_engine.methods import Fusion, Fuzzy, Hp, Hpr, HprI, HprSt, Learned, Method
from hpr_engine.separation import separate
from hpr_engine.source import Samples
from hpr_engine.stems import Stems

Mixture = tuple[Samples, Samples]  # the drums, and the rest

NONE = float("nan")
_OURS = ("`learned`", "`fusion`")
# Published SDR, SIR and SAR of violin, castanets and applause (Driedger, Müller and Disch 2014).
DRIEDGER: dict[str, tuple[Method | None, list[tuple[float, float, float]]]] = {
    "The mixture": (None, [(-3.10, -2.93, -3.04)]),
    "HP": (Hp(mask="binary"), [(-5.85, 3.58, NONE)]),
    "HP-I": (HprI(beta_h=1, beta_p=1), [(0.08, 2.86, -7.03)]),
    "HPR": (Hpr(), [(8.23, 8.29, 4.25), (17.69, 22.34, 8.41), (8.82, 8.49, 6.95)]),
    "HPR-I": (HprI(), [(7.65, 9.14, 4.93), (14.58, 20.66, 12.80), (8.78, 9.50, 5.93)]),
    "HPR-IO": (
        HprI(beta_h=3, beta_p=2.5),
        [(8.85, 9.28, 5.00), (21.65, 24.41, 9.04), (9.11, 9.44, 7.69)],
    ),
}
# Published SDR of tone, impulses and noise (Füg et al. 2016).
FUEG = {
    "Ideal binary mask": (29.43, 8.56, 8.49),
    "`hpr`": (11.51, -10.33, -13.53),
    "`hpr-st`": (21.25, -1.47, 2.58),
}


def by(method: Method) -> Separator:
    return partial(separate, method=method)


def by_librosa(audio: Samples, _: int) -> Stems:
    harmonic, percussive = (stem.T for stem in librosa.effects.hpss(audio.T))
    return Stems(harmonic, percussive, audio - harmonic - percussive)


def mixed(parts: Parts) -> Samples:
    return np.asarray(np.sum(list(parts.values()), axis=0))


def scores_by_song(separator: Separator, mixtures: Sequence[Mixture]) -> NDArray[np.float64]:
    """A row for each: drums in P, lift, and the rest in H."""
    scores = []
    for drums, rest in mixtures:
        harmonic, percussive, _ = separator(drums + rest, RATE)
        scores.append(
            (plain_sdr(drums, percussive), lift(drums, rest, percussive), plain_sdr(rest, harmonic))
        )
    return np.array(scores)


def drum_scores(separator: Separator, mixtures: Sequence[Mixture]) -> list[float]:
    """The means of `scores_by_song`."""
    return list(map(float, scores_by_song(separator, mixtures).mean(axis=0)))


def solo_scores(separator: Separator, mixtures: Sequence[Mixture]) -> list[float]:
    """Means of: what lands in P of the rest alone, and the SDR of the drums alone in P."""
    strays = [energy_db(separator(rest, RATE).percussive, rest) for _, rest in mixtures]
    wholes = [plain_sdr(drums, separator(drums, RATE).percussive) for drums, _ in mixtures]
    return [float(np.mean(strays)), float(np.mean(wholes))]


def through_mp3(separator: Separator) -> Separator:
    """Separates the audio's MP3."""
    return lambda audio, rate: separator(as_mp3(audio, rate), rate)


def item_scores(separator: Separator, parts: Parts, rate: int) -> list[float]:
    return list(map(plain_sdr, parts.values(), separator(mixed(parts), rate)))


def changed_song(separator: Separator, song: Samples) -> dict[str, list[float]]:
    """How each stem of a song differs, in dB against the song, when the song comes another way."""
    usual = separator(song, RATE)

    def difference(stems: Sequence[Samples], expected: Sequence[Samples] = usual) -> list[float]:
        return [energy_db(a[: len(song)] - b, song) for a, b in zip(stems, expected, strict=True)]

    def at_rate(rate: int) -> list[float]:
        stems = separator(soxr.resample(song, RATE, rate), rate)
        return difference([soxr.resample(stem, rate, RATE) for stem in stems])

    def below_16_khz(signal: Samples) -> Samples:
        spectrum = np.fft.rfft(signal, axis=0)
        spectrum[16_000 * len(signal) // RATE :] = 0
        return np.fft.irfft(spectrum, len(signal), axis=0).astype(np.float32)

    gap = 1 << 17  # whole frames, so that only the silence is new
    padded = separator(np.pad(song, ((gap, gap), (0, 0))), RATE)
    return {
        "40 dB quieter": difference(
            [100 * stem for stem in separator(song / np.float32(100), RATE)]
        ),
        "At 48 kHz": at_rate(48_000),
        "At 96 kHz": at_rate(96_000),
        "3 s of digital silence on each side": difference([stem[gap:] for stem in padded]),
        "Nothing above 16 kHz": difference(
            separator(below_16_khz(song), RATE), [below_16_khz(stem) for stem in usual]
        ),
    }


def music_tables(separators: dict[str, Separator]) -> dict[str, str]:
    """The scores on all songs, and on those that played no part in choosing `learned`."""
    collections = drum_mixtures("songs"), drum_mixtures("varied")
    fresh, rows, aside = fresh_mixtures(), [], []
    for name, separator in separators.items():
        scores = [scores_by_song(separator, each) for each in collections]
        means = [decibels(*each.mean(axis=0)) for each in scores]
        rows.append([name, *means, decibels(*drum_scores(separator, fresh))])
        if name in _OURS:
            halves = (each[first::2].mean(axis=0) for first in (0, 1) for each in scores)
            aside.append([name, *(decibels(*half) for half in halves)])
    halves_headings = ["Watched: songs", "varied", "Kept aside: songs", "varied"]
    return {
        "music": table(["Method", "Songs", "Varied", "Fresh"], rows),
        "aside": table(["Method", *halves_headings], aside),
    }


def hard_cases_table(separators: dict[str, Separator]) -> str:
    varied = drum_mixtures("varied")
    loud = [(drums, rest) for drums, rest in (mastered(parts, RATE) for parts in varied)]
    rows = [
        [
            name,
            decibels(*drum_scores(separators[name], loud)),
            decibels(*drum_scores(through_mp3(separators[name]), varied)),
            *(decibels(score, decimals=1) for score in solo_scores(separators[name], varied)),
        ]
        for name in _OURS
    ]
    headings = ["Mastered to −9 LUFS", "As MP3", "No drums: what lands in P", "Drums alone in P"]
    return table(["Method", *headings], rows)


def items_table(separators: dict[str, Separator]) -> str:
    rows = [
        [
            name,
            decibels(float(np.mean(item_scores(separator, *paper_item())))),
            decibels(*item_scores(separator, *vibrato_item())[:2], decimals=1),
        ]
        for name, separator in separators.items()
    ]
    return table(["Method", "Paper item, mean", "Vibrato item: tone, impulses"], rows)


def driedger_table() -> str:
    parts, rate = paper_item()
    rows = []
    for name, (method, published) in DRIEDGER.items():
        stems = separate(mixed(parts), rate, method) if method else [mixed(parts)] * 3
        ours = zip(*bss_eval(list(parts.values()), stems), strict=True)
        for measure, theirs, found in zip(("SDR", "SIR", "SAR"), published, ours, strict=False):
            rows.append([name, measure, decibels(*theirs), decibels(*found)])
    return table(["Setting", "Measure", "Published: violin, castanets, applause", "Ours"], rows)


def fueg_table() -> str:
    parts, rate = vibrato_item()
    known = list(parts.values())
    estimates: list[Sequence[Samples]] = [ideal_binary_estimates(known, rate)]
    estimates += [separate(mixed(parts), rate, method) for method in (Hpr(), HprSt())]
    rows = [
        [name, decibels(*published), decibels(*(score.sdr for score in bss_eval(known, stems)))]
        for (name, published), stems in zip(FUEG.items(), estimates, strict=True)
    ]
    return table(["Method", "Published SDR: tone, impulses, noise", "Ours"], rows)


def artefact_table(separators: dict[str, Separator]) -> str:
    drums, rest = drum_mixtures()[0]
    whole = partial(decibels, decimals=0)
    rows = [
        [
            name,
            whole(artefacts.pre_echo(separator)),
            whole(*artefacts.chirps(separator, pink=False)),
            whole(*artefacts.chirps(separator, pink=True)),
            whole(*artefacts.image_spread(separator, drums, rest)),
        ]
        for name, separator in separators.items()
        if "librosa" not in name  # its residual is only rounding
    ]
    headings = ["Pre-echo", "Chirps in white noise: P, R", "In pink: P, R", "Image spread: H, P, R"]
    return table(["Method", *headings], rows)


def robustness_table(separators: dict[str, Separator]) -> str:
    songs = [drums + rest for drums, rest in drum_mixtures()]
    changes = [[changed_song(separators[name], song) for song in songs] for name in _OURS]

    def worst(way: str, by_song: list[dict[str, list[float]]]) -> str:
        return decibels(*np.max([song[way] for song in by_song], axis=0), decimals=0)

    rows = [[way, *(worst(way, each) for each in changes)] for way in changes[0][0]]
    return table(["The song", *(f"{name}: H, P, R" for name in _OURS)], rows)


def main() -> None:
    separators = {
        "`learned`": by(Learned()),
        "`fusion`": by(Fusion()),
        "`fusion`, channels separate": by(Fusion(stereo="separate")),
        "`hp`": by(Hp()),
        "`hpr`": by(Hpr()),
        "`hpr-i`": by(HprI()),
        "`hpr-st`": by(HprSt()),
        "`fuzzy`": by(Fuzzy()),
        f"librosa {version('librosa')} `hpss`": by_librosa,
    }
    page = _PAGE.format(
        **music_tables(separators),
        hard=hard_cases_table(separators),
        items=items_table(separators),
        driedger=driedger_table(),
        fueg=fueg_table(),
        artefacts=artefact_table(separators),
        robustness=robustness_table(separators),
    )
    sys.stdout.buffer.write(page.encode())  # UTF-8 on any console, since this becomes a file


_PAGE = """\
# Quality

All figures are in dB, and measured; no listening test has been made. To remake this page, run
`python dev.py bench quality > docs/quality.md`. It needs the recordings in `../shared/audio`,
which are other people's and not part of the project.

## Real music

**Plain SDR** is a part's energy over the energy of its estimate's error. It forgives no gain or
filtering, as a fader does not. **Lift** is how far the drums rise against the band when the
percussive stem is doubled; 6.02 is perfect. Methods are at their defaults.

Three figures in a cell are the SDR of the drums in P, the lift, and the SDR of the rest in H.

{music}

- **Songs:** seven excerpts of up to 12 s with the drums 4 dB below the rest: six from MDB Drums
  (Southall, Wu, Lerch and Hockman, 2017) and "Falcon 69" by The Easton Ellises.
- **Varied:** nine excerpts by other producers at the same balance, from Cambridge-MT, MUSDB18,
  MoisesDB and two demonstrations. Five are mono and end at 8 kHz.
- **Fresh:** six mixtures of drum loops and solo recordings, from Sonic Pi and sms-tools.
- `fusion` was tuned on the songs, both items below and other pairings of the solo recordings, so
  the varied column is the fair one for it. It links the channels by default: the scores hardly
  differ, and the image holds stiller.

`learned` was trained on none of these recordings. Its recipe was chosen by watching the first,
third and every other song of each set, by name. The others chose nothing, though one mean that
includes them was seen before the last setting was chosen:

{aside}

The varied songs in other forms. MP3s have a variable bit rate, and are scored against the parts
before coding.

{hard}

## Test signals

Plain SDR on the items of the two papers below. Both start at full level, which `fusion` and
`learned` take for an attack. `learned` is not made for them: it looks for drums.

{items}

## Driedger, Müller and Disch (2014)

BSS Eval from `mir_eval`, on the paper's violin, castanets and applause. The published SDR of the
violin under HP does not reproduce, for a reason we have not found.

{driedger}

## Füg et al. (2016)

BSS Eval on five partials of 1 kHz with vibrato, impulses and white noise. The paper gives no
levels, so the item is a reconstruction with impulses and noise 20 dB below the tone.

{fueg}

## Artefacts

Lower is better; −∞ means none at all. `benchmarks/artefacts.py` defines each measure.

- **Pre-echo:** P from 100 to 5 ms ahead of a click over a held tone, against the click.
- **Chirps:** cells that stand alone in a stem of steady noise that is under way, against the noise.
- **Image spread:** what leaves its place in the stereo image, against the stem, with the drums
  and the band of one song panned apart. A single panned source keeps its place in every method.

{artefacts}

## The same song, another way

How much the stems change, against the song's energy; the worst of the seven songs. At
another rate the frames fall in other places.

{robustness}
"""

if __name__ == "__main__":
    main()
