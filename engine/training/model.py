"""A network in PyTorch, its loss, and its optimiser."""

from collections.abc import Iterable, Sequence

import numpy as np
import torch
from numpy.typing import NDArray
from torch import Tensor, nn

from hpr_engine.dsp.network import Design

_TREBLE_SHARE = 0.25


class Model(nn.Module):
    def __init__(self, design: Design, first_answer: Sequence[float]) -> None:
        """Random weights, which give about `first_answer` everywhere."""
        super().__init__()
        self.design = design
        self.weights, self.biases = nn.ParameterDict(), nn.ParameterDict()
        for name, layer in design.layers.items():
            weight = torch.randn(layer.outputs, layer.frames, layer.bands, layer.inputs)
            # Small where a layer adds to what is there, so that the depth starts out harmless.
            scale = 1.2 if name.startswith(("enter", "to_")) else 0.4
            self.weights[name] = nn.Parameter(weight * scale / weight[0].numel() ** 0.5)
            self.biases[name] = nn.Parameter(torch.zeros(layer.outputs))
        self.biases["leave"].data[:] = torch.tensor(first_answer)

    def forward(self, cues: Tensor) -> Tensor:
        return self.design.wired(cues, self._layer, torch.cat)

    def _layer(self, name: str, values: Tensor) -> Tensor:
        layer, weight, bias = self.design.layers[name], self.weights[name], self.biases[name]
        if layer.rectifies_input:
            values = values.relu()
        if layer.frames == layer.bands == 1:
            values = nn.functional.linear(values, weight.flatten(1), bias)
        else:
            values = nn.functional.conv2d(
                values.permute(0, 3, 1, 2),
                weight.permute(0, 3, 1, 2),
                bias,
                padding=(layer.frames // 2 * layer.dilation, layer.bands // 2),
                dilation=(layer.dilation, 1),
            ).permute(0, 2, 3, 1)
        return values.relu() if layer.rectified else values

    def arrays(self) -> dict[str, NDArray[np.float16]]:
        """For each layer, a row per frame, band and input, and a last row with the bias."""
        return {
            name: torch.cat([weight.flatten(1).T, self.biases[name][None]]).detach().half().numpy()
            for name, weight in self.weights.items()
        }


def loss(error: Tensor, mixture: Tensor, good_enough: float) -> Tensor:
    """Each clip's error in dB against its mixture: as it is, and with the quiet bands raised.

    Both are energies, as (clips, bands). A share below `good_enough` is no longer chased.
    """
    total = mixture.sum(1, keepdim=True) + 1e-9
    raised = (mixture / total + 1e-4) ** -0.7

    def decibels(weights: Tensor | float) -> Tensor:
        share = (weights * error).sum(1) / ((weights * mixture).sum(1) + 1e-9)
        return 10 * torch.log10(share.clamp(min=0) + good_enough).mean()

    return decibels(1.0) + _TREBLE_SHARE * decibels(raised)


class Muon(torch.optim.Optimizer):
    """Steps along the orthogonalised momentum (Jordan et al., 2024).

    PyTorch's own takes only matrices, and works in bfloat16, which many processors must emulate.
    """

    def __init__(self, weights: Iterable[Tensor], lr: float, decay: float) -> None:
        super().__init__(weights, {"lr": lr, "decay": decay})

    @torch.no_grad()
    def step(self) -> None:
        (group,) = self.param_groups
        for weight in group["params"]:
            momentum = self.state[weight].setdefault("momentum", torch.zeros_like(weight))
            momentum.lerp_(weight.grad, 0.08)
            step = weight.grad.lerp(momentum, 0.92).flatten(1)
            tall = step.shape[0] > step.shape[1]
            size = group["lr"] * max(step.shape[0] / step.shape[1], 1) ** 0.5
            step = (step.T if tall else step) / (step.norm() + 1e-12)
            for _ in range(5):
                square = step @ step.T
                polynomial = torch.addmm(square, square, square, beta=-4.775, alpha=2.0315)
                step = torch.addmm(step, polynomial, step, beta=3.4445)
            weight.mul_(1 - group["lr"] * group["decay"])
            weight.sub_((step.T if tall else step).reshape(weight.shape), alpha=size)
