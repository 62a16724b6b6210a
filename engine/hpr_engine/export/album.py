"""Finds one gain for many files, so that they keep their levels against each other."""

import shutil
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import dataclass, replace
from threading import Event

from hpr_engine.errors import HprError
from hpr_engine.export.batch import Assignment, Batch
from hpr_engine.export.gapless import Neighbours
from hpr_engine.export.joins import find_neighbours
from hpr_engine.export.levelling import RETRY_MARGINS_DB, SILENCE, Levelling, Loudness, aim_at
from hpr_engine.export.options import ExportOptions
from hpr_engine.export.passes import Passes
from hpr_engine.export.render import plan_passes
from hpr_engine.export.spool import Spool
from hpr_engine.io.disk.scratch import scratch_folder
from hpr_engine.remix import decibels
from hpr_engine.tiling import Progress, check_cancel, part_of

_JOINING_SHARE = 0.1  # of the work
_MOST_KEPT = 32  # renders; each holds scratch files open. Any more are made again when needed
_SPARE_BYTES = 4 << 30  # nor are any kept on a fuller disk
_CODEC_OVERSHOOT_DB = 6.0  # more than a lossy codec adds to a peak


def with_album_gain(
    batch: Batch, progress: Progress | None = None, cancel: Event | None = None
) -> Batch:
    """The batch with the one gain that suits all its files. This renders them, and writes none.

    A loudness target applies to the album as a whole. A file that fails is left out; its run will
    say why. Those already written count, so a resumed run finds the same gain. Tracks that run
    into each other get their `neighbours`.
    """
    options, count = replace(batch.options, album=None), len(batch.assignments)
    assignments = batch.assignments if _has_work(batch) else ()
    neighbours = find_neighbours(assignments, part_of(progress, 0, _JOINING_SHARE), cancel)
    progress = part_of(progress, _JOINING_SHARE, 1)
    with ExitStack() as stack:
        songs: list[_Song] = []
        for index, assignment in enumerate(assignments):
            roomy = (
                len(songs) < _MOST_KEPT and shutil.disk_usage(scratch_folder()).free > _SPARE_BYTES
            )
            share = part_of(progress, index / count, (index + 1) / count)
            with suppress(Exception):
                beside = neighbours.get(assignment.item.source)
                song = _Song(assignment, beside, options, share, cancel)
                songs.append(song.measured(stack if roomy else None))
            check_cancel(cancel)
        if not all(song.passes.direct for song in songs):
            options = replace(options, album=_level(songs, options))
    return replace(batch, options=options, neighbours=neighbours)


def _has_work(batch: Batch) -> bool:
    for assignment in batch.assignments:
        with suppress(HprError):
            if batch.to_write(assignment):
                return True
    return False


@dataclass
class _Song:
    assignment: Assignment
    neighbours: Neighbours | None
    options: ExportOptions
    progress: Progress | None
    cancel: Event | None
    _kept: Spool | None = None

    def measured(self, keep: ExitStack | None) -> "_Song":
        """Render and measure the song. `keep` holds the render open if it will be needed again."""
        with ExitStack() as stack:
            self.passes = passes = stack.enter_context(self._opened())
            as_original = self.options.loudness == "original"
            self.original = passes.original_loudness() if as_original else SILENCE
            self.true_peak, self.loudness = 0.0, self.original
            if passes.direct:  # a copy, unless other songs give the album a gain
                return self
            with ExitStack() as spooling:
                spool = spooling.enter_context(passes.spooled(self.progress))
                self.true_peak, self.loudness = spool.true_peak, spool.loudness
                aims = passes.limit and self.options.loudness is not None
                if keep is not None and (aims or not passes.encoding.format.lossless):
                    self._kept = spool
                    keep.enter_context(spooling.pop_all())
        return self

    @contextmanager
    def spooled(self) -> Iterator[Spool]:
        if self._kept is not None:
            yield self._kept
            return
        with self._opened() as passes, passes.spooled(None) as spool:
            yield spool

    @contextmanager
    def _opened(self) -> Iterator[Passes]:
        with (each := self.assignment).opened(None, self.cancel) as (file, recipe, region, supply):
            passes = plan_passes(
                file, recipe, self.options, each.paths[0], *region, None, self.cancel
            )
            yield replace(passes, neighbours=self.neighbours, supply=supply)


def _level(songs: list[_Song], options: ExportOptions) -> Levelling:
    def limited(gain_db: float) -> float:
        heard = []
        for song in songs:
            with song.spooled() as spool:
                heard.append(song.passes.loudness_at(spool, gain_db))
        return Loudness.together(heard).at()

    target, levelling = options.loudness, Levelling()
    if isinstance(target, str):
        target = Loudness.together([song.original for song in songs]).at()
    if target is not None:
        loudness = Loudness.together([song.loudness for song in songs])
        any_limited = any(song.passes.limit for song in songs)
        levelling = aim_at(target, loudness, limited if any_limited else None)
    for song in songs:
        if song.passes.direct and levelling.gain_db > 0:  # no copy any more, so its peak counts
            with song.spooled() as spool:
                song.true_peak = spool.true_peak
    excess = max(song.passes.excess(song.true_peak, levelling.gain_db) for song in songs)
    if excess > 0:
        levelling.turn_down(excess)
    for margin in RETRY_MARGINS_DB:
        over = max(_codec_over(song, levelling) for song in songs)
        if over <= 0:
            break
        levelling.turn_down(over + margin)
    return levelling


def _codec_over(song: _Song, levelling: Levelling) -> float:
    """By how many dB a lossy codec takes this song over full scale."""
    peak = decibels(song.true_peak) + levelling.gain_db + levelling.trim_db
    if song.passes.encoding.format.lossless or peak < -_CODEC_OVERSHOOT_DB:
        return 0.0
    with suppress(HprError), song.spooled() as spool:  # if it fails, `run_item` will say why
        return song.passes.trial_peak(spool, levelling)
    return 0.0
