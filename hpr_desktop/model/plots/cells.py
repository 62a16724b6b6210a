"""The spectrogram's cells: a few bytes each, from which any mix can be coloured at once.

A byte for each stem holds its amplitude a as an eighth root, which spreads it much as decibels
would, yet is undone by three multiplications. Stems that share a bin are partly in phase, so
their powers do not simply add. The last byte is their coherence c, which makes the power of a
mix with gains g

    (1 − c) Σ (g a)² + c (Σ g a)².

That is exact for the original and for any stem alone.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from hpr_engine.dsp import inner_kernel, kernel
from hpr_engine.source import Samples
from hpr_engine.stems import STEM_COUNT

ROWS = 640
PLANES = STEM_COUNT + 1
Cells = NDArray[np.uint8]  # (columns, PLANES, ROWS), the lowest frequency first
Pixels = NDArray[np.uint32]  # (height, width) of 0xAARRGGBB, the top row first

# What a column holds. A mixture has its level in the first plane.
EMPTY, MIXTURE, STEMS = 0, 1, 2

SHADES = 256
TINTS = 9  # steps of the second strongest stem's share in a cell's colour, from none to half
COLOURS = STEM_COUNT**2 * TINTS + 1
_BLOCK = 16  # columns written together: one cache line of pixels
_LEAST_COHERENCE = -0.5  # which three stems can reach, and more cannot


class Look(NamedTuple):
    """How cells become colours."""

    gains: Samples  # (columns, layer, stem)
    layers: Samples  # (layer, stem, ROWS): each row's share in each layer of the tone
    row_gains: Samples  # (ROWS,); an amplitude that comes to 1 gets the brightest shade
    # (SHADES, COLOURS). Shade s stands for the amplitude (s / 255) ** 8. The colours are by
    # (strongest stem, second strongest, tint), and then comes grey.
    palette: Pixels


def shade_levels() -> NDArray[np.float64]:
    """The level of each shade, in dB against the brightest."""
    return 160 * np.log10(np.maximum(np.arange(SHADES), 0.5) / (SHADES - 1))


def encode(power: Samples) -> Cells:
    """Cells from the power of each stem and of their sum, 1 being the most that a cell holds."""
    amplitude = np.sqrt(power[:, :-1])
    total, in_phase = amplitude[:, 0], np.float32(1e-30)  # what stems in phase would add in power
    for stem in range(1, STEM_COUNT):
        in_phase, total = in_phase + 2 * total * amplitude[:, stem], total + amplitude[:, stem]
    coherence = (power[:, -1] - power[:, :-1].sum(axis=1)) / in_phase
    scaled = np.empty_like(power)
    scaled[:, :-1] = np.sqrt(np.sqrt(np.sqrt(amplitude)))
    scaled[:, -1] = (coherence - _LEAST_COHERENCE) / (1 - _LEAST_COHERENCE)
    return (np.clip(scaled, 0, 1) * 255 + 0.5).astype(np.uint8)


def mix_power(cell: NDArray[np.uint8], gains: ArrayLike) -> float:
    """The power of one cell, (PLANES,), in a mix."""
    parts = (cell[:-1] / 255) ** 8 * np.asarray(gains)
    coherence = _LEAST_COHERENCE + cell[-1] / 255 * (1 - _LEAST_COHERENCE)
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
    byte, tiny, steps = np.float32(1 / 255), np.float32(1e-9), np.float32(2 * TINTS - 2)
    height, stems, colours = pixels.shape[0], gains.shape[2], len(palette) // SHADES
    # For each row: the sums of amplitudes and powers, the two highest amplitudes, and their stems.
    sums, tops = np.empty((2, ROWS), np.float32), np.empty((2, ROWS), np.float32)
    leaders = np.empty((2, ROWS), np.int32)
    for column in range(len(kinds)):  # each loop over rows compiles to vector instructions
        kind, cell, indices = kinds[column], cells[column], block[column % _BLOCK]
        sums[:], tops[:], leaders[:] = 0, 0, 0
        for stem in range(stems):
            whole, to_mid, to_low = gains[column, :, stem]
            if kind != STEMS:
                whole, to_mid, to_low = one if kind == MIXTURE else zero, zero, zero
            for row in range(ROWS):
                tone = to_mid * layers[1, stem, row] + to_low * layers[2, stem, row]
                heard = _fourth_power(cell[stem, row] * byte) ** 2 * max(whole + tone, zero)
                sums[0, row] += heard
                sums[1, row] += heard * heard
                best, second, leader = tops[0, row], tops[1, row], leaders[0, row]
                runner_up = np.int32(stem) if heard > second else leaders[1, row]
                leaders[0, row] = np.int32(stem) if heard > best else leader
                leaders[1, row] = leader if heard > best else runner_up
                tops[0, row], tops[1, row] = max(heard, best), max(min(heard, best), second)
        for row in range(ROWS):
            coherence = cell[stems, row] * byte * (one + half) - half
            power = (one - coherence) * sums[1, row] + coherence * sums[0, row] * sums[0, row]
            level = min(np.sqrt(max(power, zero)) * row_gains[row], one)
            shade = np.int32(np.sqrt(np.sqrt(np.sqrt(level))) * np.float32(SHADES - 1) + half)
            indices[row] = shade * colours + (0 if kind == STEMS else colours - 1)
        for row in range(ROWS if kind == STEMS else 0):
            # The strongest stem gets more than its share: an even blend of the hues is mud.
            claim = _fourth_power(tops[1, row] / (tops[0, row] + tiny))
            tint = np.int32(steps * claim / (one + claim) + half)
            indices[row] += (leaders[0, row] * stems + leaders[1, row]) * TINTS + tint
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


@inner_kernel
def _fourth_power(value: np.float32) -> np.float32:
    return (value * value) * (value * value)
