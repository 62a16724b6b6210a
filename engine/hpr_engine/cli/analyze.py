"""`hpr analyze`: the tempo and key of many recordings, or all the features of one."""

import argparse
import os
from collections.abc import Callable
from contextlib import nullcontext
from pathlib import Path

from hpr_engine.analysis import tables
from hpr_engine.analysis.chroma import CHROMA_METHOD
from hpr_engine.analysis.overview import write_overview
from hpr_engine.analysis.survey import survey
from hpr_engine.belief import Belief, believe
from hpr_engine.cli.console import complain, progress_bar, say, warn_of
from hpr_engine.cli.errors import UsageError
from hpr_engine.cli.method_flags import add_method_flags, chosen_method
from hpr_engine.cli.output_flags import add_overwrite_flag
from hpr_engine.cli.selection import add_track_flag
from hpr_engine.cli.values import path
from hpr_engine.errors import HprError
from hpr_engine.export import find_inputs, is_playlist, told_apart
from hpr_engine.given import Part, open_parts
from hpr_engine.io.disk.atomic import DestinationExists, writing, writing_all
from hpr_engine.methods import DEFAULT_METHOD, Method, make_method
from hpr_engine.saved import is_remix_file, load_with_audio
from hpr_engine.tiling import check_cancel


def configure(parser: argparse.ArgumentParser) -> None:
    parser.usage = "%(prog)s INPUT... [-o DIR] [options]"
    parser.description = f"""\
Print the tempo and key of each recording, and where they come from.
For several inputs or a folder, write them as a table, DIR/songs.csv.
For one file, write into DIR:

  contours.csv   how strong each stem is over time
  chroma.csv     the twelve pitch classes, from the harmonic stem
  novelty.csv    how suddenly the percussive stem rises
  onsets.txt     the hits, as a label track for Audacity
  overview.png   the stems' spectrograms, and all of the above
  beats.txt      the beats, as a label track
  bars.txt       the bars, as a label track
  summary.json   the tempo and the key

Chroma uses the method {CHROMA_METHOD.name}, and the other stems {DEFAULT_METHOD}.
If you choose a method or change a parameter, that one serves for all.
Beats and key are found without separating."""
    parser.add_argument(
        "inputs", nargs="+", type=path, metavar="INPUT", help="a song, .hpr, folder or playlist"
    )
    parser.add_argument(
        "-o", "--output", type=path, metavar="DIR", help="the folder to write in, or a .csv table"
    )
    add_track_flag(parser)
    add_overwrite_flag(parser)
    add_method_flags(parser, default=None)


def run(arguments: argparse.Namespace) -> int:
    method = chosen_method(arguments)
    chosen = arguments.method is not None or method != make_method(DEFAULT_METHOD)
    (first, *others), output = arguments.inputs, arguments.output
    table = output and (output if output.suffix.lower() == ".csv" else output / "songs.csv")
    many = others or os.path.isdir(first) or is_playlist(first)  # noqa: PTH112
    try:
        if output and table != output and not many:
            return _analyze_fully(arguments, first, method if chosen else None)
        if chosen:
            raise UsageError("a method plays a part only with one file and -o DIR")
        return _list_songs(arguments, table)
    except DestinationExists as error:
        raise HprError(f"{error}; add --overwrite to replace it") from error


def _analyze_fully(arguments: argparse.Namespace, source: Path, method: Method | None) -> int:
    cancel = arguments.cancel
    writers: dict[str, Callable[[Path], None]] = {
        "contours.csv": lambda to: tables.write_contours(to, found),
        "chroma.csv": lambda to: tables.write_chroma(to, found),
        "novelty.csv": lambda to: tables.write_novelty(to, found),
        "onsets.txt": lambda to: tables.write_onsets(to, found),
        "overview.png": lambda to: write_overview(to, found, source.name),
        "beats.txt": lambda to: tables.write_beats(to, belief.music.grid),
        "bars.txt": lambda to: tables.write_bars(to, belief.music.grid, found.frames / found.rate),
        "summary.json": lambda to: tables.write_summary(to, belief),
    }
    paths = [arguments.output / name for name in writers]
    files = writing_all(paths, inputs=[source], overwrite=arguments.overwrite, make_folders=True)
    parts, own = _audio_of(arguments, source)
    with files as temporaries, open_parts(parts, cancel=cancel) as file:
        warn_of(file.warnings)
        with progress_bar(source.name) as progress:
            found = survey(file, method, progress=progress, cancel=cancel)
            belief = believe(file, cancel=cancel)  # a few per cent of the time
            belief = own.tuned_as(belief) if own else belief
        for write, temporary in zip(writers.values(), temporaries, strict=True):
            write(temporary)
            check_cancel(cancel)
    say(f"{source} -> {arguments.output}")
    say(f"  {', '.join(writers)}")
    say(f"  {_tempo_and_key(belief)}")
    return 0


def _list_songs(arguments: argparse.Namespace, table: Path | None) -> int:
    songs = [item.source for item in told_apart(find_inputs(arguments.inputs))]
    inputs = [*songs, *filter(is_playlist, arguments.inputs)]
    file = table and writing(table, inputs=inputs, overwrite=arguments.overwrite, make_folders=True)
    with file or nullcontext() as temporary:
        results = {song: _print_song(arguments, song) for song in songs}
        if temporary:
            tables.write_songs(temporary, results.items())
    return int(any(isinstance(result, str) for result in results.values()))


def _print_song(arguments: argparse.Namespace, song: Path) -> Belief | str:
    """Print one line about a song, and return its belief or its error."""
    try:
        parts, own = _audio_of(arguments, song)
        with progress_bar(song.name) as progress, open_parts(parts, None, arguments.cancel) as file:
            belief = believe(file, progress=progress, cancel=arguments.cancel)
    except (HprError, OSError, MemoryError) as error:
        reason = (str(error) or "out of memory").removeprefix(f"{song}: ")
        complain(f"{song}: {reason}")
        return reason
    warn_of(file.warnings)
    belief = own.tuned_as(belief) if own else belief
    say(f"{song}: {_tempo_and_key(belief)}")
    return belief


def _audio_of(arguments: argparse.Namespace, source: Path) -> tuple[list[Part], Belief | None]:
    """The parts that add up to a song; and for a saved remix, any belief that it holds."""
    if not is_remix_file(source):
        return [Part(source, arguments.track or ())], None
    if isinstance(saved := load_with_audio(source), HprError):
        raise saved
    return [Part(saved.audio, arguments.track or saved.track), *saved.stems.added], saved.belief


def _tempo_and_key(belief: Belief) -> str:
    """Such as "124 BPM (from tag), 4 beats to the bar; A minor (8A, guessed)"."""
    (grid, key), tempo = belief.music, "no pulse"
    if grid:
        bpm = f"{round(grid.bpm, 2):g}" if grid.is_steady else f"about {grid.bpm:.0f}"
        tempo = f"{bpm} BPM ({belief.bpm_words}), {grid.beats_per_bar} beats to the bar"
    return f"{tempo}; {key} ({key.camelot}, {belief.key_words})" if key else f"{tempo}; no key"
