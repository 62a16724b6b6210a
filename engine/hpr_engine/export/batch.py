"""Works through many files. One that fails does not stop the rest."""

import os
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path
from threading import Event

from hpr_engine.errors import Cancelled, HprError
from hpr_engine.export.inputs import Item, find_inputs
from hpr_engine.export.options import ExportOptions
from hpr_engine.export.recipes import Recipe
from hpr_engine.export.render import check_destinations, export
from hpr_engine.export.report import Report
from hpr_engine.io.disk.atomic import DestinationExists
from hpr_engine.io.readers.decode import AudioFile, open_audio
from hpr_engine.tiling import Progress, check_cancel

__all__ = ["Item", "Outcome", "find_inputs", "run_item", "summarise"]

_OPENING_SHARE = 0.1


@dataclass(frozen=True)
class Outcome:
    """A `report`, or an `error` that names the file, or neither if the results were there.

    `in_the_way` says that the error would not have come with `overwrite`.
    """

    item: Item
    report: Report | None = None
    error: str | None = None
    warnings: tuple[str, ...] = ()
    in_the_way: bool = False

    @property
    def skipped(self) -> bool:
        return self.report is None and self.error is None


def run_item(
    item: Item,
    recipe: Recipe,
    folder: Path,
    options: ExportOptions,
    *,
    destination: Path | None = None,
    region: Callable[[AudioFile], tuple[int, int]] | None = None,
    inputs: Sequence[Path] = (),
    progress: Progress | None = None,
    cancel: Event | None = None,
) -> Outcome:
    """Open and export one item. Only `Cancelled` is raised; any failure is in the outcome.

    The results go under the item's name in `folder`, or a remix to exactly `destination`.
    `region` picks the frames once the file is open. `inputs` are never written over.
    """
    check_cancel(cancel)
    inputs, make_folders = [item.source, *inputs], destination is None
    warnings: tuple[str, ...] = ()
    try:
        if os.path.isdir(item.source):  # noqa: PTH112 (Path.is_dir can raise)
            raise HprError(f"{item.source}: no audio files could be found in this folder")
        base = folder / item.name
        paths = [destination] if destination else recipe.paths(base, options, item.source)
        if not check_destinations(paths, options, inputs=inputs, make_folders=make_folders):
            return Outcome(item)
        opening = progress and (lambda done: progress(_OPENING_SHARE * done))
        working = progress and (lambda done: progress(1 - (1 - _OPENING_SHARE) * (1 - done)))
        with open_audio(item.source, track=item.track, progress=opening, cancel=cancel) as file:
            warnings = file.warnings + _sections_beyond(recipe, file)
            start, stop = region(file) if region else (0, file.frames)
            report = export(
                file,
                recipe,
                paths,
                options,
                start=start,
                stop=stop,
                inputs=inputs,
                make_folders=make_folders,
                progress=working,
                cancel=cancel,
            )
    except Cancelled:
        raise
    except Exception as error:
        line = str(error) if isinstance(error, HprError) else f"unexpected error: {error!r}"
        if not line.startswith(f"{item.source}: "):
            line = f"{item.source}: {line}"
        return Outcome(item, None, line, warnings, isinstance(error, DestinationExists))
    return Outcome(item, report, None, warnings)


def _sections_beyond(recipe: Recipe, file: AudioFile) -> tuple[str, ...]:
    length = file.frames / file.rate
    return tuple(
        f"{file.path}: the section from {start:g} s starts after the audio ends at {length:.2f} s"
        for start in recipe.section_starts
        if start >= length
    )


def summarise(outcomes: Sequence[Outcome]) -> str:
    """One line, such as "3 files: 2 done, 1 failed"."""
    counts = {
        "done": sum(outcome.report is not None for outcome in outcomes),
        "skipped": sum(outcome.skipped for outcome in outcomes),
        "failed": sum(outcome.error is not None for outcome in outcomes),
    }
    parts = ", ".join(f"{count} {word}" for word, count in counts.items() if count)
    return f"{len(outcomes)} file{'' if len(outcomes) == 1 else 's'}: {parts or 'nothing done'}"
