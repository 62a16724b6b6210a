"""The network's convolution. Importing this module imports Numba.

Each output is summed in one fixed order, which a matrix library would not promise. So a region
equals the whole, bit for bit.
"""

import numpy as np
from numpy.typing import NDArray

from hpr_engine.dsp.cells import Cells
from hpr_engine.dsp.jit import kernel
from hpr_engine.dsp.simd import VECTOR, load, maximum, multiply_add, spread, store

CELLS_AT_ONCE = 6  # their sums fill twelve of AVX2's 16 registers


@kernel
def convolve(
    values: Cells, starts: NDArray[np.uintp], step: int, taps: int, weights: Cells,
    least: np.float32, result: Cells,
) -> None:  # fmt: skip
    """A row of `result` for each of `starts`, from `taps` runs of `values` that lie `step` apart.

    `weights` is (groups of outputs, inputs and then the bias, `VECTOR`). Results below `least` are
    raised to it.
    """
    groups, rows, _ = weights.shape
    run, width = (rows - 1) // taps, groups * VECTOR
    floor = spread(least)
    for cell in range(0, len(starts), CELLS_AT_ONCE):
        at_a, at_b, at_c = starts[cell], starts[cell + 1], starts[cell + 2]
        at_d, at_e, at_f = starts[cell + 3], starts[cell + 4], starts[cell + 5]
        for group in range(groups):
            row = group * rows * VECTOR
            a = b = c = d = e = f = load(weights, row + (rows - 1) * VECTOR)
            for tap in range(taps):
                for i in range(np.uintp(tap * step), np.uintp(tap * step + run)):
                    weight = load(weights, row)
                    row += VECTOR
                    a = multiply_add(spread(values[at_a + i]), weight, a)
                    b = multiply_add(spread(values[at_b + i]), weight, b)
                    c = multiply_add(spread(values[at_c + i]), weight, c)
                    d = multiply_add(spread(values[at_d + i]), weight, d)
                    e = multiply_add(spread(values[at_e + i]), weight, e)
                    f = multiply_add(spread(values[at_f + i]), weight, f)
            to = cell * width + group * VECTOR
            store(result, to, maximum(a, floor))
            store(result, to + width, maximum(b, floor))
            store(result, to + 2 * width, maximum(c, floor))
            store(result, to + 3 * width, maximum(d, floor))
            store(result, to + 4 * width, maximum(e, floor))
            store(result, to + 5 * width, maximum(f, floor))
