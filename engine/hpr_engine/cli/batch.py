"""Runs a command over its inputs, and prints how each of them went."""

import argparse
import re
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from itertools import groupby, product
from pathlib import Path
from threading import Event

from hpr_engine.cli import values
from hpr_engine.cli.console import complain, progress_bar, say, warn_of
from hpr_engine.cli.errors import UsageError, as_usage_error
from hpr_engine.cli.model_flag import add_model_flag, fetch_chosen_model
from hpr_engine.cli.music_flags import chosen_goal
from hpr_engine.cli.output_flags import add_output_flags, export_options
from hpr_engine.cli.selection import (
    add_selection_flags,
    check_selection,
    chosen_region,
    chosen_stem_files,
    given_paths,
)
from hpr_engine.errors import HprError
from hpr_engine.export import (
    SOURCE,
    Assignment,
    ExportOptions,
    Item,
    Outcome,
    Product,
    Recipe,
    find_inputs,
    identity,
    natural_order,
    plan_batch,
    summarise,
    told_apart,
    with_album_gain,
)
from hpr_engine.export.naming import pattern_of
from hpr_engine.given import StemFiles, song_in
from hpr_engine.io import DestinationExists
from hpr_engine.remix import NoKey, NoPulse, Remix, Target
from hpr_engine.saved import RemixFile, is_remix_file, load_with_audio, preset_name
from hpr_engine.stems import PARTS

# Makes the recipe for one input, from its saved or else a new remix, with any given stems.
RecipeMaker = Callable[[Remix], Recipe]

_MAY_LACK = (), ("key",), ("bpm", "bars"), ("key", "bpm", "bars")  # of a name's fields
_ADVICE: dict[type[Exception] | None, str] = {
    DestinationExists: "; add --overwrite to replace it, or --skip-existing",
    NoPulse: ", and no --song-bpm was given",
    NoKey: ", and no --song-key was given",
}


def add_batch_arguments(
    parser: argparse.ArgumentParser,
    *,
    output: str = "DIR",
    output_help: str = "where to make a folder for each input",
    pipes: bool = False,
) -> None:
    """The inputs, `-o`, and the flags for the model, output and selection."""
    path = values.path_or_pipe if pipes else values.path

    def as_typed(text: str) -> str:  # a closing slash means a folder
        path(text)
        return text

    parser.usage = f"%(prog)s INPUT... -o {output} [options]"
    parser.add_argument(
        "inputs",
        nargs="+",
        type=path,
        metavar="INPUT",
        help="an audio or video file, a folder or M3U playlist of them, or a saved .hpr remix",
    )
    parser.add_argument(
        "-o", "--output", required=True, type=as_typed, metavar=output, help=output_help
    )
    add_model_flag(parser)
    add_output_flags(parser)
    add_selection_flags(parser)


def run_batch(arguments: argparse.Namespace, recipe: RecipeMaker, *, one_file: bool = False) -> int:
    """Export every input and return the exit status. With `one_file`, `-o` names the result."""
    output = Path(arguments.output)
    options = export_options(arguments, output if one_file else None)
    named = _in_track_order(arguments.inputs) if arguments.album else arguments.inputs
    if getattr(arguments, "as_one_song", False):
        found = [_one_song(folder, arguments.cancel) for folder in named]
    else:
        found = find_inputs(named, output)
    if options.name:
        usual = recipe(Remix(given=chosen_stem_files(arguments, StemFiles()).given))
        found = _without_results(found, usual, arguments.inputs, output, options)
    items = told_apart(found)
    saved = {item: load_with_audio(item.source) for item in items if is_remix_file(item.source)}
    check_selection(arguments, any_saved=bool(saved))
    if len(items) > 1 and (given := given_paths(arguments)):
        raise UsageError(f"--{PARTS[next(iter(given))]}-from goes with a single song")
    # All is planned first, so that wrong usage is found before any work is done.
    wanted = {
        item: _assignment(arguments, item, recipe, remix, options)
        for item in items
        if not isinstance(remix := saved.get(item), HprError)
    }
    with as_usage_error():
        listed = [*arguments.inputs, *(item.source for item in items)]
        batch = plan_batch(
            wanted.values(),
            output,
            options,
            one_file=one_file,
            protected=listed,
            preset_name=preset_name,
        )
    fetch_chosen_model(arguments)
    if arguments.album and len(wanted) > 1:
        with progress_bar("measuring the album") as progress:
            batch = with_album_gain(batch, progress, arguments.cancel)

    assignments = dict(zip(wanted, batch.assignments, strict=True))
    outcomes: list[Outcome] = []
    try:
        for number, item in enumerate(items, 1):
            if item in assignments:
                count = f"{number}/{len(items)} " if len(items) > 1 else ""
                with progress_bar(count + item.source.name) as progress:
                    outcome = batch.run(assignments[item], progress, arguments.cancel)
                outcomes.append(replace(outcome, item=item))
            else:
                outcomes.append(Outcome(item, error=str(saved[item])))
            _print(outcomes[-1])
    finally:
        if len(items) > 1:
            left = len(items) - len(outcomes)
            say(summarise(outcomes) + (f"; {left} more not done" if left else ""))
            for outcome in outcomes:
                if outcome.error is not None:
                    say(f"  failed: {outcome.item.source}")
    return int(any(outcome.error is not None for outcome in outcomes))


def _one_song(folder: Path, cancel: Event) -> Item:
    with progress_bar(f"comparing {folder.name}") as progress:
        (source, track), files, left_out = song_in(folder, progress, cancel)
    warn_of(left_out)
    name = folder.stem if folder == source else folder.resolve().name
    return Item(source, Path(name or "audio"), track, files)


def _in_track_order(inputs: list[Path]) -> list[Path]:
    """Undo a shell's sorting of `*.wav` as 1, 10, 2. Any other order is the user's, and stays."""
    shell_orders = str, str.casefold, lambda name: re.sub(r"[\W_]", "", name.casefold())
    ordered = []
    for _, group in groupby(inputs, lambda path: path.parent):
        paths = list(group)
        names = [path.name for path in paths]
        by_shell = any(names == sorted(names, key=key) for key in shell_orders)
        ordered += sorted(paths, key=natural_order) if by_shell else paths
    return ordered


def _without_results(
    found: list[Item], recipe: Recipe, named: list[Path], folder: Path, options: ExportOptions
) -> list[Item]:
    """Leave out what an earlier run with this name template wrote, unless it was `named`.

    A file beside its song counts as that only with --skip-existing, as it may be another song.
    """
    results, kept = set(), set(map(identity, named))
    preset = {"preset": "" if recipe.names else preset_name(recipe.remix.setting)}
    with as_usage_error():
        for item, lacking in product(told_apart(found), _MAY_LACK):
            base = folder / item.name
            paths = recipe.paths(base, options, item.source, preset | dict.fromkeys(lacking, ""))
            made = {identity(p) for p in paths if options.skip_existing or p.parent == base}
            results |= made - {identity(item.source)}
    is_result = re.compile("|".join(map(pattern_of, results))).fullmatch
    return [item for item in found if (key := identity(item.source)) in kept or not is_result(key)]


def _assignment(
    arguments: argparse.Namespace,
    item: Item,
    make: RecipeMaker,
    remix: RemixFile | None,
    options: ExportOptions,
) -> Assignment:
    if remix is not None:
        item = replace(item, source=remix.audio, track=remix.track, stems=remix.stems)
    stems = chosen_stem_files(arguments, item.stems)
    item = replace(item, track=arguments.track or item.track, stems=stems)
    recipe = make(replace(remix.remix(arguments.slot) if remix else Remix(), given=stems.given))
    if arguments.model:
        recipe = recipe.remade(setting=replace(recipe.remix.setting, model=arguments.model))
    if options.video and recipe.names and options.format != SOURCE:
        raise UsageError("only a remix can be written as a video")
    if remix and recipe.product is Product.VOICE:
        remix = replace(remix, target=Target())  # as with its pace, only flags count
    goal = chosen_goal(arguments, remix, recipe.pace)
    return Assignment(item, recipe, partial(chosen_region, arguments, remix), goal)


def _print(outcome: Outcome) -> None:
    warn_of(outcome.warnings)
    source, report = outcome.item.source, outcome.report
    if outcome.error is not None:
        complain(outcome.error + _ADVICE.get(outcome.kind, ""))
    elif report is None:
        say(f"{source}: skipped, as its output exists")
    else:
        say(f"{source} -> {report.paths[0] if len(report.paths) == 1 else report.paths[0].parent}")
        for line in report.lines():
            say(f"  {line}")
