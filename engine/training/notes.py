"""Trains the network that finds notes in the percussive stem: `python -m engine.training.notes`."""

import sys
from collections.abc import Iterable
from typing import Any

import numpy as np
from numpy.random import Generator

from hpr_engine import separate
from hpr_engine.dsp.stft import Signal
from hpr_engine.stretch.note_cues import AHEAD, BEHIND, CUES, maps_of, note_stft, peak_cues
from hpr_engine.stretch.notes import WEIGHTS, note_odds

from . import library
from .note_clips import hard_note_clip, machine_clip, note_clip
from .studio import LENGTH, RATE, rms

_MAKERS = [note_clip] * 600 + [hard_note_clip] * 180 + [machine_clip] * 180
CLIPS, _FRAMES_OF_CLIP = len(_MAKERS), 100
_STEPS, _BATCH = 9000, 96
_WIDE, _NARROW = 64, 32


def separated_clip(index: int) -> Signal:
    """The mixture, its percussive stem by either method, and its true drums."""
    drums, notes = _MAKERS[index](np.random.default_rng([0, index]))
    song, drums = np.float32(0.1 / rms(drums + notes)) * np.array([drums + notes, drums], "f4")
    return np.stack([song, separate(song, RATE, ("fusion", "learned")[index % 2])[1], drums])


def examples(clip: Signal, rng: Generator) -> tuple[Signal, ...]:
    """By frame and peak: cues, shares, how much of it should move, and how much that matters.

    Frames are drawn by how much they matter.
    """
    stft = note_stft(RATE)
    padded = np.pad(clip, ((0, 0), ((BEHIND + 1) * stft.hop, 0)))
    song, struck, drums = stft.spectra(padded, 0, BEHIND + 1 + LENGTH // stft.hop + AHEAD)
    cues, shares, edges = peak_cues(maps_of(struck[None, 1:], song[None]))
    song, struck, drums = (each[BEHIND + 1 : -AHEAD] for each in (song, struck, drums))

    def by_peak(cells: Signal) -> Signal:
        sums = np.pad(np.cumsum(cells, axis=1, dtype=float), ((0, 0), (1, 0)))
        at_edges = np.take_along_axis(sums, np.minimum(edges, stft.bins), axis=1)
        return np.diff(at_edges, append=sums[:, -1:]).astype(np.float32)

    power = by_peak(abs(struck) ** 2)
    moving = 1 - by_peak((drums * struck.conj()).real) / (power + 1e-20)
    # A peak counts by its loudness beside the song around it. Power alone would hear only the bass.
    around = np.convolve((abs(song) ** 2).sum(axis=1), np.hanning(41) / 20, "same")
    weights = (power / (around + 0.01 * around.mean() + 1e-9)[:, None]) ** 0.7
    matters = weights.sum(axis=1, dtype=float) + 1e-12
    drawn = rng.choice(len(matters), _FRAMES_OF_CLIP, p=matters / matters.sum())
    weights *= (np.sqrt(matters.mean()) / matters)[:, None]
    return tuple(each[drawn].astype("f2") for each in (cues, shares, moving.clip(0, 1), weights))


def fit(clips: Iterable[tuple[Signal, ...]]) -> dict[str, Any]:
    import torch

    torch.manual_seed(0)
    data = [torch.from_numpy(np.concatenate(each)) for each in zip(*clips, strict=True)]
    shapes = {"cues": (CUES, _WIDE), "own": (_WIDE, _NARROW), "frame": (_WIDE, _NARROW)}
    weights = {name: torch.randn(shape) / shape[0] ** 0.5 for name, shape in shapes.items()}
    weights |= {"first": torch.zeros(_WIDE), "second": torch.zeros(_NARROW)}
    weights |= {"odds": torch.randn(_NARROW, 1) / _NARROW, "third": torch.zeros(1)}
    optimiser = torch.optim.AdamW(
        [each.requires_grad_() for each in weights.values()], 1, weight_decay=0.05
    )
    schedule = torch.optim.lr_scheduler.OneCycleLR(optimiser, 0.01, _STEPS, pct_start=0.1)
    for _ in range(_STEPS):
        drawn = torch.randint(len(data[0]), (_BATCH,))
        cues, shares, moving, matters = (each[drawn].float() for each in data)
        odds = note_odds(weights, cues, shares)
        optimiser.zero_grad()
        torch.nn.functional.binary_cross_entropy_with_logits(odds, moving, matters).backward()
        optimiser.step()
        schedule.step()
    return {name: each.detach().numpy().astype(np.float16) for name, each in weights.items()}


if __name__ == "__main__":
    if missing := library.missing():
        sys.exit(f"Training needs {'; '.join(missing)}. See docs/learned.md.")
    made = [examples(separated_clip(index), np.random.default_rng(index)) for index in range(CLIPS)]
    np.savez(WEIGHTS, **fit(made))
