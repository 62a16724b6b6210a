"""Python's side of the audio callback: fill lanes, set gains, read meters."""

import math
from typing import NamedTuple

import numpy as np

from hpr_desktop.playback.callback import (
    LANES,
    PEAK_BLOCKS,
    RING_SAMPLES,
    SHARED,
    SILENCE,
    compiled_callback,
)
from hpr_engine.remix import Gains
from hpr_engine.source import Samples

FADE_SECONDS = 0.01
SMOOTHING_SECONDS = 0.002  # of each of a gain's two stages: a step is 90 % done in 8 ms
LANE_SECONDS = 1.0
CLIP_LEVEL = 1.0001  # the stems of a full-scale song add up to a rounding error more than 1


class Levels(NamedTuple):
    """Peaks after the faders, linear, with full scale at 1."""

    stems: tuple[float, float, float] = (0.0, 0.0, 0.0)
    output: float = 0.0

    @property
    def clipped(self) -> bool:
        return self.output > CLIP_LEVEL


class Mixer:
    """The memory that the callback works on, at a device's rate and channel count."""

    def __init__(self, rate: int, channels: int) -> None:
        self.rate = rate
        self.channels = channels
        self.fade_frames = round(FADE_SECONDS * rate)
        self.capacity = min(round(LANE_SECONDS * rate), RING_SAMPLES // (3 * channels))
        self._callback = compiled_callback()
        self._memory = np.zeros(1, SHARED)
        self._shared = shared = self._memory[0]
        shared["channels"] = channels
        shared["capacity"] = self.capacity
        shared["fade_frames"] = self.fade_frames
        shared["smoothing"] = 1 - math.exp(-1 / (SMOOTHING_SECONDS * rate))
        shared["wanted"] = shared["current"] = SILENCE
        rings = shared["ring"][:, : self.capacity * 3 * channels]
        self._rings = [ring.reshape(self.capacity, 3 * channels) for ring in rings]
        self._metered = 0

    @property
    def addresses(self) -> tuple[int, int]:
        """The callback and its user data, for a device. They last as long as this object."""
        return self._callback.address, self._memory.ctypes.data

    def render(self, frames: int) -> Samples:
        """Run the callback as a device would."""
        out = np.empty((frames, self.channels), np.float32)
        self._callback.ctypes(None, out.ctypes.data, frames, None, 0, self._memory.ctypes.data)
        return out

    @property
    def blocks(self) -> int:
        """How often the callback has run."""
        return int(self._shared["blocks"])

    @property
    def silent(self) -> bool:
        """Whether every lane has faded out."""
        return not self._shared["fade"].any()

    def free_lane(self) -> int | None:
        """A lane that the callback has left, or None while a crossfade needs both."""
        current = self._shared["current"]
        if current != self._shared["wanted"]:
            return None
        fades = self._shared["fade"]
        return next((lane for lane in range(LANES) if lane != current and not fades[lane]), None)

    def clear(self, lane: int, frame: int) -> None:
        """Empty a free lane and let it begin at `frame`."""
        self._shared["read"][lane] = self._shared["written"][lane] = frame

    def read(self, lane: int) -> int:
        """The lane's next frame to be played."""
        return int(self._shared["read"][lane])

    def written(self, lane: int) -> int:
        """The lane's next frame to be written. It may lead `read` by `capacity`."""
        return int(self._shared["written"][lane])

    def write(self, lane: int, block: Samples) -> None:
        """Append (frames, stems × channels) to a lane."""
        first = self.written(lane) % self.capacity
        head, tail = block[: self.capacity - first], block[self.capacity - first :]
        self._rings[lane][first : first + len(head)] = head
        self._rings[lane][: len(tail)] = tail
        self._shared["written"][lane] += len(block)  # last: this hands the frames over

    def set_gains(self, lane: int, gains: Gains) -> None:
        """Ramp a lane's gains."""
        self._shared["target"][lane] = gains

    def switch(self, lane: int, gains: Gains, *, in_step: bool) -> None:
        """Crossfade to a filled lane: from its beginning, or in step with the lane now heard."""
        for field in ("target", "halfway", "gain"):
            self._shared[field][lane] = gains
        if in_step:  # the callback has the last word, but the playhead must not step back till then
            self._shared["read"][lane] = self.read(1 - lane)
        self._shared["in_step"] = in_step
        self._shared["wanted"] = lane

    def fade_out(self) -> None:
        """Fade to silence."""
        self._shared["wanted"] = SILENCE

    def levels(self) -> Levels:
        """The peaks since the last call."""
        blocks = self.blocks
        rows = np.arange(max(self._metered, blocks - PEAK_BLOCKS + 1), blocks) % PEAK_BLOCKS
        self._metered = blocks
        harmonic, percussive, residual, output = self._shared["peaks"][rows].max(axis=0, initial=0)
        return Levels((float(harmonic), float(percussive), float(residual)), float(output))
