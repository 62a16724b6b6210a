"""A render held in scratch files, so that its level can be set without separating twice."""

from collections.abc import Iterable
from contextlib import ExitStack
from threading import Event

import numpy as np

from hpr_engine.dsp.loudness import LoudnessMeter
from hpr_engine.export.gapless import without_margins
from hpr_engine.export.levelling import Loudness
from hpr_engine.export.recipes import BLOCK_FRAMES, Block, Blocks
from hpr_engine.export.report import LevelMeter, Levels
from hpr_engine.io.disk.scratch import Closing, ScratchAudio
from hpr_engine.io.writers.encoding import Encoding
from hpr_engine.remix import LIMITER_CEILING_DB, Limiter, endless, factor, limited
from hpr_engine.source import Samples
from hpr_engine.tiling import Progress, spans


class Spool(Closing):
    """`true_peak` is the highest of any part, and `loudness` that of their sum.

    `least_gain` is the limiter's in the last `play`.
    With `hits`, the one part is a remix, and its percussive share is kept beside it.
    The render may have `margins`: frames before and after it, which only the limiter hears.
    """

    def __init__(
        self, parts: int, encoding: Encoding, *, hits: bool, wrap: bool,
        margins: tuple[int, int] = (0, 0),
    ) -> None:  # fmt: skip
        self._lead, self._stored = margins[0], encoding.frames + sum(margins)
        self.rate, self.frames, self.channels = encoding.rate, encoding.frames, encoding.channels
        self.layout = encoding.layout
        self._meters = [LevelMeter(self.rate, self.layout) for _ in range(parts)]
        self._sum = LoudnessMeter(self.rate, self.layout) if parts > 1 else self._meters[0].loudness
        self.least_gain = 1.0
        self._parts, self._wrap = parts, wrap
        with ExitStack() as stack:
            self._files = [
                stack.enter_context(ScratchAudio(self._stored, self.channels))
                for _ in range(parts + hits)
            ]
            self._stack = stack.pop_all()

    def record(self, blocks: Iterable[Block]) -> None:
        """Store the whole render."""
        for block in without_margins(self._storing(blocks), self._lead, self.frames):
            for meter, part in zip(self._meters, block, strict=False):
                meter.add(part)
            if self._parts > 1:
                self._sum.add(sum(block[1:], block[0]))

    def _storing(self, blocks: Iterable[Block]) -> Blocks:
        start = 0
        for block in blocks:
            for scratch, part in zip(self._files, block, strict=True):
                scratch.write(start, part)
            start += len(block[0])
            yield block

    @property
    def true_peak(self) -> float:
        return max(meter.peaks.true_peak for meter in self._meters)

    @property
    def loudness(self) -> Loudness:
        return Loudness(self._sum.steps())

    def levels(self, gain_db: float) -> list[Levels]:
        """Each part's levels after this gain, with no limiter."""
        return [meter.levels(gain_db) for meter in self._meters]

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
        regions = spans(self._lead, self._lead + self.frames, BLOCK_FRAMES, progress, cancel)
        gain = np.float32(factor(gain_db + trim_db))
        self.least_gain = 1.0
        if not limit:
            for region in regions:
                yield [gain * scratch.read(*region) for scratch in self._files[: self._parts]]
            return

        def read(start: int, stop: int) -> Samples:
            parts = [scratch.read(start, stop) for scratch in self._files]
            # Side by side as channels, parts share one gain, and so their balance holds.
            return gain * (np.stack(parts) if self._parts == 1 else np.hstack(parts)[None])

        ceiling = factor(LIMITER_CEILING_DB + trim_db)
        limiter = Limiter(self.rate, self._parts * self.channels, ceiling)
        timeline, lead = endless(read, self._stored, wrap=self._wrap), self._lead
        own = ((start - lead, stop - lead) for start, stop in regions)
        for block in limited(lambda a, b: timeline(lead + a, lead + b), limiter, own, self.rate):
            self.least_gain = limiter.least_gain
            yield np.hsplit(block, self._parts)

    def close(self) -> None:
        self._stack.close()
