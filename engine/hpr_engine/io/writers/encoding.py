"""Everything that decides how samples become a file."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import NDArray

from hpr_engine.io.formats import Depth, Format
from hpr_engine.io.tags.edits import Edit
from hpr_engine.io.tags.fields import Field

_HEADER_BYTES = 1 << 16  # generous
_UNEDITED = Edit(1, 1, 0, 1, 1, 1)
MAX_32_BIT_FILE = (1 << 32) - 1


@dataclass(frozen=True)
class Encoding:
    """A lossless format has a `depth`, a lossy one a `bit_rate` in kbit/s per pair of channels.

    `exact` says that the samples already fit the depth, so they are not dithered. `notes` tell the
    user what could not be kept. `tags` and `cover` are written where `fields` lack them.
    """

    format: Format
    rate: int
    frames: int
    channels: int
    layout: int
    depth: Depth | None = None
    bit_rate: int = 0
    exact: bool = False
    tags: dict[str, str] = field(default_factory=dict)
    cover: bytes = field(default=b"", repr=False)
    fields: Sequence[Field] = field(default=(), repr=False)
    notes: tuple[str, ...] = ()
    edit: Edit = _UNEDITED  # how it differs from its source

    @property
    def holds_overs(self) -> bool:
        """Whether samples beyond full scale are kept."""
        return self.depth is not None and self.depth.floating

    @property
    def dithered(self) -> bool:
        return self.depth is not None and self.depth.precision <= 16 and not self.exact

    @property
    def ceiling(self) -> float:
        """The highest level that leaves room for rounding and dither."""
        return 1 - 2.0 ** (2 - self.depth.precision) if self.depth else 1.0

    @property
    def bits_per_second(self) -> int:
        return 500 * self.bit_rate * max(self.channels, 2)

    @property
    def size(self) -> int:
        """The most bytes the file should take."""
        carried = (self.cover, *(each.body for each in self.fields), *self.tags.values())
        header = _HEADER_BYTES + 2 * sum(map(len, carried))
        if self.depth is None:  # a variable bit rate can run high
            return header + self.frames * self.bits_per_second // (6 * self.rate)
        return header + self.frames * self.channels * self.depth.size

    def stored(self, block: NDArray[np.floating], noise: np.random.Generator) -> NDArray[Any]:
        """Samples as the encoders take them: floats, or integers in the top bits of their type."""
        depth = self.depth
        if depth is None or depth.floating:
            return np.ascontiguousarray(block, np.float64 if depth and depth.size == 8 else "f4")
        full_scale = 2 ** (depth.precision - 1)
        steps = np.multiply(block, full_scale, dtype="f8" if depth.precision > 24 else "f4")
        if self.dithered:  # triangular, two steps wide: the error no longer follows the signal
            uniform = noise.random((*block.shape, 2), np.float32)
            steps += uniform[..., 0] - uniform[..., 1]
        np.clip(np.rint(steps, out=steps), -full_scale, full_scale - 1, out=steps)
        whole = steps.astype(np.int16 if depth.precision <= 16 else np.int32, order="C")
        whole <<= 8 * whole.itemsize - depth.precision
        return whole
