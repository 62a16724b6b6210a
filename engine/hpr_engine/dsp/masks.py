"""Masks that compare two spectrograms cell by cell."""

import numpy as np

from hpr_engine.dsp.cells import HALF, ONE, ZERO, Cells, ramp
from hpr_engine.dsp.jit import kernel


def into_binary_masks(tones: Cells, hits: Cells, factor: float) -> tuple[Cells, Cells]:
    """Overwrite each with 1 where it exceeds `factor` times the other, else 0. Hits win ties."""
    _decide(tones.ravel(), hits.ravel(), np.float32(factor))
    return tones, hits


def share(part: Cells, other: Cells, *, squared: bool) -> Cells:
    """`part`'s share of the two magnitudes or of their squares; a half where both are silent."""
    mask = np.empty_like(part)
    _share(part.ravel(), other.ravel(), squared, mask.ravel())
    return mask


def ramped_share(part: Cells, other: Cells, low: float, high: float) -> Cells:
    """Rises from 0 to 1 as `part`'s share of the two magnitudes goes from `low` to `high`."""
    mask = np.empty_like(part)
    _ramped_share(part.ravel(), other.ravel(), np.float32(low), np.float32(high), mask.ravel())
    return mask


@kernel
def _decide(tones: Cells, hits: Cells, factor: np.float32) -> None:
    for i in range(len(tones)):
        tone, hit = tones[i], hits[i]
        tones[i] = ONE if tone > factor * hit else ZERO
        hits[i] = ONE if hit >= factor * tone else ZERO


@kernel
def _share(part: Cells, other: Cells, squared: bool, mask: Cells) -> None:
    for i in range(len(mask)):
        mine = part[i] * part[i] if squared else part[i]
        total = mine + (other[i] * other[i] if squared else other[i])
        mask[i] = mine / total if total > 0 else HALF


@kernel
def _ramped_share(
    part: Cells, other: Cells, low: np.float32, high: np.float32, mask: Cells
) -> None:
    for i in range(len(mask)):
        total = part[i] + other[i]
        mask[i] = ramp(part[i] / total if total > 0 else ZERO, low, high)
