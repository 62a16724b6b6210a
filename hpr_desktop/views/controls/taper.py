"""The scale that faders and meters share: even within ±12 dB, and ever tighter below."""

import numpy as np
from numpy.typing import ArrayLike, NDArray

from hpr_engine.remix import MAX_GAIN_DB

FLOOR_DB = -60.0  # the bottom of the travel, which is "off"
# Pixels kept free at either end of the travel, for the fader's cap.
END_MARGIN = 11

_LEVELS = (FLOOR_DB, -40.0, -24.0, -12.0, MAX_GAIN_DB)
_FRACTIONS = (0.0, 0.11, 0.25, 0.42, 1.0)


def fraction_of(level_db: float) -> float:
    """How far up the travel a level is, from 0 to 1."""
    return float(np.interp(level_db, _LEVELS, _FRACTIONS))


def level_at(fraction: float) -> float:
    return float(np.interp(fraction, _FRACTIONS, _LEVELS))


def y_of(level_db: float, height: int) -> int:
    """The row of a level in a fader or meter of this height."""
    return round(float(rows_of(level_db, height)))


def rows_of(levels_db: ArrayLike, height: int) -> NDArray[np.float64]:
    fractions = np.interp(np.asarray(levels_db, float), _LEVELS, _FRACTIONS)
    return height - END_MARGIN - fractions * (height - 2 * END_MARGIN)
