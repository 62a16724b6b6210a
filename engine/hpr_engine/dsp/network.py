"""Small convolutional networks, run with Numba. Training runs the same designs in PyTorch."""

from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from hpr_engine.dsp.weights import read_weights

Grid = NDArray[np.float32]  # (frames, bands, values)
Tensor = Any  # (clips, frames, bands, channels), of NumPy or PyTorch
RunLayer = Callable[[str, Tensor], Tensor]  # runs the layer of that name

FRAME_STEP = 4  # frames come in multiples of this


class Layer(NamedTuple):
    """A convolution over frames and bands, beyond whose ends lie zeros."""

    inputs: int
    outputs: int
    frames: int = 1
    bands: int = 1
    dilation: int = 1  # in time
    rectified: bool = True  # negative outputs become 0
    rectifies_input: bool = False


class Design(NamedTuple):
    """A network's layers, and the function that leads the cues through them.

    That function is given the cues, a way to run a layer, and the library's `concatenate`.
    """

    layers: Mapping[str, Layer]
    wired: Callable[[Tensor, RunLayer, Any], Tensor]


class Network:
    """Runs the layers with Numba."""

    def __init__(self, design: Design, weights: Mapping[str, NDArray[np.floating]]) -> None:
        """For each layer, a row per frame, band and input, and a last row with the bias."""
        from hpr_engine.dsp.simd import VECTOR  # imports Numba

        self._design, self._weights = design, {}
        for name, layer in design.layers.items():
            rows = np.pad(weights[name], ((0, 0), (0, -layer.outputs % VECTOR)))
            groups = rows.reshape(layer.frames * layer.bands * layer.inputs + 1, -1, VECTOR)
            self._weights[name] = np.ascontiguousarray(groups.swapaxes(0, 1), np.float32)

    def __call__(self, cues: Grid) -> Grid:
        return np.asarray(self._design.wired(cues[None], self._layer, np.concatenate)[0])

    def _layer(self, name: str, values: Tensor) -> Tensor:
        from hpr_engine.dsp.network_kernels import CELLS_AT_ONCE, convolve

        layer, weights, grid = self._design.layers[name], self._weights[name], values[0]
        if layer.rectifies_input:
            grid = np.maximum(grid, 0, order="C")
        frames, bands, _ = grid.shape
        if layer.frames > 1:
            margins = layer.frames // 2 * layer.dilation, layer.bands // 2, 0
            grid = np.pad(grid, [(margin, margin) for margin in margins])
        row, cells = grid[0].size, frames * bands
        starts = np.zeros(cells + -cells % CELLS_AT_ONCE, np.uintp)
        starts[:cells] = (
            row * np.arange(frames)[:, None] + layer.inputs * np.arange(bands)
        ).ravel()
        result = np.empty((len(starts), len(weights) * weights.shape[2]), np.float32)
        least = np.float32(0 if layer.rectified else -np.inf)
        convolve(grid.ravel(), starts, row * layer.dilation, layer.frames, weights, least, result)
        return result[:cells, : layer.outputs].reshape(1, frames, bands, -1)


def load_network(design: Design, weights: Path) -> Network:
    return Network(design, read_weights(weights))


def halved(values: Tensor) -> Tensor:
    """Each square of two frames by two bands as one cell, with four times the channels."""
    clips, frames, bands, _ = values.shape
    squares = values.reshape(clips, frames // 2, 2, bands // 2, -1).swapaxes(2, 3)
    return squares.reshape(clips, frames // 2, bands // 2, -1)


def doubled(values: Tensor) -> Tensor:
    """The inverse of `halved`."""
    clips, frames, bands, _ = values.shape
    squares = values.reshape(clips, frames, bands, 2, -1).swapaxes(2, 3)
    return squares.reshape(clips, 2 * frames, 2 * bands, -1)
