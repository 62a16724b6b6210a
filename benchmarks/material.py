"""Recordings with known parts, to measure against."""

from pathlib import Path

import numpy as np
import soundfile

from hpr_engine.source import Samples

SHARED_AUDIO = Path(__file__).resolve().parents[2] / "shared" / "audio"

Parts = dict[str, Samples]


def load(relative: str) -> tuple[Samples, int]:
    """A shared recording as (frames, channels), and its rate."""
    return soundfile.read(SHARED_AUDIO / relative, dtype="float32", always_2d=True)


def paper_item() -> tuple[Parts, int]:
    """Violin, castanets and applause: the test item of Driedger, Müller and Disch."""
    names = ("violin", "castanets", "applause")
    return {name: load(f"paper/{name}.flac")[0] for name in names}, 22_050


def songs(collection: str = "songs") -> dict[str, tuple[Parts, int]]:
    """Each song's drums, backing and (where it has them) vocals, of `songs` or `varied`."""
    return {
        folder.name: (
            {
                file.stem: load(f"{collection}/{folder.name}/{file.name}")[0]
                for file in sorted(folder.iterdir())
            },
            44_100,
        )
        for folder in sorted((SHARED_AUDIO / collection).iterdir())
    }


def vibrato_item() -> tuple[Parts, int]:
    """A tone with vibrato, impulses and noise, after Füg et al.; the last two lie 20 dB down."""
    rate = 22_050
    time = np.arange(5 * rate) / rate
    phase = 2 * np.pi * np.cumsum(1000 + 50 * np.sin(2 * np.pi * 3 * time)) / rate
    tone = 0.1 * np.sum([np.sin(partial * phase) for partial in range(1, 6)], axis=0)
    impulses = np.zeros_like(time)
    impulses[(np.arange(0.25, 5, 0.5) * rate).astype(int)] = 1
    noise = np.random.default_rng(0).standard_normal(len(time))
    for part in (impulses, noise):
        part *= 0.1 * np.linalg.norm(tone) / np.linalg.norm(part)
    parts = {"tone": tone, "impulses": impulses, "noise": noise}
    return {name: part.astype(np.float32)[:, None] for name, part in parts.items()}, rate


def drum_mixtures(collection: str = "songs") -> list[tuple[Samples, Samples]]:
    """Each song as (drums, the rest), at 44.1 kHz."""
    return [
        (parts["drums"], np.sum([part for name, part in parts.items() if name != "drums"], axis=0))
        for parts, _ in songs(collection).values()
    ]


def fresh_mixtures() -> list[tuple[Samples, Samples]]:
    """Drum loops 4 dB below other solo recordings, as (drums, the rest): 8 s, mono, 44.1 kHz."""

    def at_unit_level(*names: str) -> Samples:
        solos = [np.resize(load(f"solo/{name}.flac")[0].mean(axis=1), 8 * 44_100) for name in names]
        total = np.sum([solo / solo.std() for solo in solos], axis=0)
        return np.asarray(total / total.std(), np.float32)[:, None]

    pairings = {
        "loop_breakbeat": ("orchestra",),
        "loop_compus": ("piano", "singing-female"),
        "loop_garzul": ("guit_e_fifths", "sax-phrase"),
        "loop_mika": ("guit_em9", "cello-phrase"),
        "loop_safari": ("sax-phrase", "piano"),
        "loop_tabla": ("guit_em9", "singing-female"),
    }
    return [
        (0.05 * 10 ** (-4 / 20) * at_unit_level(loop), 0.05 * at_unit_level(*others))
        for loop, others in pairings.items()
    ]
