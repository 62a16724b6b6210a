"""Methods made of passes, and a memory of what the earlier passes found."""

import threading
from abc import abstractmethod
from collections.abc import Callable, Hashable, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Protocol

import numpy as np

from hpr_engine.dsp.ends import read_in_silence
from hpr_engine.dsp.stft import Signal, matched_frame_length
from hpr_engine.methods.base import Method
from hpr_engine.source import ArraySource

# Arrays over one span, with time along the last axis: a value for each sample, or for each hop.
Findings = tuple[Signal, ...]
# From one sample to another of a signal that has no ends, as (channels, samples).
Reader = Callable[[int, int], Signal]

_BLOCK_MS = 186
_SETTINGS_KEPT = 3  # two to compare, and one on its way out


class Pass(Protocol):
    """A hashable value: equal passes find the same. `grid` is as a method's."""

    @property
    def reach(self) -> tuple[int, int]:
        """How many samples before and after can change what is found for a sample."""

    @property
    def grid(self) -> int: ...

    def __hash__(self) -> int: ...

    def __call__(self, signal: Signal, earlier: Findings) -> Findings: ...


_Key = tuple[Hashable, tuple[Pass, ...]]


@dataclass(frozen=True, kw_only=True)
class MethodInPasses(Method):
    """Its last pass finds the harmonic and percussive parts. Around a recording lies silence."""

    @abstractmethod
    def passes(self, rate: int) -> tuple[Pass, ...]:
        """In order. Of any two grids, one is a multiple of the other."""

    def quickest_passes(self, rate: int) -> tuple[Pass, ...]:
        """Passes with the same result as `passes`, for a run that has no `PassMemory`."""
        return self.passes(rate)

    def reach(self, rate: int) -> int:
        return sum(max(each.reach) for each in self.passes(rate))

    def grid(self, rate: int) -> int:
        return max(each.grid for each in self.passes(rate))

    def split(self, signal: Signal, rate: int) -> tuple[Signal, Signal]:
        source = ArraySource(signal.T, rate)
        harmonic, percussive = run_passes(
            self.passes(rate), lambda a, b: read_in_silence(source, a, b).T, 0, source.frames
        )
        return harmonic, percussive


def run_passes(
    passes: Sequence[Pass],
    read: Reader,
    start: int,
    stop: int,
    earlier: Callable[[int, int], Findings] = lambda start, stop: (),
) -> Findings:
    """What the last pass finds in a span. Each pass works on no more than the next one needs."""
    spans = [(start, stop)]
    for each in reversed(passes):
        first, last = spans[0][0] - each.reach[0], spans[0][1] + each.reach[1]
        spans.insert(0, (first - first % each.grid, last + -last % each.grid))
    found, signal = earlier(*spans[0]), read(*spans[0])
    for each, given, wanted in zip(passes, spans, spans[1:], strict=False):
        signal = np.ascontiguousarray(signal)
        found = each(signal, tuple(map(np.ascontiguousarray, found)))
        *parts, signal = _cropped((*found, signal), given, wanted)
        found = tuple(parts)
    return found


def _cropped(found: Findings, given: tuple[int, int], wanted: tuple[int, int]) -> Findings:
    steps = [(given[1] - given[0]) // part.shape[-1] for part in found]
    return tuple(
        part[..., (wanted[0] - given[0]) // step : (wanted[1] - given[0]) // step]
        for part, step in zip(found, steps, strict=True)
    )


class PassMemory:
    """Keeps what all passes but the last found in one recording, for when only the last changes.

    It serves the last few settings. Beyond `budget` bytes it forgets what lies far from `focus`,
    older settings sooner. Results are the same with it and without. Any thread may use it.
    """

    def __init__(self, rate: int, budget: int) -> None:
        self.focus = 0  # a frame of the recording
        self.size = 0  # bytes
        self._block = matched_frame_length(_BLOCK_MS, rate)
        self._budget = budget
        self._shelves: dict[_Key, dict[int, Findings]] = {}  # the last used comes last
        self._lock = threading.Lock()

    def run(
        self, reading: Hashable, passes: Sequence[Pass], read: Reader, start: int, stop: int
    ) -> Findings:
        """As `run_passes`. `reading` tells apart the ways in which the recording is read."""
        earlier = partial(self._recall, reading, tuple(passes[:-1]), read)
        return run_passes(passes[-1:], read, start, stop, earlier)

    def _recall(
        self, reading: Hashable, passes: tuple[Pass, ...], read: Reader, start: int, stop: int
    ) -> Findings:
        block = self._block
        indices = range(start // block, -(-stop // block))
        with self._lock:
            shelf = self._shelves.get((reading, passes), {})
            blocks = {index: shelf[index] for index in indices if index in shelf}
        if missing := [index for index in indices if index not in blocks]:
            span = missing[0] * block, (missing[-1] + 1) * block
            found = run_passes(passes, read, *span)
            for index in missing:
                parts = _cropped(found, span, (index * block, (index + 1) * block))
                blocks[index] = tuple(part.copy() for part in parts)
        self._keep((reading, passes), blocks)
        by_part = zip(*(blocks[index] for index in indices), strict=True)
        joined = tuple(np.concatenate(pieces, axis=-1) for pieces in by_part)
        return _cropped(joined, (indices.start * block, indices.stop * block), (start, stop))

    def _keep(self, key: _Key, blocks: dict[int, Findings]) -> None:
        with self._lock:
            shelf = self._shelves[key] = self._shelves.pop(key, {})
            self.size += sum(_bytes(blocks[index]) for index in blocks.keys() - shelf.keys())
            shelf.update(blocks)
            recent = list(dict.fromkeys(passes for _, passes in reversed(self._shelves)))
            for old in [name for name in self._shelves if name[1] in recent[_SETTINGS_KEPT:]]:
                self.size -= sum(map(_bytes, self._shelves.pop(old).values()))
            if self.size <= self._budget:
                return
            shelves, focus = list(reversed(self._shelves.values())), self.focus // self._block
            by_worth = sorted(
                ((abs(index - focus) + 1) * (age + 1) ** 2, age, index)
                for age, each in enumerate(shelves)
                for index in each
            )
            while self.size > self._budget:
                _, age, index = by_worth.pop()
                self.size -= _bytes(shelves[age].pop(index))
            self._shelves = {name: each for name, each in self._shelves.items() if each}


def _bytes(found: Findings) -> int:
    return sum(part.nbytes for part in found)
