"""The spectrogram's cells: four bytes each, from which any mix can be coloured at once.

Three bytes hold the stems' amplitudes a as eighth roots, which spreads them much as decibels
would, yet is undone by three multiplications. Stems that share a bin are partly in phase, so
their powers do not simply add. The fourth byte is their coherence c, which makes the power of a
mix with gains g

    (1 − c) Σ (g a)² + c (Σ g a)².

That is exact for the original and for any stem alone.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from hpr_engine.dsp import kernel
from hpr_engine.source import Samples

ROWS = 640
PLANES = 4
Cells = NDArray[np.uint8]  # (columns, PLANES, ROWS), the lowest frequency first
Pixels = NDArray[np.uint32]  # (height, width) of 0xAARRGGBB, the top row first

# What a column holds. A mixture has its level in the first plane.
EMPTY, MIXTURE, STEMS = 0, 1, 2

SHADES = 256
TINTS = 16  # steps of a stem's share, from none of a cell to all of it
COLOURS = TINTS * TINTS + 1
_BLOCK = 16  # columns written together: one cache line of pixels
_LEAST_COHERENCE = -0.5  # what three stems can reach at most


class Look(NamedTuple):
    """How cells become colours."""

    gains: Samples  # (columns, layer, stem)
    layers: Samples  # (layer, stem, ROWS): each row's share in each layer of the tone
    row_gains: Samples  # (ROWS,); an amplitude that comes to 1 gets the brightest shade
    # (SHADES, COLOURS): by percussive share * TINTS + residual share, then the mixture's.
    # Shade s stands for the amplitude (s / 255) ** 8.
    palette: Pixels


def shade_levels() -> NDArray[np.float64]:
    """The level of each shade, in dB against the brightest."""
    return 160 * np.log10(np.maximum(np.arange(SHADES), 0.5) / (SHADES - 1))


def encode(power: Samples) -> Cells:
    """Cells from the power of the three stems and of their sum, 1 being the most a cell holds."""
    amplitude = np.sqrt(power[:, :3])
    apart = power[:, 0] + power[:, 1] + power[:, 2]
    h, p, r = amplitude.transpose(1, 0, 2)
    coherence = (power[:, 3] - apart) / (2 * (h * p + r * (h + p)) + np.float32(1e-30))
    scaled = np.empty_like(power)
    scaled[:, :3] = np.sqrt(np.sqrt(np.sqrt(amplitude)))
    scaled[:, 3] = (coherence - _LEAST_COHERENCE) / (1 - _LEAST_COHERENCE)
    return (np.clip(scaled, 0, 1) * 255 + 0.5).astype(np.uint8)


def mix_power(cell: NDArray[np.uint8], gains: ArrayLike) -> float:
    """The power of one cell, (PLANES,), in a mix."""
    parts = (cell[:3] / 255) ** 8 * np.asarray(gains)
    coherence = _LEAST_COHERENCE + cell[3] / 255 * (1 - _LEAST_COHERENCE)
    return float((1 - coherence) * np.sum(parts**2) + coherence * np.sum(parts) ** 2)


def colour(cells: Cells, kinds: NDArray[np.uint8], look: Look, pixels: Pixels, left: int) -> None:
    """Colour columns into `pixels` from column `left`. Its height is `ROWS`, halved at will."""
    block = np.empty((_BLOCK, ROWS), np.uint32)
    gains, layers, row_gains, palette = look
    _colour(cells, kinds, gains, layers, row_gains, palette.ravel(), block, pixels, left)


@kernel
def _colour(
    cells: Cells,
    kinds: NDArray[np.uint8],
    gains: Samples,
    layers: Samples,
    row_gains: Samples,
    palette: Pixels,
    block: NDArray[np.uint32],
    pixels: Pixels,
    left: int,
) -> None:
    zero, half, one = np.float32(0), np.float32(0.5), np.float32(1)
    byte, tiny, steps = np.float32(1 / 255), np.float32(1e-9), np.float32(TINTS - 1)
    height, heard = pixels.shape[0], np.empty((3, ROWS), np.float32)
    for column in range(len(kinds)):
        kind, cell, indices = kinds[column], cells[column], block[column % _BLOCK]
        for stem in range(3):
            whole, to_mid, to_low = (
                gains[column, 0, stem],
                gains[column, 1, stem],
                gains[column, 2, stem],
            )
            if kind != STEMS:
                whole, to_mid, to_low = one if kind == MIXTURE else zero, zero, zero
            for row in range(ROWS):
                tone = to_mid * layers[1, stem, row] + to_low * layers[2, stem, row]
                heard[stem, row] = max(whole + tone, zero)
        grey = np.int32(0 if kind == STEMS else COLOURS - 1)
        for row in range(ROWS):  # arithmetic only, so that it compiles to vector instructions
            h, p, r = cell[0, row] * byte, cell[1, row] * byte, cell[2, row] * byte
            h, p, r = h * h, p * p, r * r
            h, p, r = h * h, p * p, r * r
            h, p, r = h * h * heard[0, row], p * p * heard[1, row], r * r * heard[2, row]
            total = h + p + r
            coherence = cell[3, row] * byte * (one + half) - half
            power = (one - coherence) * (h * h + p * p + r * r) + coherence * total * total
            level = min(np.sqrt(max(power, zero)) * row_gains[row], one)
            shade = np.int32(np.sqrt(np.sqrt(np.sqrt(level))) * np.float32(SHADES - 1) + half)
            # The strongest stem gets more than its share: an even blend of the hues is mud.
            h, p, r = h + tiny, p + tiny, r + tiny
            h, p, r = h * h, p * p, r * r
            h, p, r = h * h, p * p, r * r
            scale = steps / (h + p + r)
            tint = np.int32(p * scale + half) * TINTS + np.int32(r * scale + half)
            indices[row] = shade * COLOURS + max(tint, grey)
        rows = ROWS
        while rows > height:  # of two rows the brighter, so that thin lines survive
            rows //= 2
            for row in range(rows):
                indices[row] = max(indices[2 * row], indices[2 * row + 1])
        if (column + 1) % _BLOCK == 0 or column + 1 == len(kinds):
            for y in range(height):
                line = pixels[height - 1 - y, left + column - column % _BLOCK :]
                for x in range(column % _BLOCK + 1):
                    line[x] = palette[block[x, y]]
