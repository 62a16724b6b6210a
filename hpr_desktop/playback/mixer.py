"""Python's side of the audio callback: fill decks, set gains, read meters."""

import ctypes
import math
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from hpr_desktop.playback.shared import (
    CURVES,
    DECK_SECONDS,
    DECKS,
    PEAK_BLOCKS,
    RING_SAMPLES,
    SHARED,
    SILENCE,
)
from hpr_engine.remix import SAMPLE_PEAKS, Curve, decibels, prepare_limiter
from hpr_engine.source import Samples
from hpr_engine.stems import STEM_COUNT, table_rows

FADE_SECONDS = 0.01
SMOOTHING_SECONDS = 0.002  # of each of a gain's two stages: a step is 90 % done in 8 ms


class Levels(NamedTuple):
    """Peaks, linear with full scale at 1: the stems' after their faders, and the output's."""

    stems: tuple[float, ...] = (0.0,) * STEM_COUNT
    output: float = 0.0
    limiting_db: float = 0.0  # the furthest that the limiter brought a peak down


class Mixer:
    """The memory that the callback works on, at a device's rate and channel count.

    What comes out is `delay` frames behind the decks, since the limiter looks ahead.
    """

    def __init__(self, rate: int, channels: int) -> None:
        self.rate = rate
        self.channels = channels
        self.fade_frames = round(FADE_SECONDS * rate)
        self.capacity = min(round(DECK_SECONDS * rate), RING_SAMPLES // channels)
        self._callback, self._fence = self._native()
        self._memory = np.zeros(1, SHARED)
        self._shared = shared = self._memory[0]
        shared["channels"] = channels
        shared["capacity"] = self.capacity
        shared["fade_frames"] = self.fade_frames
        shared["smoothing"] = 1 - math.exp(-1 / (SMOOTHING_SECONDS * rate))
        shared["wanted"] = shared["current"] = SILENCE
        shared["ceiling"] = 1
        self.set_limiter(SAMPLE_PEAKS, 1)
        self.delay = prepare_limiter(shared["limiter"], rate, channels)
        used = slice(self.capacity * channels)
        self._rings = shared["ring"][..., used].reshape(
            DECKS, -1, STEM_COUNT, self.capacity, channels
        )
        self._played = shared["played"][used].reshape(self.capacity, channels)
        self._metered = 0

    def _native(self) -> tuple[Any, Callable[[], None]]:
        """The callback as a ctypes function, and a memory fence."""
        from hpr_desktop.playback.callback import compiled

        callback, fence = compiled()
        return callback.ctypes, fence.ctypes

    @property
    def addresses(self) -> tuple[int, int]:
        """The callback and its user data, for a device. They last as long as this object."""
        return ctypes.cast(self._callback, ctypes.c_void_p).value or 0, self._memory.ctypes.data

    def render(self, frames: int, flags: int = 0) -> Samples:
        """Run the callback as a device would."""
        out = np.empty((frames, self.channels), np.float32)
        self._callback(None, out.ctypes.data, frames, None, flags, self._memory.ctypes.data)
        return out

    @property
    def blocks(self) -> int:
        """How often the callback has run."""
        return int(self._shared["blocks"])

    @property
    def frames(self) -> int:
        """How many frames the device has been given."""
        return int(self._shared["frames"])

    @property
    def underruns(self) -> int:
        """How often the device has said that it ran dry."""
        return int(self._shared["underruns"])

    @property
    def silent(self) -> bool:
        """Whether every deck has faded out."""
        return not self._shared["fade"].any()

    def free_deck(self) -> int | None:
        """A deck that the callback has left, or None while a crossfade needs both."""
        current = self._shared["current"]
        if current != self._shared["wanted"]:
            return None
        self._fence()
        fades = self._shared["fade"]
        return next((deck for deck in range(DECKS) if deck != current and not fades[deck]), None)

    def clear(self, deck: int, frame: int) -> None:
        """Empty a free deck and let it begin at `frame`."""
        self._fence()
        self._shared["read"][deck] = self._shared["written"][deck] = frame

    def read(self, deck: int) -> int:
        """The deck's next frame to be played."""
        return int(self._shared["read"][deck])

    def written(self, deck: int) -> int:
        """The deck's next frame to be written. It may lead `read` by `capacity`."""
        return int(self._shared["written"][deck])

    def write(
        self, deck: int, names: Sequence[str], layers: Samples, positions: NDArray[np.float64],
        click: Samples, shares: Samples,
    ) -> None:  # fmt: skip
        """Append these stems' (layer, stem, frames, channels), places in the song, and click.

        `shares` are the `Shaper`'s.
        """
        first = self.written(deck) % self.capacity
        stems, head = layers.shape[1], self.capacity - first
        self._fence()
        self._shared["stems"][deck], self._shared["rows"][deck, :stems] = stems, table_rows(names)
        for place, part in ((first, slice(head)), (0, slice(head, None))):
            there = slice(place, place + len(positions[part]))
            self._rings[deck, :, :stems, there] = layers[:, :, part]
            self._shared["positions"][deck, there] = positions[part]
            self._shared["clicks"][deck, there] = click[part]
            self._shared["shares"][deck, :, there] = shares[:, part]
        self._fence()
        self._shared["written"][deck] += len(positions)  # last: this hands the frames over

    def set_curve(self, deck: int, curve: Curve) -> None:
        """Ramp a deck to other gains."""
        newest = self._shared["newest_curve"][deck] + 1
        self._shared["curves"][deck, newest % CURVES, : len(curve)] = curve
        self._shared["points"][deck, newest % CURVES] = len(curve)
        self._fence()
        self._shared["newest_curve"][deck] = newest

    def set_limiter(self, mode: int, ceiling: float) -> None:
        """Ramp to a linear ceiling. The limiter itself is never off."""
        self._shared["limiter_mode"], self._shared["wanted_ceiling"] = mode, ceiling

    def switch(self, deck: int, curve: Curve, *, in_step: bool) -> None:
        """Crossfade to a filled deck: from its beginning, or in step with the deck now heard."""
        self._shared["lag"][deck], self._shared["on_curve"][deck] = 0, math.nan
        self.set_curve(deck, curve)
        if in_step:  # the callback has the last word, but the playhead must not step back till then
            self._shared["read"][deck] = self.read(1 - deck)
        self._shared["in_step"] = in_step
        self._fence()
        self._shared["wanted"] = deck

    def fade_out(self) -> None:
        """Fade to silence."""
        self._shared["wanted"] = SILENCE

    def levels(self) -> Levels:
        """The peaks since the last call."""
        blocks = self.blocks
        rows = np.arange(max(self._metered, blocks - PEAK_BLOCKS + 1), blocks) % PEAK_BLOCKS
        self._metered = blocks
        self._fence()
        *stems, output, limiting = self._shared["peaks"][rows].max(axis=0, initial=0).tolist()
        return Levels(tuple(stems), output, abs(decibels(1 - limiting)))

    def played(self, start: int, stop: int) -> Samples:
        """A copy of the output between two counts of `frames`, within the last `capacity`."""
        self._fence()
        return self._played.take(np.arange(start, stop), axis=0, mode="wrap")
