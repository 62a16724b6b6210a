"""What the steps that work on time-frequency cells share."""

import numpy as np
from numpy.typing import NDArray

from hpr_engine.dsp.jit import inner_kernel

# One value per cell of a spectrogram: (frames, bins), C-contiguous.
Cells = NDArray[np.float32]

# Typed, because a bare Python number would turn a kernel's arithmetic into float64.
ZERO = np.float32(0)
HALF = np.float32(0.5)
ONE = np.float32(1)
TINY = np.float32(1e-30)  # keeps 0 / 0 out of silence, far below any audible level


@inner_kernel
def mirrored(index: int, count: int) -> int:
    """Fold any index into `range(count)` as SciPy's `reflect` mode does: b a | a b c | c b."""
    while index < 0 or index >= count:
        index = -1 - index if index < 0 else 2 * count - 1 - index
    return index


@inner_kernel
def ramp(value: np.float32, low: np.float32, high: np.float32) -> np.float32:
    """0 up to `low`, 1 from `high`, and a squared sine between."""
    x = min(max((value - low) / max(high - low, TINY), ZERO), ONE) - HALF
    # sin²(π(x + ½)/2) = ½ + ½ sin(πx). A polynomial vectorises, and errs by under 1e-6.
    square = x * x
    tail = np.float32(1.2709438) + square * np.float32(-0.2773051)
    sine = x * (np.float32(1.570791) + square * (np.float32(-2.5835707) + square * tail))
    return ZERO if x <= -HALF else ONE if x >= HALF else min(max(HALF + sine, ZERO), ONE)
