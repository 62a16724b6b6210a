"""A render held in scratch files, so that its level can be set without separating twice."""

from collections.abc import Iterable, Sequence
from contextlib import ExitStack
from threading import Event
from typing import Self

import numpy as np

from hpr_engine.dsp.limiter import limiter_gain, limiter_reach
from hpr_engine.dsp.true_peak import sample_peak
from hpr_engine.export.recipes import BLOCK_FRAMES, Blocks, read_blocks
from hpr_engine.io.disk.scratch import ScratchAudio
from hpr_engine.io.writers.encoding import Encoding
from hpr_engine.source import Samples
from hpr_engine.tiling import Progress

LIMITER_CEILING_DB = -1.0


class Spool:
    """`peak` is the highest sample of any part; `least_gain` the limiter's in the last `play`."""

    def __init__(self, parts: int, encoding: Encoding) -> None:
        self.rate, self.frames, self.channels = encoding.rate, encoding.frames, encoding.channels
        self.peak = 0.0
        self.least_gain = 1.0
        with ExitStack() as stack:
            self._parts = [
                stack.enter_context(ScratchAudio(self.frames, self.channels)) for _ in range(parts)
            ]
            self._stack = stack.pop_all()

    def record(self, blocks: Iterable[Sequence[Samples]]) -> None:
        """Store the whole render."""
        start = 0
        for block in blocks:
            for scratch, part in zip(self._parts, block, strict=True):
                scratch.write(start, part)
                self.peak = max(self.peak, sample_peak(part))
            start += len(block[0])

    def play(
        self,
        gain_db: float,
        *,
        limit: bool = False,
        trim_db: float = 0.0,
        progress: Progress | None = None,
        cancel: Event | None = None,
    ) -> Blocks:
        """The render through a gain, then the limiter if asked for, then another gain."""
        gain, trim = 10 ** (gain_db / 20), 10 ** (trim_db / 20)
        ceiling = 10 ** (LIMITER_CEILING_DB / 20)
        before, after = limiter_reach(self.rate) if limit else (0, 0)
        self.least_gain = 1.0

        def read(start: int, stop: int) -> list[Samples]:
            first, last = max(start - before, 0), min(stop + after, self.frames)
            parts = [scratch.read(first, last) for scratch in self._parts]
            wanted = slice(start - first, stop - first)
            factor: Samples | np.float32 = np.float32(gain * trim)
            if limit:
                limiting = limiter_gain(parts, self.rate, ceiling / gain)[wanted, None]
                self.least_gain = min(self.least_gain, float(limiting.min()))
                factor = factor * limiting
            return [part[wanted] * factor for part in parts]

        return read_blocks(read, 0, self.frames, progress, cancel, max(BLOCK_FRAMES, 2 * before))

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._stack.close()
