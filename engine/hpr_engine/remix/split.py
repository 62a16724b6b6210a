"""A song's stems: the voice and any given drums are taken out, and a method splits what is left."""

from collections.abc import Generator
from dataclasses import dataclass, field
from functools import partial
from threading import Event
from typing import Protocol

import numpy as np

from hpr_engine.given import GivenStems
from hpr_engine.methods import Method, PassMemory
from hpr_engine.separation import separate_region, stream_regions
from hpr_engine.source import Samples, Source
from hpr_engine.stems import METHOD_STEMS
from hpr_engine.voice import voice_reach, voice_region

_VOICE_BLOCK_SECONDS = 0.4


class Shelf(Protocol):
    """Where numbered blocks of a song's voice are kept, such as a dict. It may lose some."""

    def get(self, index: int, /) -> Samples | None: ...

    def __setitem__(self, index: int, block: Samples, /) -> None: ...


@dataclass(frozen=True)
class Split:
    """All that decides a song's stems. Equal splits give equal stems, region by region."""

    method: Method
    wrap: bool = False
    voice: bool = False
    given: GivenStems = field(default_factory=GivenStems)

    @property
    def count(self) -> int:
        """How many stems it makes."""
        return len(METHOD_STEMS) + self.voice

    def region(
        self,
        song: Source,
        start: int,
        stop: int,
        memory: PassMemory | None = None,
        voices: Shelf | None = None,
    ) -> Samples:
        """Frames of the song as (stem, frames, channels), computed on this thread.

        `voices` spares the network its work for any method, while song, drums and `wrap` stay.
        """
        drums = self.given.drums
        rest = song if drums is None else _Less(song, drums)
        if self.voice:
            rest = _Less(rest, found := self.voice_of(song, voices))
        stems = list(separate_region(rest, self.method, start, stop, wrap=self.wrap, memory=memory))
        if drums is not None:  # what the method still takes for hits is no drum, and no tone
            stems[1:] = drums.read(start, stop), stems[1] + stems[2]
        return np.stack([*stems, found.read(start, stop)] if self.voice else stems)

    def voice_of(self, song: Source, voices: Shelf | None = None) -> Source:
        """The given voice, or else the one that the network finds beside any given drums."""
        drums, voice = self.given
        rest = song if drums is None else _Less(song, drums)
        return voice or _LearnedVoice(rest, self.wrap, {} if voices is None else voices)

    def stream(
        self, song: Source, start: int, stop: int, workers: int | None, cancel: Event | None
    ) -> Generator[Samples, None, None]:
        """Consecutive regions from `start` to `stop`, computed on threads."""
        learned = self.voice and self.given.voice is None
        reach = self.method.reach(song.rate) + learned * voice_reach(song.rate)
        compute = partial(self.region, song)
        return stream_regions(compute, song, reach, start, stop, workers=workers, cancel=cancel)


@dataclass(frozen=True)
class _Derived:
    """A `Source` with the rate, length and channels of another."""

    song: Source

    rate = property(lambda self: self.song.rate)
    frames = property(lambda self: self.song.frames)
    channels = property(lambda self: self.song.channels)


@dataclass(frozen=True)
class _Less(_Derived):
    part: Source

    def read(self, start: int, stop: int) -> Samples:
        return self.song.read(start, stop) - self.part.read(start, stop)


@dataclass(frozen=True)
class _LearnedVoice(_Derived):
    """Runs the network for the blocks that a read needs, unless they are on the shelf."""

    wrap: bool
    shelf: Shelf = field(compare=False)

    def read(self, start: int, stop: int) -> Samples:
        size = round(_VOICE_BLOCK_SECONDS * self.rate)
        indices = range(start // size, max(-(-stop // size), start // size + 1))
        blocks = {index: self.shelf.get(index) for index in indices}
        if missing := [index for index, block in blocks.items() if block is None]:
            first, last = missing[0] * size, min((missing[-1] + 1) * size, self.frames)
            voice = voice_region(self.song, first, last, wrap=self.wrap)
            for index in missing:
                self.shelf[index] = blocks[index] = voice[index * size - first :][:size].copy()
        joined = np.concatenate([block for block in blocks.values() if block is not None])
        return joined[start - indices.start * size :][: stop - start]
