"""How the drums' network is taught: its plan, its batches and their error."""

import itertools
from collections.abc import Sequence
from pathlib import Path

import numpy as np
import torch
from numpy.random import Generator
from numpy.typing import NDArray
from torch import Tensor

from hpr_engine.methods.learned.cues import BANDS
from hpr_engine.methods.learned.network import DESIGN

from .examples import CUE_STEPS, DRUMS, FRAMES, MIXTURE_ENERGY, PAIRS, SHARDS, shard
from .fitting import Lesson, Plan
from .library import pick
from .model import Model, loss

# Weights from two moments, averaged, err less on what the mixtures do not cover.
PLAN = Plan(2500, 4500, stops=(4500, 5000))
_CLIPS, _CROP_FRAMES = 8, 256  # of a batch
_FUSIONS_ANSWER = (-2.5, 1, -1)
_GOOD_ENOUGH = 6e-3
_PLAIN_SHARDS = 36  # the rest hold the hard genres


def lesson(folder: Path, seed: int, trial: bool) -> Lesson:
    """Makes the clips that `folder` lacks. A `trial` has only a few."""
    return lesson_from([shard(folder, seed, index) for index in range(1 if trial else SHARDS)])


def lesson_from(shards: list[NDArray[np.void]]) -> Lesson:
    def batch_loss(model: Model, rng: Generator, step: int) -> Tensor:
        # It ends on a mix in which the hard genres weigh more. Further steps only fit the mixtures.
        ending = step > PLAN.stops[0]
        pool = shards + shards[_PLAIN_SHARDS:] if ending else shards[:_PLAIN_SHARDS]
        cues, products = batch(rng, pool)
        return loss(errors(model(cues), products), products[MIXTURE_ENERGY].sum(1), _GOOD_ENOUGH)

    return Lesson(DESIGN, _FUSIONS_ANSWER, 0.011, batch_loss)


def tensors(cells: NDArray[np.void]) -> tuple[Tensor, Tensor]:
    """The cues and the products of (clips, frames, bands)."""
    cues, shares, size = (
        torch.from_numpy(np.ascontiguousarray(cells[name])).float()
        for name in ("cues", "shares", "size")
    )
    return cues / CUE_STEPS, shares.movedim(3, 0).contiguous() * size.square()


def batch(rng: Generator, shards: Sequence[NDArray[np.void]]) -> tuple[Tensor, Tensor]:
    """Crops, each through an equaliser of its own, which changes one cue and no ratio."""
    crops = []
    for _ in range(_CLIPS):
        shard = pick(rng, shards)
        start = np.clip(rng.integers(-60, FRAMES - _CROP_FRAMES + 50), 0, FRAMES - _CROP_FRAMES)
        crops.append(shard[rng.integers(len(shard)), start : start + _CROP_FRAMES].view(np.uint8))
    cues, products = tensors(np.stack(crops).view(shards[0].dtype))
    waves = np.cos(np.pi * np.arange(1, 6)[:, None] * np.linspace(0, 1, BANDS))
    curve = torch.from_numpy(rng.normal(0, 0.3, (_CLIPS, 1, 5)) @ waves).float().exp()
    energy = products[MIXTURE_ENERGY].sum(1, keepdim=True) + 1e-9
    curve *= energy.sum(2, keepdim=True) / (curve * energy).sum(2, keepdim=True)
    heard = cues[..., 0] > -2.3  # empty bands stay empty
    cues[..., 0] += 0.25 * curve.log() * heard
    return cues, products.mul_(curve)


def errors(outputs: Tensor, products: Tensor) -> Tensor:
    """The squared error of the drums, as (clips, bands), from (pairs, clips, frames, bands)."""
    gains = outputs.movedim(3, 0).contiguous().sigmoid()
    with torch.no_grad():
        with_drums = torch.stack([products[PAIRS.index((stem, DRUMS))] for stem in range(3)])
        half_slope = -with_drums
        for a, b in itertools.product(range(3), repeat=2):
            half_slope[a].addcmul_(products[PAIRS.index((min(a, b), max(a, b)))], gains[b])
        error = (gains * (half_slope - with_drums)).sum(0) + products[PAIRS.index((DRUMS, DRUMS))]
    # The same value and slope as the quadratic form, for a fraction of the bookkeeping.
    return (error + 2 * ((gains - gains.detach()) * half_slope).sum(0)).sum(1)
