"""`hpr analyze`: a recording's features as tables, label tracks and a picture."""

import argparse
from collections.abc import Callable
from functools import partial
from pathlib import Path

from hpr_engine.analysis import tables
from hpr_engine.analysis.chroma import CHROMA_METHOD
from hpr_engine.analysis.overview import write_overview
from hpr_engine.analysis.survey import Survey, survey
from hpr_engine.cli.console import progress_bar, say, warn_of
from hpr_engine.cli.method_flags import add_method_flags, chosen_method
from hpr_engine.cli.output_flags import add_overwrite_flag
from hpr_engine.cli.selection import add_track_flag
from hpr_engine.cli.values import path
from hpr_engine.errors import HprError
from hpr_engine.io.disk.atomic import DestinationExists, writing_all
from hpr_engine.io.readers.decode import open_audio
from hpr_engine.methods import DEFAULT_METHOD, make_method
from hpr_engine.tiling import check_cancel


def configure(parser: argparse.ArgumentParser) -> None:
    parser.usage = "%(prog)s INPUT -o DIR [options]"
    parser.description = f"""\
Measure a recording, and write into DIR:

  contours.csv   how strong each stem is over time
  chroma.csv     the twelve pitch classes, from the harmonic stem
  novelty.csv    how suddenly the percussive stem rises
  onsets.txt     the hits, as a label track for Audacity
  overview.png   the stems' spectrograms, and all of the above
  beats.txt      the beats, as a label track
  bars.txt       the bars, as a label track
  summary.json   the tempo and the key, which are also printed

Chroma uses the method {CHROMA_METHOD.name}, and the other stems {DEFAULT_METHOD}.
If you choose a method or change a parameter, that one serves for all.
Beats and key are found without separating."""
    parser.add_argument("input", type=path, metavar="INPUT", help="an audio or video file")
    parser.add_argument(
        "-o", "--output", required=True, type=path, metavar="DIR", help="the folder to write in"
    )
    add_track_flag(parser)
    add_overwrite_flag(parser)
    add_method_flags(parser, default=None)


def run(arguments: argparse.Namespace) -> int:
    method = chosen_method(arguments)
    chosen = arguments.method is not None or method != make_method(DEFAULT_METHOD)
    source, cancel = arguments.input, arguments.cancel
    writers: dict[str, Callable[[Path, Survey], None]] = {
        "contours.csv": tables.write_contours,
        "chroma.csv": tables.write_chroma,
        "novelty.csv": tables.write_novelty,
        "onsets.txt": tables.write_onsets,
        "overview.png": partial(write_overview, title=source.name),
        "beats.txt": tables.write_beats,
        "bars.txt": tables.write_bars,
        "summary.json": tables.write_summary,
    }
    paths = [arguments.output / name for name in writers]
    files = writing_all(paths, inputs=[source], overwrite=arguments.overwrite, make_folders=True)
    try:
        with files as temporaries, open_audio(source, track=arguments.track, cancel=cancel) as file:
            warn_of(file.warnings)
            with progress_bar(source.name) as progress:
                found = survey(
                    file,
                    method if chosen else None,
                    bpm=file.bpm,
                    loop=file.is_loop,
                    progress=progress,
                    cancel=cancel,
                )
            for write, temporary in zip(writers.values(), temporaries, strict=True):
                write(temporary, found)
                check_cancel(cancel)
    except DestinationExists as error:
        raise HprError(f"{error}; add --overwrite to replace it") from error
    say(f"{source} -> {arguments.output}")
    say(f"  {', '.join(writers)}")
    say(f"  {_tempo_and_key(found)}")
    return 0


def _tempo_and_key(found: Survey) -> str:
    """Such as "124 BPM, 4 beats to the bar; A minor (8A)"."""
    tempo = "no pulse"
    if grid := found.grid:
        bpm = f"{round(grid.bpm, 2):g}" if grid.is_steady else f"about {grid.bpm:.0f}"
        tempo = f"{bpm} BPM, {grid.beats_per_bar} beats to the bar"
    return f"{tempo}; {found.key} ({found.key.camelot})" if found.key else f"{tempo}; no key"
