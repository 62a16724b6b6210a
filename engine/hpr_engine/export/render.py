"""Runs an export: all the checks first, then the work, then the renames."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path
from threading import Event

from hpr_engine.errors import HprError
from hpr_engine.export.gapless import Neighbours
from hpr_engine.export.options import ExportOptions
from hpr_engine.export.passes import Passes
from hpr_engine.export.planning import options_for, plan_encoding
from hpr_engine.export.recipes import Recipe
from hpr_engine.export.report import Levels, Report
from hpr_engine.io.disk.atomic import (
    DestinationExists,
    check_destination,
    temporary_in,
    writing_all,
)
from hpr_engine.io.disk.guard import Inputs, guard_of
from hpr_engine.io.disk.own_results import note_result
from hpr_engine.io.formats import VIDEOS
from hpr_engine.io.readers.audio_file import AudioFile
from hpr_engine.remix import Supply
from hpr_engine.tiling import Progress, check_cancel, check_region, part_of

_SOUND_SHARE = 0.85  # of the work on a video


def export(
    file: AudioFile,
    recipe: Recipe,
    paths: Sequence[Path],
    options: ExportOptions,
    *,
    start: int = 0,
    stop: int | None = None,
    inputs: Inputs = (),
    make_folders: bool = True,
    progress: Progress | None = None,
    cancel: Event | None = None,
    supply: Supply | None = None,
    neighbours: Neighbours | None = None,
) -> Report:
    """Write the parts of `recipe` that the options ask for, each to its path.

    They hold frames `start` to `stop` of `file`. A remix whose path has a video's suffix gets the
    picture of `file`. Either all the files appear or none does. Neither `file` nor what `inputs`
    protect is written over.
    """
    passes = plan_passes(file, recipe, options, paths[0], start, stop, progress, cancel)
    passes.supply, passes.neighbours = supply, neighbours
    encoding, inputs = passes.encoding, guard_of(inputs)
    inputs.add([file.path])
    wanted = check_destinations(paths, options, inputs=inputs, make_folders=make_folders)
    notes = [*encoding.notes, *(f"Kept the existing {p.name}." for p in paths if p not in wanted)]
    if not wanted:
        return Report((), (), notes=tuple(notes))

    suffix = paths[0].suffix.lower()
    share = (passes.stop - passes.start) / file.frames
    picture_bytes = round(share * file.path.stat().st_size) if suffix in VIDEOS else 0
    passes.check_space(wanted, picture_bytes)
    with writing_all(
        wanted, inputs=inputs, overwrite=options.overwrite, make_folders=make_folders
    ) as temporaries:
        if suffix in VIDEOS:
            levels, gain_db, remarks = _with_picture(passes, temporaries[0], suffix)
        else:
            numbers = [recipe.names.index(name) for name in recipe.written(options)] or [0]
            parts = (numbers[paths.index(path)] for path in wanted)
            levels, gain_db, remarks = passes.run(dict(zip(parts, temporaries, strict=True)))
        check_cancel(cancel)
    for path, level in zip(wanted, levels, strict=True):
        note_result(path)
        if level.peak > 0:
            kept = "Floating point keeps that, but it" if encoding.holds_overs else "It"
            over = f"{path.name} peaks {max(level.peak, 0.01):.2f} dB over full scale."
            remarks.append(f"{over} {kept} will clip if played as it is.")
    if progress is not None:
        progress(1.0)
    return Report(tuple(wanted), tuple(levels), gain_db, (*notes, *remarks))


def plan_passes(
    file: AudioFile,
    recipe: Recipe,
    options: ExportOptions,
    path: Path,
    start: int = 0,
    stop: int | None = None,
    progress: Progress | None = None,
    cancel: Event | None = None,
) -> Passes:
    """The work of an export to `path`, not yet begun. Refuses what cannot be done."""
    start, stop = check_region(start, stop, file.frames)
    if start == stop:
        raise HprError("there is nothing to export: the region is empty")
    if path.suffix.lower() in VIDEOS:
        from hpr_engine.io.writers.video import check_video

        if recipe.names:
            raise HprError("only a remix can be written as a video")
        if recipe.pace.tempo != 100:
            raise HprError("a video's tempo cannot change, as its picture is copied untouched")
        check_video(file, path.suffix.lower(), cut=stop - start < file.frames)
        options = options_for(path, options)
    # What a video keeps goes with its picture, not with its sound.
    sound = replace(file, tags={}, fields=()) if path.suffix.lower() in VIDEOS else file
    encoding = plan_encoding(sound, recipe, options, stop - start, start=start)
    return Passes(file, recipe, options, encoding, start, stop, progress, cancel)


def _with_picture(passes: Passes, path: Path, suffix: str) -> tuple[list[Levels], float, list[str]]:
    """The sound is finished first, so that the picture is copied once however often that takes."""
    from hpr_engine.io.writers.video import write_video

    copying = part_of(passes.progress, _SOUND_SHARE, 1)
    passes.progress = part_of(passes.progress, 0, _SOUND_SHARE)
    passes.encoding = replace(passes.encoding, tags={}, cover=b"", fields=())
    with temporary_in(path.parent) as sound:
        levels, gain_db, notes = passes.run({0: sound})
        edit = passes.encoding.edit
        notes += write_video(passes.file, sound, path, suffix, edit, copying, passes.cancel)
    return levels, gain_db, notes


def check_destinations(
    paths: Sequence[Path], options: ExportOptions, *, inputs: Inputs, make_folders: bool
) -> list[Path]:
    """Those of `paths` that an export would write. Refuses if one of them cannot be."""
    wanted, overwrite = [], options.overwrite and not options.skip_existing
    rules = partial(check_destination, inputs=guard_of(inputs), written_with=paths)
    for path in paths:
        try:
            rules(path, overwrite=overwrite, make_folders=make_folders)
            wanted.append(path)
        except DestinationExists:
            if not options.skip_existing:
                raise
    return wanted
