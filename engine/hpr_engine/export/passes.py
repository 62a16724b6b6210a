"""The passes over the audio that one export takes. There is never a second separation."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import ExitStack, closing, contextmanager
from dataclasses import dataclass, replace
from itertools import chain
from pathlib import Path
from threading import Event

import numpy as np

from hpr_engine.export.gapless import Neighbours, stream_track, without_margins
from hpr_engine.export.levelling import RETRY_MARGINS_DB, Levelling, Loudness, aim_at, measure
from hpr_engine.export.options import ExportOptions
from hpr_engine.export.planning import plan_encoding
from hpr_engine.export.recipes import BLOCK_FRAMES, Block, Blocks, Recipe, read_blocks
from hpr_engine.export.report import LevelMeter, Levels, Measurement, Report
from hpr_engine.export.resampling import resampled, resampled_loop, resampled_track
from hpr_engine.export.spool import Spool
from hpr_engine.io.disk.scratch import scratch_files, scratch_folder
from hpr_engine.io.disk.space import check_space, explained, same_disk
from hpr_engine.io.readers.decode import AudioFile, open_audio
from hpr_engine.io.tags.names import one_line
from hpr_engine.io.writers.encode import open_encoder
from hpr_engine.io.writers.encoding import Encoding
from hpr_engine.remix import PEAK_CEILING_DB, Supply, decibels, headroom_db, paced_length
from hpr_engine.source import Samples
from hpr_engine.tiling import Progress, part_of, spans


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
    neighbours: Neighbours | None = None
    supply: Supply | None = None
    original: Loudness | None = None
    _planned: float = 0.0

    def check_space(self, paths: Sequence[Path], besides: int = 0) -> None:
        """Refuse if the files with `besides` bytes more, or the scratch files, will not fit."""
        encoding, folder = self.encoding, paths[0].parent
        output = len(paths) * encoding.size + besides
        with explained(f"{folder}: cannot be written"):
            if not self.direct:
                # A lossy file is decoded once more, to check it.
                copies = self._parts + self._needs_hits + (not encoding.format.lossless)
                scratch = copies * encoding.frames * encoding.channels * 4
                check_space(scratch_folder(), scratch, "scratch files")
                output += scratch if same_disk(scratch_folder(), folder) else 0
            check_space(folder, output, "the export")

    def run(self, outputs: Mapping[int, Path]) -> tuple[list[Levels], float, list[str]]:
        """Write the parts with these numbers. Returns their levels, the gain in dB, and notes."""
        if self.direct:
            source = self._original if self.encoding.exact else self._rendered
            with closing(source(self.stage(1))) as blocks:
                lead = 0 if self.encoding.exact else self._margins[0]
                inside = without_margins(blocks, lead, self.encoding.frames)
                return self._write(inside, outputs), 0.0, []
        lossless = self.encoding.format.lossless
        with self.spooled(self.stage(0.8 if lossless else 0.4)) as spool:
            levelling = self._level(spool)
            for margin in (*RETRY_MARGINS_DB, None):
                blocks = self._played(spool, levelling, self.stage(1 if lossless else 0.8))
                if lossless and not self.limit:  # the spool has measured them
                    self._write(blocks, outputs, metered=False)
                    every = spool.levels(levelling.gain_db + levelling.trim_db)
                    levels = [every[part] for part in outputs]
                else:
                    levels = self._write(blocks, outputs)
                over = max(level.true_peak for level in levels)
                if lossless or over <= 0 or margin is None:
                    break
                levelling.turn_down(over + margin)
            return levels, *self._account(spool, levelling)

    def forecast(self, render: Spool | Measurement) -> Report:
        """What `run` would report, with nothing written. The limiter needs a spool."""
        if self.direct:
            return Report((), tuple(render.levels(0)))
        levelling = self._level(render)
        if self.limit and isinstance(render, Spool):
            meters = [LevelMeter(render.rate, render.layout) for _ in range(self._parts)]
            for block in self._played(render, levelling):
                for meter, part in zip(meters, block, strict=True):
                    meter.add(part)
            levels = [meter.levels() for meter in meters]
        else:
            levels = render.levels(levelling.gain_db + levelling.trim_db)
        gain_db, notes = self._account(render, levelling)
        return Report((), tuple(levels), gain_db, tuple(notes))

    def original_loudness(self) -> Loudness:
        """Of the same stretch of the source. It is measured once."""
        if self.original is None:
            own = measure(self._original(), self.file.rate, self.file.layout)
            # A mono song that becomes stereo was heard on both speakers too.
            self.original = Loudness(own.steps * (self.encoding.channels / self.file.channels))
        return self.original

    def loudness_at(self, spool: Spool, gain_db: float) -> Loudness:
        """After a gain, and the limiter if it is on."""
        blocks = self._played(spool, Levelling(gain_db=gain_db))
        return measure(blocks, spool.rate, spool.layout)

    def excess(self, true_peak: float, gain_db: float) -> float:
        """By how many dB a render with this peak must be turned down after the gain."""
        if self.limit or self._keeps_overs:
            return 0.0
        for_dither = max(PEAK_CEILING_DB - decibels(self.encoding.ceiling), 0)
        return gain_db + for_dither - headroom_db(true_peak)

    def trial_peak(self, spool: Spool, levelling: Levelling) -> float:
        """The highest true peak that the files would have, in dBTP."""
        with scratch_files() as folder:
            names = self.recipe.written(self.options)
            parts = [self.recipe.names.index(name) for name in names] or [0]
            outputs = {part: folder / str(part) for part in parts}
            levels = self._write(self._played(spool, levelling), outputs)
        return max(level.true_peak for level in levels)

    def _played(
        self, spool: Spool, levelling: Levelling, progress: Progress | None = None
    ) -> Blocks:
        gain_db, trim_db = levelling.gain_db, levelling.trim_db
        return spool.play(
            gain_db, limit=self.limit, trim_db=trim_db, progress=progress, cancel=self.cancel
        )

    def _account(
        self, render: Spool | Measurement, levelling: Levelling
    ) -> tuple[float, list[str]]:
        album = self.options.album
        shared = album is not None and album.trim_db == levelling.trim_db
        notes = levelling.notes(render.least_gain, self._parts, album=shared)
        return levelling.gain_db + levelling.trim_db, notes

    @property
    def limit(self) -> bool:
        return self.options.limit or self.recipe.limit

    @property
    def _needs_hits(self) -> bool:
        return self.limit and not self.recipe.names

    @property
    def _parts(self) -> int:
        return len(self.recipe.names) or 1

    @property
    def _keeps_overs(self) -> bool:
        """Parts must add up to the input, so they are not turned down unless they would clip."""
        return self.encoding.holds_overs and bool(self.recipe.names)

    @property
    def direct(self) -> bool:
        """Whether the level is known beforehand."""
        as_they_are = not (self.options.loudness or self.limit or self.options.album)
        return self.encoding.exact or (self._keeps_overs and as_they_are)

    def stage(self, share: float) -> Progress | None:
        """Progress for a pass that takes this share of the work that is left."""
        begin, self._planned = self._planned, 1 - (1 - share) * (1 - self._planned)
        return part_of(self.progress, begin, self._planned)

    def _original(self, progress: Progress | None = None) -> Blocks:
        def read(start: int, stop: int) -> Block:
            return (self.file.read_exact(start, stop),)

        return read_blocks(read, self.start, self.stop, progress, self.cancel)

    @property
    def _plain_gain(self) -> float | None:
        """The gain, if that is all there is to do: the stems add up, so none are needed."""
        across_joins = self.neighbours is not None and self.encoding.rate != self.file.rate
        return None if self.limit or across_joins else self.recipe.uniform_gain

    @property
    def _loops(self) -> bool:
        return self.recipe.loops(whole=self.stop - self.start == self.file.frames)

    @property
    def _margins(self) -> tuple[int, int]:
        """The frames of its neighbours that are rendered before and after a gapless track."""
        if self.neighbours is None or self._plain_gain is not None:
            return 0, 0
        return self.neighbours.margins(self.encoding.rate)

    def _rendered(self, progress: Progress | None) -> Blocks:
        """With the `_margins`."""
        gain, kept = self._plain_gain, self._parts + self._needs_hits
        region = self.start, self.stop, progress, self.cancel
        if gain is not None:
            blocks = read_blocks(lambda a, b: (np.float32(gain) * self.file.read(a, b),), *region)
        elif self.neighbours is not None:
            blocks = stream_track(self.file, self.recipe, self.neighbours, *region)
        else:
            how = {"progress": progress, "cancel": self.cancel}
            blocks = self.recipe.stream(
                self.file, self.supply, start=self.start, stop=self.stop, **how
            )
        with closing(blocks):  # which stops its threads
            yield from self._at_new_rate(block[:kept] for block in blocks)

    def _at_new_rate(self, blocks: Blocks) -> Blocks:
        rates = self.file.rate, self.encoding.rate
        old, new = paced_length(self.recipe.remix, self.stop - self.start), self.encoding.frames
        if rates[0] == rates[1]:
            return blocks
        if self._loops or (self.file.is_loop and not self.encoding.edit.cut):
            return resampled_loop(blocks, old, new, self.cancel)
        if self.neighbours is not None:
            return resampled_track(
                blocks, old, new, self.neighbours.margins(rates[0]), self._margins
            )
        return resampled(blocks, *rates, new)

    @contextmanager
    def spooled(self, progress: Progress | None) -> Iterator[Spool]:
        hits, wrap, margins = self._needs_hits, self._loops, self._margins
        with Spool(self._parts, self.encoding, hits=hits, wrap=wrap, margins=margins) as spool:
            with closing(self._rendered(progress)) as blocks:
                spool.record(blocks)
            yield spool

    def _level(self, render: Spool | Measurement) -> Levelling:
        def limited(gain_db: float) -> float:
            assert isinstance(render, Spool)
            return self.loudness_at(render, gain_db).at()

        target = self.options.loudness
        if self.options.album is not None:
            levelling = replace(self.options.album)
        elif target is None:
            levelling = Levelling()
        else:
            target = self.original_loudness().at() if isinstance(target, str) else target
            levelling = aim_at(target, render.loudness, limited if self.limit else None)
        excess = self.excess(render.true_peak, levelling.gain_db + levelling.trim_db)
        if round(excess, 6) > 0:
            levelling.turn_down(excess)
        return levelling

    def _write(
        self,
        blocks: Iterable[Block],
        outputs: Mapping[int, Path],
        *,
        metered: bool = True,
    ) -> list[Levels]:
        """Encode the blocks. What a lossy file holds is known only by decoding it."""
        encoding = self.encoding
        meters = {part: LevelMeter(encoding.rate, encoding.layout) for part in outputs}

        def write(part: int, samples: Samples) -> None:
            for start, stop in spans(0, len(samples), BLOCK_FRAMES, cancel=self.cancel):
                piece = samples[start:stop]
                encoders[part](piece)
                if metered and encoding.format.lossless:
                    meters[part].add(piece)

        with ExitStack() as stack:
            encoders = {
                part: stack.enter_context(open_encoder(path, self._titled(part), seed=part))
                for part, path in outputs.items()
            }
            # Entered last, so its threads have stopped before any encoder is closed.
            pool = stack.enter_context(ThreadPoolExecutor(len(outputs), "hpr-encode"))
            tasks: list[Future[None]] = []
            for block in chain(blocks, [()]):  # each is made while the one before is encoded
                for task in tasks:
                    task.result()
                tasks = [pool.submit(write, part, block[part]) for part in outputs if len(block)]
        if encoding.format.lossless:
            return [meter.levels() for meter in meters.values()]
        return [self._decoded_levels(path) for path in outputs.values()]

    def _titled(self, part: int) -> Encoding:
        """A stem's title tells it from the others: "Song (harmonic)"."""
        if not self.recipe.names:
            return self.encoding
        encoding, pace = self.encoding, self.recipe.pace
        if pace.pitch_of(self.recipe.names[part]) != pace.semitones:
            # Its root note and key stay, as its pitch does.
            music = self.recipe.music and self.recipe.music._replace(key=None)
            unshifted = replace(self.recipe.remade(pace=replace(pace, pitch=0)), music=music)
            frames = self.stop - self.start
            encoding = plan_encoding(self.file, unshifted, self.options, frames, start=self.start)
        song = encoding.tags.get("title") or one_line(self.file.path.stem)
        title = f"{song} ({self.recipe.names[part]})"
        fields = [field for field in encoding.fields if field.tag != "title"]
        return replace(encoding, tags=encoding.tags | {"title": title}, fields=fields)

    def _decoded_levels(self, path: Path) -> Levels:
        with open_audio(path, cancel=self.cancel) as file:
            meter = LevelMeter(file.rate, file.layout)
            for region in spans(0, file.frames, BLOCK_FRAMES, cancel=self.cancel):
                meter.add(file.read(*region))
        return meter.levels()
