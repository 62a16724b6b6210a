"""Audio that can be read by region, and the limits on what the engine accepts."""

from collections.abc import Sequence
from dataclasses import dataclass
from numbers import Real
from typing import Protocol

import numpy as np
from numpy.typing import ArrayLike, NDArray

from hpr_engine.errors import HprError

Samples = NDArray[np.float32]
Region = tuple[int, int]  # start and stop, in frames
Block = Sequence[Samples] | Samples  # (frames, channels) for each of several parts, such as stems

MIN_RATE = 8_000
MAX_RATE = 384_000
MAX_CHANNELS = 8
MAX_HOURS = 4
# Squared spectra of anything louder would overflow float32. Unscaled 32-bit integers still fit.
MAX_LEVEL = 2.0**32


class Source(Protocol):
    """A recording of known length. Any thread may read any part of it."""

    @property
    def rate(self) -> int: ...

    @property
    def frames(self) -> int: ...

    @property
    def channels(self) -> int: ...

    def read(self, start: int, stop: int) -> Samples:
        """Frames `start` to `stop`, both within the recording, as (frames, channels).

        The result may be a view: do not write to it.
        """
        ...


@dataclass(frozen=True)
class Derived:
    """The base of a `Source` that has the rate, length and channels of another."""

    song: Source

    rate = property(lambda self: self.song.rate)
    frames = property(lambda self: self.song.frames)
    channels = property(lambda self: self.song.channels)


def check_limits(rate: float, channels: int, frames: int) -> None:
    """Refuse a recording the engine is not made for, naming the limit."""
    if not isinstance(rate, Real) or not MIN_RATE <= rate <= MAX_RATE:
        raise HprError(f"the sample rate is {rate} Hz; the limits are 8 to 384 kHz")
    if rate != int(rate):
        raise HprError(f"the sample rate must be a whole number of Hz, not {rate}")
    if not 1 <= channels <= MAX_CHANNELS:
        raise HprError(f"there are {channels} channels; the limits are 1 to {MAX_CHANNELS}")
    if frames > MAX_HOURS * 3600 * int(rate):
        raise HprError(f"the audio is longer than the limit of {MAX_HOURS} hours")


def check_samples(samples: NDArray[np.floating]) -> None:
    """Refuse samples that cannot be separated."""
    peak = np.maximum(samples.max(initial=0), -samples.min(initial=0))
    if not np.isfinite(peak):
        raise HprError("the audio holds NaN or infinite samples")
    if float(peak) > MAX_LEVEL:
        raise HprError(f"a sample reaches {peak:.3g}; full scale is 1 and the limit is 2^32")


class ArraySource:
    """A caller's array, (frames,) or (frames, channels), as a `Source`."""

    def __init__(self, audio: ArrayLike, rate: int) -> None:
        samples = np.asarray(audio)
        if samples.dtype.kind != "f":
            raise HprError(
                f"audio must be floating point with full scale at 1, not {samples.dtype}; "
                "convert and scale it first"
            )
        if samples.ndim not in (1, 2):
            raise HprError(f"audio must be (frames,) or (frames, channels), not {samples.shape}")
        self._flat = samples.ndim == 1
        self._samples = samples[:, None] if self._flat else samples
        self.frames, self.channels = self._samples.shape
        if self.channels > MAX_CHANNELS:
            raise HprError(
                f"audio must be (frames, channels) with at most {MAX_CHANNELS} channels, not "
                f"{samples.shape}; if the channels come first, transpose it with audio.T"
            )
        check_limits(rate, self.channels, self.frames)
        self.rate = int(rate)

    def read(self, start: int, stop: int) -> Samples:
        # Checked here, not up front, so a short region of a long array costs only its own length.
        block = self._samples[start:stop]
        check_samples(block)
        return block.astype(np.float32, copy=False)

    def shaped_like_input(self, samples: Samples) -> Samples:
        """Drop the channel axis of a result if the caller's array had none."""
        return samples[:, 0] if self._flat else samples
