"""The network that tells drums from the rest: its layers and how they are wired.

A U-Net sees all bands alike. Beside it runs a path for the bass alone, where a kick and a plucked
note share a few bins and most of the error lies. Training runs this same wiring in PyTorch.
"""

from collections.abc import Callable, Mapping
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from hpr_engine.dsp.band_cues import BANDS, BASS_BANDS, CUES, Grid

Tensor = Any  # (clips, frames, bands, channels), of NumPy or PyTorch

FRAME_STEP = 4  # frames come in multiples of this
OUTPUTS = 3  # how sure it is that each stem is drums, as logits


class Layer(NamedTuple):
    """A convolution over frames and bands, beyond whose ends lie zeros."""

    inputs: int
    outputs: int
    frames: int = 1
    bands: int = 1
    dilation: int = 1  # in time
    rectified: bool = True


_TOP, _MIDDLE, _LOW, _CORE, _BASS = 16, 32, 64, 128, 96  # channels
_DILATIONS = {"core": (1, 2, 4, 8), "bass_in": (1, 2, 4), "bass_out": (2, 1)}

LAYERS = {
    "enter": Layer(CUES, _TOP, 3, 3),
    "to_middle": Layer(4 * _TOP, _MIDDLE),
    "middle_in": Layer(_MIDDLE, _MIDDLE, 3, 3),
    "to_low": Layer(4 * _MIDDLE, _LOW),
    "low_in": Layer(_LOW, _LOW, 3, 3),
    "to_bass": Layer(2 * BASS_BANDS * CUES, _BASS),
    "to_core": Layer(BANDS // 4 * _LOW + 2 * _BASS, _CORE),
    **{
        f"{name}_{dilation}": Layer(width, width, 3, 1, dilation)
        for name, width in (("core", _CORE), ("bass_in", _BASS), ("bass_out", _BASS))
        for dilation in _DILATIONS[name]
    },
    "core_to_low": Layer(_CORE, BANDS // 4 * _LOW, rectified=False),
    "core_to_bass": Layer(_CORE, 2 * _BASS, rectified=False),
    "low_out": Layer(_LOW, _LOW, 3, 3),
    "from_low": Layer(_LOW, 4 * _MIDDLE, rectified=False),
    "middle_out": Layer(_MIDDLE, _MIDDLE, 3, 3),
    "from_middle": Layer(_MIDDLE, 4 * _TOP, rectified=False),
    "from_bass": Layer(_BASS, 2 * BASS_BANDS * _TOP, rectified=False),
    "top_out": Layer(_TOP, _TOP, 3, 3),
    "leave": Layer(_TOP, OUTPUTS, rectified=False),
}
# Frames on either side, along the longest path: the bass, the core, the bass again and the top.
REACH_FRAMES = (
    2 * sum(_DILATIONS["bass_in"] + _DILATIONS["bass_out"]) + 4 * sum(_DILATIONS["core"]) + 1
) + FRAME_STEP


class Network:
    """Runs the layers with Numba."""

    def __init__(self, weights: Mapping[str, NDArray[np.floating]]) -> None:
        """For each layer, a row per frame, band and input, and a last row with the bias."""
        from hpr_engine.dsp.simd import VECTOR  # imports Numba

        self._weights = {}
        for name, layer in LAYERS.items():
            rows = np.pad(weights[name], ((0, 0), (0, -layer.outputs % VECTOR)))
            groups = rows.reshape(layer.frames * layer.bands * layer.inputs + 1, -1, VECTOR)
            self._weights[name] = np.ascontiguousarray(groups.swapaxes(0, 1), np.float32)

    def __call__(self, cues: Grid) -> Grid:
        return np.asarray(wired(cues[None], self._layer, np.concatenate)[0])

    def _layer(self, name: str, values: Tensor) -> Tensor:
        from hpr_engine.dsp.network_kernels import CELLS_AT_ONCE, convolve

        layer, weights, grid = LAYERS[name], self._weights[name], values[0]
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
        convolve(grid.ravel(), starts, row * layer.dilation, layer.frames, weights, result)
        if layer.rectified:
            np.maximum(result, 0, out=result)
        return result[:cells, : layer.outputs].reshape(1, frames, bands, -1)


def wired(cues: Tensor, layer: Callable[[str, Tensor], Tensor], join: Any) -> Tensor:
    """`OUTPUTS` numbers for each cell. `join` is the library's `concatenate`."""
    clips, frames = cues.shape[:2]

    def refined(name: str, values: Tensor) -> Tensor:
        names = [f"{name}_{each}" for each in _DILATIONS[name]] if name in _DILATIONS else [name]
        for each in names:
            values = values + layer(each, values)
        return values

    def rows(values: Tensor, step: int, bands: int = 1) -> Tensor:
        return values.reshape(clips, frames // step, bands, -1)

    top = layer("enter", cues)
    middle = refined("middle_in", layer("to_middle", _halved(top)))
    low = refined("low_in", layer("to_low", _halved(middle)))
    bass = refined("bass_in", layer("to_bass", rows(cues[:, :, :BASS_BANDS], 2)))
    core = refined("core", layer("to_core", join([rows(low, 4), rows(bass, 4)], 3)))

    bass = refined("bass_out", bass + rows(layer("core_to_bass", core), 2))
    low = refined("low_out", low + rows(layer("core_to_low", core), 4, BANDS // 4))
    middle = refined("middle_out", middle + _doubled(layer("from_low", low)))
    top = top + _doubled(layer("from_middle", middle))
    top[:, :, :BASS_BANDS] += rows(layer("from_bass", bass), 1, BASS_BANDS)
    return layer("leave", refined("top_out", top))


def _halved(values: Tensor) -> Tensor:
    """Each square of two frames by two bands as one cell, with four times the channels."""
    clips, frames, bands, _ = values.shape
    squares = values.reshape(clips, frames // 2, 2, bands // 2, -1).swapaxes(2, 3)
    return squares.reshape(clips, frames // 2, bands // 2, -1)


def _doubled(values: Tensor) -> Tensor:
    clips, frames, bands, _ = values.shape
    squares = values.reshape(clips, frames, bands, 2, -1).swapaxes(2, 3)
    return squares.reshape(clips, 2 * frames, 2 * bands, -1)
