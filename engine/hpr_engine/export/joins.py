"""Finds the tracks of an album that run into each other."""

from collections.abc import Sequence
from contextlib import ExitStack, suppress
from dataclasses import replace
from pathlib import Path
from threading import Event
from typing import NamedTuple

import numpy as np

from hpr_engine.export.batch import Assignment
from hpr_engine.export.gapless import Neighbours, opening_of
from hpr_engine.export.recipes import Recipe
from hpr_engine.io.readers.audio_file import AudioFile
from hpr_engine.source import Samples
from hpr_engine.tiling import Progress, check_cancel

_CONTEXT_SECONDS = 3  # of a neighbour
_NEAR_SECONDS = 0.02  # on either side, by which a join is judged
_SILENCE = 1e-4  # RMS, −80 dBFS
_JUMP = 3  # a bend this many times sharper than any near it
_REMADE_SECONDS = 0.6  # at most this much of a track's end is mixed as the next track is


class _Track(NamedTuple):
    source: Path
    file: AudioFile
    recipe: Recipe
    region: tuple[int, int]
    opened: ExitStack


def find_neighbours(
    assignments: Sequence[Assignment], progress: Progress | None, cancel: Event | None
) -> dict[Path, Neighbours]:
    """The `Neighbours` of each source that joins the track before or after it without a gap.

    A file that fails stands alone; its run will say why. Two are open at a time.
    """
    found: dict[Path, Neighbours] = {}
    earlier = track = None  # the one that runs into `track`, if any
    with ExitStack() as stack:
        for done, assignment in enumerate([*assignments, None]):
            following, joined = None, False
            with suppress(Exception):
                following = _opened(assignment, stack, cancel) if assignment else None
                if track and following and _runs_into(track, following):
                    before, after = _end(track.file, -1), _end(following.file, 1)
                    known = found.get(track.source, Neighbours())
                    found[track.source] = replace(known, after=after)
                    found[following.source], joined = Neighbours(before), True
            with suppress(Exception):
                if earlier and track:  # only now are both its neighbours known
                    opening = opening_of(track.file, track.recipe, found[track.source], cancel)
                    found[earlier.source] = replace(found[earlier.source], opening=opening)
            if track:
                track.opened.close()
            earlier, track = track if joined else None, following
            check_cancel(cancel)
            if progress is not None:
                progress(done / max(len(assignments), 1))
    return found


def _opened(assignment: Assignment, stack: ExitStack, cancel: Event | None) -> _Track:
    own = stack.enter_context(ExitStack())
    file, recipe, region, _ = own.enter_context(assignment.opened(None, cancel))
    return _Track(assignment.item.source, file, recipe, region, own)


def _end(file: AudioFile, side: int) -> Samples:
    """Its first seconds, or with a `side` of −1 its last. Silence makes up a short file."""
    length = min(_CONTEXT_SECONDS * file.rate, file.frames)
    samples = file.read(0, length) if side > 0 else file.read(file.frames - length, file.frames)
    return np.pad(samples, ((0, _CONTEXT_SECONDS * file.rate - length)[::side], (0, 0)))


def _runs_into(first: _Track, second: _Track) -> bool:
    """Whether both are made alike, and sound goes on across the join with no silence or jump."""
    one, other, near = first.file, second.file, round(_NEAR_SECONDS * first.file.rate)
    (start, stop), (next_start, next_stop) = first.region, second.region
    meet = stop == one.frames and next_start == 0 and min(stop - start, next_stop) >= near
    if not (meet and (one.rate, one.layout) == (other.rate, other.layout)):
        return False
    if not _mixed_alike(first, second):
        return False
    sides = one.read(one.frames - near, one.frames), other.read(0, near)
    if min(side.std(axis=0).max() for side in sides) < _SILENCE:
        return False
    bends = abs(np.diff(np.concatenate(sides), 2, axis=0)).max(axis=1)
    across = slice(near - 2, near)
    return bool(bends[across].max() <= _JUMP * np.delete(bends, across).max())


def _mixed_alike(first: _Track, second: _Track) -> bool:
    """Whether both tracks have the same mix at their join.

    Never for a loop, which leads into itself, or for given stems and clicks, which end there.
    """
    one, other = first.recipe, second.recipe
    for remix in (one.remix, other.remix):
        if remix.wrap or remix.seamless or remix.click or remix.given or remix.pace != one.pace:
            return False
    ending, opening = one.remix.setting, other.remix.setting
    end = first.file.frames / first.file.rate
    remade = any(s.start < end < s.stop + _REMADE_SECONDS for s in ending.sections)
    return not remade and replace(ending, sections=()) == replace(opening, sections=())
