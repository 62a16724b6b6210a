"""A song's stems: those with an origin of their own are taken out, and a method splits the rest."""

from collections import defaultdict
from collections.abc import Callable, Generator, Mapping
from dataclasses import dataclass, field
from functools import partial
from threading import Event
from typing import NamedTuple, Protocol

import numpy as np

from hpr_engine.given import Given
from hpr_engine.methods import Method, PassMemory
from hpr_engine.models import QUICK
from hpr_engine.remix.bass import bass_reach, bass_region
from hpr_engine.separation import separate_region, stream_regions
from hpr_engine.source import Derived, Samples, Source
from hpr_engine.stems import STEM_NAMES, STRUCK, VOICE, stems_with
from hpr_engine.voice import voice_reach, voice_region

Origin = Given | str  # where a stem comes from: files, a large model, or our own `QUICK` search

_BLOCK_SECONDS = 0.4


class _Finder(NamedTuple):
    """Our own search for an optional stem. `region(source, start, stop, wrap=)` is the stem."""

    region: Callable[..., Samples]
    reach: Callable[[int], int]  # the frames of context that it needs, at a rate


# Each searches what the ones before it have left.
_FINDERS = {VOICE: _Finder(voice_region, voice_reach), "bass": _Finder(bass_region, bass_reach)}


class Shelf(Protocol):
    """Where numbered blocks of a stem that has been found are kept. It may lose some."""

    def get(self, index: int, /) -> Samples | None: ...

    def __setitem__(self, index: int, block: Samples, /) -> None: ...


@dataclass(frozen=True)
class Split:
    """All that decides a song's stems. Equal splits give equal stems, region by region.

    `origins` names each stem that the method does not make, with where it comes from.
    """

    method: Method
    wrap: bool = False
    origins: tuple[tuple[str, Origin], ...] = ()

    @property
    def stems(self) -> tuple[str, ...]:
        """The names of the rows that it makes."""
        return stems_with(dict(self.origins))

    @property
    def supplied(self) -> tuple[tuple[str, Origin], ...]:
        """Those of `origins` whose sound has to be opened, which a `Supply` does."""
        return tuple((stem, origin) for stem, origin in self.origins if origin != QUICK)

    @property
    def model(self) -> str | None:
        """The large model that it needs, if any."""
        return next((origin for _, origin in self.supplied if isinstance(origin, str)), None)

    def region(
        self,
        song: Source,
        start: int,
        stop: int,
        supplied: Mapping[str, Source] | None = None,
        memory: PassMemory | None = None,
        shelves: Mapping[str, Shelf] | None = None,
    ) -> Samples:
        """Frames of the song as (stem, frames, channels), computed on this thread.

        `shelves` spare our own searches their work, for as long as song, `wrap` and the `supplied`
        stems stay the same.
        """
        named = self.named(song, supplied or {}, shelves)
        rest = less(song, *named.values())
        made = separate_region(rest, self.method, start, stop, wrap=self.wrap, memory=memory)
        stems = made._asdict() | {stem: each.read(start, stop) for stem, each in named.items()}
        if STEM_NAMES[STRUCK] in named:  # what the method takes for hits is no drum, and no tone
            stems["residual"] = made.percussive + made.residual
        return np.stack([stems[name] for name in self.stems])

    def named(
        self,
        song: Source,
        supplied: Mapping[str, Source],
        shelves: Mapping[str, Shelf] | None = None,
    ) -> dict[str, Source]:
        """The sound of each stem of `origins`, in the order in which they are taken out."""
        shelves = defaultdict(dict) if shelves is None else shelves
        sources = {stem: supplied[stem] for stem, _ in self.supplied}
        for stem in self._searched:
            sources[stem] = _Found(less(song, *sources.values()), stem, self.wrap, shelves[stem])
        return {stem: each for stem, each in sources.items() if stem in dict(self.origins)}

    def reach(self, rate: int) -> int:
        """The frames on either side of a region that shape its stems."""
        return self.method.reach(rate) + sum(_FINDERS[s].reach(rate) for s in self._searched)

    def stream(
        self, song: Source, start: int, stop: int, supplied: Mapping[str, Source],
        workers: int | None, cancel: Event | None,
    ) -> Generator[Samples, None, None]:  # fmt: skip
        """Consecutive regions from `start` to `stop`, computed on threads."""
        compute, reach = partial(self.region, song, supplied=supplied), self.reach(song.rate)
        return stream_regions(compute, song, reach, start, stop, workers=workers, cancel=cancel)

    @property
    def _searched(self) -> list[str]:
        """The stems that we search for: those wanted, and those that must be out of their way."""
        stems = [stem for stem in _FINDERS if dict(self.origins).get(stem, QUICK) == QUICK]
        while stems and stems[-1] not in dict(self.origins):
            stems.pop()
        return stems


def less(song: Source, *parts: Source) -> Source:
    """The song with these parts taken out."""
    return _Less(song, parts) if parts else song


@dataclass(frozen=True)
class _Less(Derived):
    parts: tuple[Source, ...]

    def read(self, start: int, stop: int) -> Samples:
        rest = self.song.read(start, stop)
        for part in self.parts:
            rest = rest - part.read(start, stop)
        return rest


@dataclass(frozen=True)
class _Found(Derived):
    """Searches for a stem in the blocks that a read needs, unless they are on the shelf."""

    stem: str
    wrap: bool
    shelf: Shelf = field(compare=False)

    def read(self, start: int, stop: int) -> Samples:
        size = round(_BLOCK_SECONDS * self.rate)
        indices = range(start // size, max(-(-stop // size), start // size + 1))
        blocks = {index: self.shelf.get(index) for index in indices}
        if missing := [index for index, block in blocks.items() if block is None]:
            first, last = missing[0] * size, min((missing[-1] + 1) * size, self.frames)
            found = _FINDERS[self.stem].region(self.song, first, last, wrap=self.wrap)
            for index in missing:
                self.shelf[index] = blocks[index] = found[index * size - first :][:size].copy()
        joined = np.concatenate([block for block in blocks.values() if block is not None])
        return joined[start - indices.start * size :][: stop - start]
