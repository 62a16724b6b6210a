"""The way playback takes through a song: from a position, round a loop or on to the end."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial
from typing import Protocol

import numpy as np
from numpy.typing import NDArray

from hpr_engine.remix import JOIN_SECONDS, endless, joined
from hpr_engine.source import Region, Samples, Source

MIN_LOOP_SECONDS = 0.05


class StemSupply(Protocol):
    """A song's stems, of which only some regions may be ready."""

    rate: int
    frames: int
    names: tuple[str, ...]  # of the stems
    layout: int  # which speakers the channels are for, as a WAV channel mask
    wrap: bool  # whether the song's end leads into its start

    @property
    def song(self) -> Source: ...

    def read(self, start: int, stop: int) -> Samples | None: ...


class NotReady(Exception):
    """The stems that playback needs next have not been separated yet."""


@dataclass(frozen=True)
class Route:
    """Maps time, in frames at the song's rate, to the song. `position` is reached at `origin`.

    A route that begins past its loop goes on to the end of the song. With `count_in`, the song
    is silent until `origin`.
    """

    position: int
    loop: Region | None = None
    origin: int = 0
    count_in: bool = False

    @property
    def _loop_ahead(self) -> Region | None:
        return self.loop if self.loop and self.position < self.loop[1] else None

    def end(self, frames: int) -> int | None:
        """When a song of this length is over; None if the route goes round for ever."""
        return None if self._loop_ahead else self.origin + frames - self.position

    def at(self, time: int) -> int:
        """The frame of the song that plays at `time`."""
        frame = self.position + time - self.origin
        if (loop := self._loop_ahead) and frame >= loop[1]:
            return loop[0] + (frame - loop[0]) % (loop[1] - loop[0])
        return frame

    def passes(self, time: int) -> int:
        """How often it has gone back to the loop's start by `time`."""
        frame, loop = self.position + time - self.origin, self._loop_ahead
        return max((frame - loop[0]) // (loop[1] - loop[0]), 0) if loop else 0

    def places(self, times: NDArray[np.float64]) -> NDArray[np.float64]:
        """`at`, for many times that may lie between frames."""
        frames = times + (self.position - self.origin)
        if loop := self._loop_ahead:
            beyond = frames >= loop[1]
            frames[beyond] = loop[0] + (frames[beyond] - loop[0]) % (loop[1] - loop[0])
        return frames

    def regions(self, start: int, stop: int) -> Iterator[Region]:
        """What plays between two times, in order. It may reach beyond the song."""
        loop = self._loop_ahead
        while start < stop:
            first = self.at(start)
            length = min(stop - start, loop[1] - first) if loop else stop - start
            yield first, first + length
            start += length

    def by_urgency(self, frames: int) -> list[Region]:
        """Regions that cover a song of this length, in the order in which they will be wanted."""
        in_loop = [(max(self.position, self.loop[0]), self.loop[1]), self.loop] if self.loop else []
        return [*in_loop, (self.position, frames), (0, frames)]

    def played(self, start: int, stop: int) -> Iterator[tuple[int, Region]]:
        """`regions`, each with the time at which it begins."""
        for first, last in self.regions(start, stop):
            yield start, (first, last)
            start += last - first

    def read(self, stems: StemSupply, start: int, stop: int) -> Samples:
        """The stems between two times, as (stem, frames, channels). Raises `NotReady`."""
        fade = round(JOIN_SECONDS * stems.rate)
        first = min(max(start, self.origin - fade), stop - 1) if self.count_in else start
        regions = self.regions(first, stop)
        block = np.concatenate([self._read_region(stems, *region) for region in regions], axis=1)
        if self.count_in and start < self.origin:
            block = np.pad(block, ((0, 0), (first - start, 0), (0, 0)))
            block *= (1 + (np.arange(start, stop)[:, None] - self.origin) / fade).clip(0, 1)
        return block

    def _read_region(self, stems: StemSupply, start: int, stop: int) -> Samples:
        block = _read_extended(stems, start, stop)
        if loop := self._loop_ahead:
            fade, length = round(JOIN_SECONDS * stems.rate), loop[1] - loop[0]
            if (first := max(start, loop[1] - fade)) < stop:
                ending = block[:, first - start :]
                lead_in = _read_extended(stems, first - length, stop - length)
                ending[:] = joined(ending, lead_in, fade, first - (loop[1] - fade))
        return block


def read_ready(stems: StemSupply, start: int, stop: int) -> Samples:
    """A region within the song, as (stem, frames, channels). Raises `NotReady`."""
    if (parts := stems.read(start, stop)) is None:
        raise NotReady
    return parts


def _read_extended(stems: StemSupply, start: int, stop: int) -> Samples:
    """A region that may overhang the song. There the end sample is held, so a fade has no step."""
    read = partial(read_ready, stems)
    if stems.wrap:
        return endless(read, stems.frames, wrap=True)(start, stop)
    last = stems.frames - 1
    first = min(max(start, 0), last)
    block = read(first, min(max(stop - 1, 0), last) + 1)
    if start < 0 or stop > stems.frames:
        return block[:, np.clip(np.arange(start, stop), 0, last) - first]
    return block
