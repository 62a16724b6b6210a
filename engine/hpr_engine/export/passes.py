"""The passes over the audio that one export takes. There is never a second separation."""

from collections.abc import Generator, Iterable, Iterator, Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, closing, contextmanager
from dataclasses import dataclass
from pathlib import Path
from threading import Event

import numpy as np

from hpr_engine.export.levelling import Levelling, aim_at, measure
from hpr_engine.export.options import ExportOptions
from hpr_engine.export.recipes import BLOCK_FRAMES, Blocks, Recipe, read_blocks
from hpr_engine.export.report import LevelMeter, Levels
from hpr_engine.export.resampling import resampled
from hpr_engine.export.spool import Spool
from hpr_engine.io.disk.scratch import scratch_folder
from hpr_engine.io.disk.space import check_space, explained, same_disk
from hpr_engine.io.readers.decode import AudioFile, open_audio
from hpr_engine.io.writers.encode import open_encoder
from hpr_engine.io.writers.encoding import Encoding
from hpr_engine.remix import PEAK_CEILING_DB, decibels, headroom_db
from hpr_engine.source import Samples
from hpr_engine.tiling import Progress, check_cancel

# A lossy codec's peaks differ a little with each encoding, so each new try leaves more room.
_RETRY_MARGINS_DB = (0.1, 0.15, 0.2, 0.4, 1.0)


@dataclass
class Passes:
    """Straight from the separation to the files where the level is known, else through a spool."""

    file: AudioFile
    recipe: Recipe
    options: ExportOptions
    encoding: Encoding
    start: int
    stop: int
    progress: Progress | None
    cancel: Event | None
    _planned: float = 0.0

    def check_space(self, paths: Sequence[Path]) -> None:
        """Refuse if the files, or the scratch files on the way to them, will not fit."""
        encoding, folder = self.encoding, paths[0].parent
        output = len(paths) * encoding.size
        with explained(f"{folder}: cannot be written"):
            if not self._direct:
                # A lossy file is decoded once more, to check it.
                copies = self._parts + self._needs_hits + (not encoding.format.lossless)
                scratch = copies * encoding.frames * encoding.channels * 4
                check_space(scratch_folder(), scratch, "scratch files")
                output += scratch if same_disk(scratch_folder(), folder) else 0
            check_space(folder, output, "the export")

    def run(self, outputs: Mapping[int, Path]) -> tuple[list[Levels], float, list[str]]:
        """Write the parts with these numbers. Returns their levels, the gain in dB, and notes."""
        if self._direct:
            with closing(self._rendered(self._stage(1))) as blocks:
                return self._write(blocks, outputs), 0.0, []
        lossless = self.encoding.format.lossless
        with self._spooled(self._stage(0.8 if lossless else 0.4)) as spool:
            levelling = self._level(spool)
            for margin in (*_RETRY_MARGINS_DB, None):
                blocks = spool.play(
                    levelling.gain_db,
                    limit=self._limit,
                    trim_db=levelling.trim_db,
                    progress=self._stage(1 if lossless else 0.8),
                    cancel=self.cancel,
                )
                levels = self._write(blocks, outputs)
                over = max(level.true_peak for level in levels)
                if lossless or over <= 0 or margin is None:
                    break
                levelling.turn_down(over + margin)
            notes = levelling.notes(spool.least_gain, self._parts)
        return levels, levelling.gain_db + levelling.trim_db, notes

    def forecast(self) -> tuple[list[Levels], float, list[str]]:
        """What `run` would return, with nothing written. A lossy codec may change it a little."""
        if self._direct:
            with closing(self._rendered(self._stage(1))) as blocks:
                return self._metered(blocks), 0.0, []
        with self._spooled(self._stage(1)) as spool:
            levelling = self._level(spool)
            gain_db, trim_db = levelling.gain_db, levelling.trim_db
            blocks = spool.play(gain_db, limit=self._limit, trim_db=trim_db, cancel=self.cancel)
            levels = self._metered(blocks)
            return levels, gain_db + trim_db, levelling.notes(spool.least_gain, self._parts)

    @property
    def _limit(self) -> bool:
        return self.options.limit or self.recipe.limit

    @property
    def _needs_hits(self) -> bool:
        return self._limit and not self.recipe.names

    @property
    def _parts(self) -> int:
        return len(self.recipe.names) or 1

    @property
    def _keeps_overs(self) -> bool:
        """Parts must add up to the input, so they are not turned down unless they would clip."""
        return self.encoding.holds_overs and bool(self.recipe.names)

    @property
    def _direct(self) -> bool:
        as_they_are = self.options.loudness is None and not self._limit
        return self.encoding.exact or (self._keeps_overs and as_they_are)

    def _stage(self, share: float) -> Progress | None:
        """Progress for a pass that takes this share of the work that is left."""
        progress, begin, span = self.progress, self._planned, share * (1 - self._planned)
        self._planned += span
        return progress and (lambda done: progress(min(begin + span * done, 1)))

    def _original(self, progress: Progress | None = None) -> Blocks:
        def read(start: int, stop: int) -> Sequence[Samples]:
            return (self.file.read_exact(start, stop),)

        return read_blocks(read, self.start, self.stop, progress, self.cancel)

    def _rendered(self, progress: Progress | None) -> Generator[Sequence[Samples], None, None]:
        if self.encoding.exact:
            yield from self._original(progress)
            return
        gain, kept = self.recipe.uniform_gain, self._parts + self._needs_hits
        region = self.start, self.stop, progress, self.cancel
        if gain is not None and not self._limit:  # the stems add up, so none are needed
            blocks = read_blocks(lambda a, b: (np.float32(gain) * self.file.read(a, b),), *region)
        else:
            blocks = self.recipe.stream(
                self.file, start=self.start, stop=self.stop, progress=progress, cancel=self.cancel
            )
        with closing(blocks):  # which stops its threads
            yield from resampled((block[:kept] for block in blocks), self.file.rate, self.encoding)

    @contextmanager
    def _spooled(self, progress: Progress | None) -> Iterator[Spool]:
        wrap = self.recipe.wrap and self.stop - self.start == self.file.frames
        with Spool(self._parts, self.encoding, hits=self._needs_hits, wrap=wrap) as spool:
            with closing(self._rendered(progress)) as blocks:
                spool.record(blocks)
            yield spool

    def _metered(self, blocks: Iterable[Sequence[Samples]]) -> list[Levels]:
        meters = [LevelMeter(self.encoding.rate, self.encoding.layout) for _ in range(self._parts)]
        for block in blocks:
            for meter, part in zip(meters, block, strict=True):
                meter.add(part)
        return [meter.levels() for meter in meters]

    def _level(self, spool: Spool) -> Levelling:
        target, limit = self.options.loudness, self._limit
        if isinstance(target, str):
            target = measure(self._original(), self.file.rate, self.file.layout).loudness()
        if target is None:
            levelling = Levelling()
        else:
            levelling = aim_at(target, spool, limit=limit, cancel=self.cancel)
        for_dither = max(PEAK_CEILING_DB - decibels(self.encoding.ceiling), 0)
        excess = levelling.gain_db + for_dither - headroom_db(spool.true_peak)
        if excess > 0 and not (limit or self._keeps_overs):
            levelling.turn_down(excess)
        return levelling

    def _write(
        self, blocks: Iterable[Sequence[Samples]], outputs: Mapping[int, Path]
    ) -> list[Levels]:
        """Encode the blocks. What a lossy file holds is known only by decoding it."""
        encoding = self.encoding
        meters = {part: LevelMeter(encoding.rate, encoding.layout) for part in outputs}

        def write(part: int, samples: Samples) -> None:
            for start in range(0, len(samples), BLOCK_FRAMES):
                check_cancel(self.cancel)
                piece = samples[start : start + BLOCK_FRAMES]
                encoders[part](piece)
                if encoding.format.lossless:
                    meters[part].add(piece)

        with ExitStack() as stack:
            encoders = {
                part: stack.enter_context(open_encoder(path, encoding, seed=part))
                for part, path in outputs.items()
            }
            # Entered last, so its threads have stopped before any encoder is closed.
            pool = stack.enter_context(ThreadPoolExecutor(len(outputs), "hpr-encode"))
            for block in blocks:
                for task in [pool.submit(write, part, block[part]) for part in outputs]:
                    task.result()
        if encoding.format.lossless:
            return [meter.levels() for meter in meters.values()]
        return [self._decoded_levels(path) for path in outputs.values()]

    def _decoded_levels(self, path: Path) -> Levels:
        with open_audio(path, cancel=self.cancel) as file:
            meter = LevelMeter(file.rate, file.layout)
            for start in range(0, file.frames, BLOCK_FRAMES):
                check_cancel(self.cancel)
                meter.add(file.read(start, min(start + BLOCK_FRAMES, file.frames)))
        return meter.levels()
