"""The flags that pick part of an input: a track, a stretch, or a saved remix's slot and loop."""

import argparse
import math
from pathlib import Path

from hpr_engine.cli import values
from hpr_engine.cli.errors import UsageError
from hpr_engine.errors import HprError
from hpr_engine.given import StemFiles, parts_for
from hpr_engine.io.readers.audio_file import AudioFile
from hpr_engine.saved.remix_file import SLOT_NAMES, RemixFile
from hpr_engine.stems import PARTS


def add_track_flag(parser: argparse._ActionsContainer) -> None:
    parser.add_argument(
        "--track",
        type=values.track,
        default=(),
        metavar="N",
        help="which sound track to read, from 1; 1,2 takes two mono tracks as stereo",
    )


def add_selection_flags(parser: argparse.ArgumentParser) -> None:
    group = parser.add_argument_group("selection")
    add_track_flag(group)
    group.add_argument(
        "--start", type=values.seconds, metavar="TIME", help="from here: seconds or m:ss"
    )
    group.add_argument("--stop", type=values.seconds, metavar="TIME", help="up to here")
    group.add_argument("--loop", action="store_true", help="only the loop saved in a .hpr file")
    group.add_argument(
        "--slot",
        type=str.upper,
        choices=SLOT_NAMES,
        metavar="A|B",
        help="which setting of a .hpr file (default: the one that was active)",
    )


def add_given_stem_flags(parser: argparse.ArgumentParser) -> None:
    group = parser.add_argument_group(
        "stems from elsewhere", "From a DAW or another separator. The method splits what is left."
    )
    text = "each input is a folder of one song's stems; a mix or a bus among them counts once"
    group.add_argument("--as-one-song", action="store_true", help=text)
    for stem, part in PARTS.items():
        text = f"the song's {part}, to use as the {stem} stem"
        group.add_argument(f"--{part}-from", type=values.path, metavar="FILE", help=text)


def given_paths(arguments: argparse.Namespace) -> dict[str, Path]:
    """The file that a flag names for each stem."""
    named = {stem: getattr(arguments, f"{part}_from", None) for stem, part in PARTS.items()}
    return {stem: path for stem, path in named.items() if path}


def chosen_stem_files(arguments: argparse.Namespace, saved: StemFiles) -> StemFiles:
    """The files of a saved remix, with those that the flags name in their place."""
    return saved.giving({s: parts_for(s, path) for s, path in given_paths(arguments).items()})


def check_selection(arguments: argparse.Namespace, *, any_saved: bool) -> None:
    """Refuse flags that contradict each other or have no `.hpr` file to apply to."""
    if arguments.loop and (arguments.start, arguments.stop) != (None, None):
        raise UsageError("--loop cannot go with --start or --stop")
    if arguments.stop is not None and arguments.stop <= (arguments.start or 0):
        raise UsageError("--stop must come after the start")
    if (arguments.loop or arguments.slot) and not any_saved:
        raise UsageError(f"{'--loop' if arguments.loop else '--slot'} needs a .hpr file as input")


def chosen_region(
    arguments: argparse.Namespace, saved: RemixFile | None, file: AudioFile
) -> tuple[int, int]:
    """The frames to export. A region that runs past the end stops there."""
    if arguments.loop:
        if saved is None or (loop := saved.loop_in(file)) is None:
            raise HprError("--loop was given, but no loop is saved for it")
        start, stop = loop
    else:
        times = arguments.start or 0, math.inf if arguments.stop is None else arguments.stop
        start, stop = (round(min(time * file.rate, file.frames)) for time in times)
    if start >= file.frames:
        length = file.frames / file.rate
        raise HprError(f"the selection starts after the audio ends at {length:.2f} s")
    return start, min(stop, file.frames)
