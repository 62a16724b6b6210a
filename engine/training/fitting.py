"""The training loop. Every step has its own seed, so a resumed run equals an unbroken one."""

from collections.abc import Callable, Mapping, Sequence
from copy import deepcopy
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np
import torch
from numpy.random import Generator
from numpy.typing import NDArray
from torch import Tensor

from hpr_engine.dsp.band_cues import BANDS

from .examples import CUE_STEPS, FRAMES, MIXTURE_ENERGY
from .library import pick
from .model import Model, Muon, loss

_CLIPS, _CROP_FRAMES = 8, 256  # of a batch
_WARM_UP_STEPS = 60
_SAVE_STEPS = 250


@dataclass(frozen=True)
class Plan:
    steps: int  # it may stop before the learning rate has fallen all the way
    steady_steps: int  # at the full learning rate
    falling_steps: int
    shards: Mapping[int, Sequence[int]]  # which to draw from, after so many steps

    def rates(self) -> NDArray[np.float64]:
        """For each step, a share of the full learning rate."""
        falling = np.linspace(1, 0.05, self.falling_steps)
        return np.append(np.ones(self.steady_steps), falling)[: self.steps]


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


def fit(
    plan: Plan,
    shard: Callable[[int], NDArray[np.void]],
    seed: int,
    checkpoint: Path,
    report: Callable[[int, float, Model], None],
) -> Model:
    """The running average of the weights. `report` gets the step, the mean loss and that."""
    torch.manual_seed(seed)
    torch.set_num_threads(1)  # more would change the order of sums
    torch.set_flush_denormal(True)
    model = Model()
    average = deepcopy(model)
    inner = [weight for name, weight in model.weights.items() if name != "leave"]
    outer = [model.weights["leave"], *model.biases.values()]
    optimisers = Muon(inner, 0.011, 0.05), torch.optim.Adam(outer, 0.004, (0.9, 0.98), fused=True)
    saved: tuple[Any, ...] = (model, average, *optimisers)
    done, losses = 0, []
    if checkpoint.exists():
        done, *states = torch.load(checkpoint)
        for part, state in zip(saved, states, strict=True):
            part.load_state_dict(state)

    rates, mapped = plan.rates(), cache(shard)
    for step, share in enumerate(rates[done:], done + 1):
        pool = plan.shards[max(after for after in plan.shards if after < step)]
        shards = [mapped(index) for index in pool]
        cues, products = batch(np.random.default_rng([seed, step]), shards)
        model.zero_grad()
        error = loss(model(cues), products)
        error.backward()
        torch.nn.utils.clip_grad_norm_(model.parameters(), 5)
        for optimiser in optimisers:
            height = optimiser.defaults["lr"] * min(step / _WARM_UP_STEPS, 1)
            optimiser.param_groups[0]["lr"] = float(height * share)
            optimiser.step()
        with torch.no_grad():
            for mean, weight in zip(average.parameters(), model.parameters(), strict=True):
                mean.lerp_(weight, max(8 / (step + 7), 0.003))
        losses.append(error.item())
        if step % _SAVE_STEPS == 0 or step == len(rates):
            partial = checkpoint.with_suffix(".partial")
            torch.save([step, *(part.state_dict() for part in saved)], partial)
            partial.replace(checkpoint)
            report(step, float(np.mean(losses)), average)
            losses.clear()
    return average
