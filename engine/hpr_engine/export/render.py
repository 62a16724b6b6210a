"""Runs an export: all the checks first, then the work, then the renames."""

from collections.abc import Iterable, Sequence
from pathlib import Path
from threading import Event

from hpr_engine.errors import HprError
from hpr_engine.export.options import ExportOptions
from hpr_engine.export.passes import Passes
from hpr_engine.export.planning import plan_encoding
from hpr_engine.export.recipes import Recipe
from hpr_engine.export.report import Report
from hpr_engine.io.disk.atomic import DestinationExists, check_destination, writing_all
from hpr_engine.io.readers.audio_file import AudioFile
from hpr_engine.tiling import Progress, check_cancel, check_region


def export(
    file: AudioFile,
    recipe: Recipe,
    paths: Sequence[Path],
    options: ExportOptions,
    *,
    start: int = 0,
    stop: int | None = None,
    inputs: Iterable[Path] = (),
    make_folders: bool = True,
    progress: Progress | None = None,
    cancel: Event | None = None,
) -> Report:
    """Write each part of `recipe`, for frames `start` to `stop` of `file`, to its path.

    Either all the files appear or none does. Neither `file` nor any of `inputs` is written over.
    """
    start, stop = _region(file, start, stop)
    encoding = plan_encoding(file, recipe, options, stop - start, start=start)
    inputs = [file.path, *inputs]
    wanted = check_destinations(paths, options, inputs=inputs, make_folders=make_folders)
    notes = [*encoding.notes, *(f"Kept the existing {p.name}." for p in paths if p not in wanted)]
    if not wanted:
        return Report((), (), notes=tuple(notes))

    passes = Passes(file, recipe, options, encoding, start, stop, progress, cancel)
    passes.check_space(wanted)
    with writing_all(
        wanted, inputs=inputs, overwrite=options.overwrite, make_folders=make_folders
    ) as temporaries:
        outputs = dict(zip(map(paths.index, wanted), temporaries, strict=True))
        levels, gain_db, remarks = passes.run(outputs)
        check_cancel(cancel)
    for path, level in zip(wanted, levels, strict=True):
        if level.peak > 0:
            kept = "Floating point keeps that, but it" if encoding.holds_overs else "It"
            over = f"{path.name} peaks {max(level.peak, 0.01):.2f} dB over full scale."
            remarks.append(f"{over} {kept} will clip if played as it is.")
    if progress is not None:
        progress(1.0)
    return Report(tuple(wanted), tuple(levels), gain_db, (*notes, *remarks))


def forecast(
    file: AudioFile,
    recipe: Recipe,
    options: ExportOptions,
    *,
    start: int = 0,
    stop: int | None = None,
    progress: Progress | None = None,
    cancel: Event | None = None,
) -> Report:
    """The levels, gain and notes on them that `export` would report. It has no paths."""
    start, stop = _region(file, start, stop)
    encoding = plan_encoding(file, recipe, options, stop - start, start=start)
    passes = Passes(file, recipe, options, encoding, start, stop, progress, cancel)
    levels, gain_db, notes = passes.forecast()
    return Report((), tuple(levels), gain_db, tuple(notes))


def _region(file: AudioFile, start: int, stop: int | None) -> tuple[int, int]:
    start, stop = check_region(start, stop, file.frames)
    if start == stop:
        raise HprError("there is nothing to export: the region is empty")
    return start, stop


def check_destinations(
    paths: Sequence[Path], options: ExportOptions, *, inputs: Sequence[Path], make_folders: bool
) -> list[Path]:
    """Those of `paths` that an export would write. Refuses if one of them cannot be."""
    wanted = []
    for path in paths:
        try:
            overwrite = options.overwrite and not options.skip_existing
            check_destination(path, inputs=inputs, overwrite=overwrite, make_folders=make_folders)
            wanted.append(path)
        except DestinationExists:
            if not options.skip_existing:
                raise
    return wanted
