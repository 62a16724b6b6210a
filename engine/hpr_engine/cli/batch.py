"""Runs a command over its inputs, and prints how each of them went."""

import argparse
import os
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from pathlib import Path

from hpr_engine.cli import values
from hpr_engine.cli.console import complain, progress_bar, say, warn_of
from hpr_engine.cli.errors import UsageError, as_usage_error
from hpr_engine.cli.output_flags import add_output_flags, export_options
from hpr_engine.cli.selection import (
    add_selection_flags,
    check_selection,
    chosen_region,
)
from hpr_engine.errors import HprError
from hpr_engine.export import AlbumEntry, ExportOptions, Recipe, album_options
from hpr_engine.export.batch import Item, Outcome, find_inputs, run_item, summarise
from hpr_engine.remix import Remix
from hpr_engine.saved import RemixFile, is_remix_file, load_remix

# Makes the recipe for one input, given its remix if it is a .hpr file.
RecipeMaker = Callable[[Remix | None], Recipe]


def add_batch_arguments(
    parser: argparse.ArgumentParser,
    *,
    output: str = "DIR",
    output_help: str = "where to make a folder for each input",
    pipes: bool = False,
) -> None:
    """The inputs, `-o`, and the flags for output and selection."""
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
        help="an audio or video file, a folder of them, or a saved .hpr remix",
    )
    parser.add_argument(
        "-o", "--output", required=True, type=as_typed, metavar=output, help=output_help
    )
    add_output_flags(parser)
    add_selection_flags(parser)


def run_batch(
    arguments: argparse.Namespace, recipe: Recipe | RecipeMaker, *, one_file: bool = False
) -> int:
    """Export every input and return the exit status. With `one_file`, `-o` names the result."""
    output = Path(arguments.output)
    destination = output if one_file else None
    options = export_options(arguments, destination)
    items = find_inputs(arguments.inputs, output)
    if options.skip_existing and options.name:
        items = _without_results(
            items, recipe if isinstance(recipe, Recipe) else recipe(None), output, options
        )
    saved = {item: _load(item) for item in items if is_remix_file(item.source)}
    check_selection(arguments, any_saved=bool(saved))
    remixes = {item: found for item, found in saved.items() if isinstance(found, RemixFile)}
    protected = [item.source for item in items] + [remix.audio for remix in remixes.values()]
    # All of these come first, so that wrong usage is found before any work is done.
    entries = {
        item: _entry(arguments, item, recipe, remixes.get(item), options)
        for item in items
        if item in remixes or item not in saved
    }
    if arguments.album and len(entries) > 1:
        with progress_bar("measuring the album") as progress:
            options = album_options(
                list(entries.values()), output, options, progress=progress, cancel=arguments.cancel
            )

    outcomes: list[Outcome] = []
    try:
        for number, item in enumerate(items, 1):
            if item not in entries:
                outcomes.append(Outcome(item, error=str(saved[item])))
            else:
                entry = entries[item]
                count = f"{number}/{len(items)} " if len(items) > 1 else ""
                with progress_bar(count + item.source.name) as progress:
                    outcome = run_item(
                        entry.item,
                        entry.recipe,
                        output,
                        options,
                        destination=destination,
                        region=entry.region,
                        inputs=protected,
                        progress=progress,
                        cancel=arguments.cancel,
                    )
                outcomes.append(replace(outcome, item=item))
            _print(outcomes[-1])
    finally:
        if len(items) > 1:
            left = len(items) - len(outcomes)
            say(summarise(outcomes) + (f"; {left} more not done" if left else ""))
            for outcome in outcomes:
                if outcome.error is not None:
                    say(f"  failed: {outcome.item.source}")
    return int(any(outcome.error is not None for outcome in outcomes))


def _without_results(
    items: list[Item], recipe: Recipe, folder: Path, options: ExportOptions
) -> list[Item]:
    """A resumed run finds its own results among the inputs, if a template put them there."""
    with as_usage_error():
        results = {
            os.path.realpath(path): item
            for item in items
            for path in recipe.paths(folder / item.name, options, item.source)
        }
    return [item for item in items if results.get(os.path.realpath(item.source), item) == item]


def _load(item: Item) -> RemixFile | HprError:
    try:
        remix = load_remix(item.source)
    except HprError as error:
        return error
    if not os.path.isfile(remix.audio):  # noqa: PTH113 (Path.is_file can raise)
        return HprError(
            f"{item.source}: its audio is no longer at {remix.audio}; put it back, or open the "
            "remix in the window to say where it is"
        )
    return remix


def _entry(
    arguments: argparse.Namespace,
    item: Item,
    recipe: Recipe | RecipeMaker,
    remix: RemixFile | None,
    options: ExportOptions,
) -> AlbumEntry:
    if not isinstance(recipe, Recipe):
        recipe = recipe(remix.remix(arguments.slot) if remix else None)
    if options.video and recipe.names:
        raise UsageError("only a remix can be written as a video")
    with as_usage_error():
        recipe.paths(item.name, options)  # which checks --stems and --name
    if remix is not None:
        item = replace(item, source=remix.audio, track=remix.track)
    item = replace(item, track=arguments.track or item.track)
    return AlbumEntry(item, recipe, partial(chosen_region, arguments, remix))


def _print(outcome: Outcome) -> None:
    warn_of(outcome.warnings)
    source, report = outcome.item.source, outcome.report
    if outcome.error is not None:
        advice = "; add --overwrite to replace it, or --skip-existing" * outcome.in_the_way
        complain(outcome.error + advice)
    elif report is None:
        say(f"{source}: skipped, as its output exists")
    else:
        say(f"{source} -> {report.paths[0] if len(report.paths) == 1 else report.paths[0].parent}")
        for line in report.lines():
            say(f"  {line}")
