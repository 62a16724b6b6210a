"""Each stem's share of the energy over a grid of two parameters.

After Driedger, Müller and Disch, "Extending Harmonic-Percussive Separation of Audio Signals",
ISMIR 2014.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from threading import Event
from typing import Any, NamedTuple

import numpy as np

from hpr_engine.methods import Method
from hpr_engine.separation import stream_stems
from hpr_engine.source import Source

# Of harmonic, percussive and residual. They add up to 1, or are all 0 for silence.
Shares = tuple[float, float, float]
Cell = tuple[int, int]  # row, column


class Axis(NamedTuple):
    """A parameter, by name, and the values that are tried for it."""

    parameter: str
    values: tuple[float, ...]

    def nearest(self, method: Method) -> int:
        """The index of the value closest to the method's own."""
        value = getattr(method, self.parameter)
        return min(range(len(self.values)), key=lambda i: abs(math.log(self.values[i] / value)))


@dataclass(frozen=True)
class EnergyGrid:
    """Variations of `base` in two of its parameters."""

    base: Method
    rows: Axis
    columns: Axis

    def method_at(self, cell: Cell) -> Method:
        row, column = cell
        changes: dict[str, Any] = {
            self.rows.parameter: self.rows.values[row],
            self.columns.parameter: self.columns.values[column],
        }
        return replace(self.base, **changes)

    def nearest(self, method: Method) -> Cell:
        """The cell closest to a method of the same kind as `base`."""
        return self.rows.nearest(method), self.columns.nearest(method)

    def cells(self) -> list[Cell]:
        """Every cell, working outwards from `base`, whose neighbours are of most interest."""
        centre = self.nearest(self.base)
        rows, columns = range(len(self.rows.values)), range(len(self.columns.values))
        cells = [(row, column) for row in rows for column in columns]
        return sorted(cells, key=lambda cell: math.dist(cell, centre))


_BETAS = (1.0, 1.5, 2.0, 2.5, 3.0, 4.0, 5.0)
_FRAMES_MS = (5.8, 11.6, 23.0, 46.0, 93.0, 186.0)
AXES = {
    "hpr": (Axis("frame_ms", _FRAMES_MS), Axis("beta", _BETAS)),
    "hpr-i": (Axis("beta_h", _BETAS), Axis("beta_p", _BETAS)),
}


def energy_grid(method: Method) -> EnergyGrid:
    """The grid around a method whose name is in `AXES`."""
    return EnergyGrid(method, *AXES[method.name])


def energy_shares(
    source: Source,
    method: Method,
    start: int = 0,
    stop: int | None = None,
    *,
    cancel: Event | None = None,
) -> Shares:
    """How a region's energy divides among the stems. It uses one core, to leave room for others.

    Stems overlap, so their own energies do not add up to the mixture's. Their products with the
    mixture do, and each depends on that stem alone.
    """
    energy = np.zeros(3)
    for stems in stream_stems(source, method, start=start, stop=stop, workers=1, cancel=cancel):
        mixture = stems.harmonic + stems.percussive + stems.residual
        energy += [(stem * mixture).sum(dtype=np.float64) for stem in stems]
    energy = np.maximum(energy, 0)
    harmonic, percussive, residual = (energy / (energy.sum() or 1)).tolist()
    return harmonic, percussive, residual


def map_energy(
    source: Source,
    grid: EnergyGrid,
    start: int = 0,
    stop: int | None = None,
    *,
    cancel: Event | None = None,
) -> Iterator[tuple[Cell, Shares]]:
    """Yield each cell of the grid with its shares, as soon as they are known."""
    for cell in grid.cells():
        yield cell, energy_shares(source, grid.method_at(cell), start, stop, cancel=cancel)
