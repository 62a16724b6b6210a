"""Many files at once, for the command line and the window's queue. One failure stops no other.

A plan fixes all that is read and written before anything is. No input of it is ever written over.
"""

import os
from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from pathlib import Path
from threading import Event

from hpr_engine.errors import Cancelled, HprError
from hpr_engine.export.facts import PresetNamer, facts_of
from hpr_engine.export.gapless import Neighbours
from hpr_engine.export.goal import Goal
from hpr_engine.export.inputs import Item, name_key
from hpr_engine.export.naming import fields_in
from hpr_engine.export.options import SOURCE, ExportOptions
from hpr_engine.export.playlists import is_playlist
from hpr_engine.export.recipes import Recipe
from hpr_engine.export.render import check_destinations, export
from hpr_engine.export.report import Report
from hpr_engine.given import Part, open_parts
from hpr_engine.io.disk.guard import Guard, Inputs, guard_of
from hpr_engine.io.readers.decode import AudioFile
from hpr_engine.remix import Supply
from hpr_engine.source import Region
from hpr_engine.tiling import Progress, check_cancel, part_of

_OPENING_SHARE = 0.1


@dataclass(frozen=True, eq=False)
class Assignment:
    """What to make of one file. `region` picks its frames once it is open.

    `plan_batch` fills in the `paths` to write.
    """

    item: Item
    recipe: Recipe
    region: Callable[[AudioFile], Region] = lambda file: (0, file.frames)
    goal: Goal = field(default_factory=Goal)
    paths: tuple[Path, ...] = ()

    @contextmanager
    def opened(
        self, progress: Progress | None, cancel: Event | None
    ) -> Iterator[tuple[AudioFile, Recipe, Region, Supply]]:
        """The song, the recipe that reaches the goal, the frames to export, and any given stems."""
        first, files = Part(self.item.source, self.item.track), self.item.stems
        with open_parts((first, *files.added), progress, cancel) as file, Supply(file) as supply:
            file.warnings += tuple(supply.fit(first, files, cancel))
            recipe = self.recipe.remade(given=files.given)
            yield file, *self.goal.applied(file, recipe, self.region(file), cancel), supply


@dataclass(frozen=True)
class Outcome:
    """A `report`, or an `error` that names the file, or neither if the results were there."""

    item: Item
    report: Report | None = None
    error: str | None = None
    warnings: tuple[str, ...] = ()
    kind: type[Exception] | None = None  # of the error

    @property
    def skipped(self) -> bool:
        return self.report is None and self.error is None


@dataclass(frozen=True)
class Batch:
    """What `plan_batch` has fixed. `contested` holds the names that two results would have."""

    assignments: tuple[Assignment, ...]
    options: ExportOptions
    guard: Guard
    contested: frozenset[str]
    make_folders: bool
    output: Path
    preset_name: PresetNamer
    # Of an album's tracks that run into others, by source.
    neighbours: Mapping[Path, Neighbours] = field(default_factory=dict)

    def to_write(self, assignment: Assignment) -> list[Path]:
        """Those of its paths that are not skipped. Raises `HprError` if one cannot be written."""
        if os.path.isdir(source := assignment.item.source):  # noqa: PTH112 (Path.is_dir can raise)
            raise HprError(f"{source}: no audio files could be found in this folder")
        if is_playlist(source) and os.path.lexists(source):
            raise HprError(f"{source}: no songs could be read from this playlist")
        if {"*", "?"} & set(source.name) and not os.path.lexists(source):
            raise HprError(f"{source}: no file matches this pattern")
        for path in assignment.paths:
            if name_key(path) in self.contested:
                raise HprError(f"{path}: another file's result has this name too")
        return check_destinations(
            assignment.paths, self.options, inputs=self.guard, make_folders=self.make_folders
        )

    def run(
        self, assignment: Assignment, progress: Progress | None = None, cancel: Event | None = None
    ) -> Outcome:
        """Open and export one file. Only `Cancelled` is raised; any failure is in the outcome."""
        check_cancel(cancel)
        item = assignment.item
        warnings: tuple[str, ...] = ()
        try:
            if not self.to_write(assignment):
                return Outcome(item)
            with assignment.opened(part_of(progress, 0, _OPENING_SHARE), cancel) as opened:
                file, recipe, (start, stop), supply = opened
                warnings = file.warnings + _sections_beyond(recipe, file)
                paths = self._paths_when_open(assignment, file, recipe, (start, stop), cancel)
                if not self.to_write(assignment := replace(assignment, paths=paths)):
                    return Outcome(item)
                report = export(
                    file,
                    recipe,
                    assignment.paths,
                    self.options,
                    start=start,
                    stop=stop,
                    inputs=self.guard,
                    make_folders=self.make_folders,
                    progress=part_of(progress, _OPENING_SHARE, 1),
                    cancel=cancel,
                    supply=supply,
                    neighbours=self.neighbours.get(item.source),
                )
        except Cancelled:
            raise
        except Exception as error:
            line = str(error) if isinstance(error, HprError) else f"unexpected error: {error!r}"
            line = f"{item.source}: " + line.removeprefix(f"{item.source}: ")
            return Outcome(item, None, line, warnings, type(error))
        report = replace(report, notes=assignment.goal.notes(recipe) + report.notes)
        return Outcome(item, report, None, warnings)

    def _paths_when_open(
        self,
        work: Assignment,
        file: AudioFile,
        recipe: Recipe,
        region: Region,
        cancel: Event | None,
    ) -> tuple[Path, ...]:
        """The planned paths, with what only the open file can tell: its music and its kind."""
        options, facts = self.options, None
        if fields_in(options.name) - {"song", "stem"}:
            facts = facts_of(file, recipe, region, work.goal, self.preset_name, cancel)
        if options.format == SOURCE and file.video_time is None:
            options = replace(options, video=False)
        elif not facts:
            return work.paths
        return tuple(recipe.paths(self.output / work.item.name, options, file.path, facts))


def plan_batch(
    wanted: Iterable[Assignment],
    output: Path,
    options: ExportOptions,
    *,
    one_file: bool = False,
    protected: Inputs = (),
    preset_name: PresetNamer = lambda _: "",
) -> Batch:
    """Give each assignment its files in the folder `output`, or with `one_file` just that file.

    `protected` has the folders that were searched, and other files to keep as safe as the inputs.
    Raises `HprError` if the options name no files.
    """
    assignments = []
    for each in wanted:
        paths = each.recipe.paths(output / each.item.name, options, each.item.source)
        assignments.append(replace(each, paths=(output,) if one_file else tuple(paths)))
    uses = Counter(name_key(path) for each in assignments for path in each.paths)
    contested = frozenset(name for name, count in uses.items() if count > 1)
    read = (path for each in assignments for path in (each.item.source, *each.item.stems.paths))
    guard = guard_of(protected)
    guard.add(read)
    return Batch(tuple(assignments), options, guard, contested, not one_file, output, preset_name)


def _sections_beyond(recipe: Recipe, file: AudioFile) -> tuple[str, ...]:
    length = file.frames / file.rate
    return tuple(
        f"{file.path}: the section from {start:g} s starts after the audio ends at {length:.2f} s"
        for start in (section.start for section in recipe.remix.setting.sections)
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
