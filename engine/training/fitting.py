"""The training loop. Every step has its own seed, so a resumed run equals an unbroken one."""

from collections.abc import Callable, Sequence
from copy import deepcopy
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import torch
from numpy.random import Generator
from numpy.typing import NDArray
from torch import Tensor

from hpr_engine.dsp.network import Design

from .model import Model, Muon

_WARM_UP_STEPS = 60
_SAVE_STEPS = 250


class Plan(NamedTuple):
    steady_steps: int  # at the full learning rate
    falling_steps: int
    stops: Sequence[int]  # the steps whose weights are averaged; the last ends the training

    def rates(self) -> NDArray[np.float64]:
        """For each step, a share of the full learning rate."""
        return np.append(np.ones(self.steady_steps), np.linspace(1, 0.05, self.falling_steps))


class Lesson(NamedTuple):
    """What differs from one network to the other."""

    design: Design
    first_answer: Sequence[float]  # of the untrained network
    learning_rate: float
    batch_loss: Callable[[Model, Generator, int], Tensor]  # draws the batch of a step


def fit(
    lesson: Lesson,
    rates: NDArray[np.float64],
    seed: int,
    checkpoint: Path,
    report: Callable[[int, float], None],
) -> Model:
    """The weights' running average after a step for each rate. `report` gets step and loss."""
    torch.manual_seed(seed)
    torch.set_num_threads(1)  # more would change the order of sums
    torch.set_flush_denormal(True)
    model = Model(lesson.design, lesson.first_answer)
    average = deepcopy(model)
    inner = [weight for name, weight in model.weights.items() if name != "leave"]
    outer = [model.weights["leave"], *model.biases.values()]
    adam = torch.optim.Adam(outer, 0.004, (0.9, 0.98), fused=True)
    optimisers = Muon(inner, lesson.learning_rate, 0.05), adam
    saved: tuple[Any, ...] = (model, average, *optimisers)
    done, losses = 0, []
    if checkpoint.exists():
        done, *states = torch.load(checkpoint)
        for part, state in zip(saved, states, strict=True):
            part.load_state_dict(state)

    for step, share in enumerate(rates[done:], done + 1):
        model.zero_grad()
        error = lesson.batch_loss(model, np.random.default_rng([seed, step]), step)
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
            report(step, float(np.mean(losses)))
            losses.clear()
    return average
