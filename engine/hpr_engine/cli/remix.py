"""`hpr remix`: each stem at a level of its own, as one file."""

import argparse
import os
from pathlib import Path

from hpr_engine.cli.batch import add_batch_arguments, run_batch
from hpr_engine.cli.errors import UsageError
from hpr_engine.cli.method_flags import add_method_flags
from hpr_engine.cli.mix_flags import add_mix_flags, chosen_remix
from hpr_engine.cli.music_flags import add_music_flags
from hpr_engine.cli.pace_flags import add_pace_flags
from hpr_engine.cli.pipes import through_pipes
from hpr_engine.cli.selection import add_given_stem_flags
from hpr_engine.export import Recipe, is_playlist, remix_recipe
from hpr_engine.io.formats import INPUT_SUFFIXES
from hpr_engine.remix import Remix


def configure(parser: argparse.ArgumentParser) -> None:
    parser.description = """\
Separate the input, set the level of each stem, and write the sum.
A .hpr file gives the starting point; a preset and then the flags change it.
As the input or the output, - is a pipe.

examples:
  hpr remix song.flac -o punchy.flac --percussive 6 --residual -3
  hpr remix song.flac -o drums.mp3 --harmonic off --loudness -14 --limit
  hpr remix song.flac -o soft.flac --percussive-high -9 --section 0:45 1:15 percussive=4
  hpr remix song.flac -o slow.flac --preset no-drums --tempo 80
  hpr remix song.flac -o loop.wav --bars 9 16 --bpm 124 --seamless
  hpr remix crate/ -o set/ --bpm 124 --key Am
  hpr remix song.flac -o karaoke.flac --voice off --model scnet
  hpr remix song.flac -o drumless.flac --drums-from drums.wav --percussive off
  hpr remix bounces/ --as-one-song -o backing.wav --voice off
  hpr remix album/ -o smooth/ --preset smoother --format flac --album
  hpr remix clip.mp4 -o calm.mp4 --residual -9
  hpr remix song.hpr -o loop.wav --slot B --loop"""
    add_mix_flags(parser)
    add_pace_flags(parser)
    add_music_flags(parser, click=True)
    add_given_stem_flags(parser)
    add_batch_arguments(
        parser,
        output="OUT",
        output_help="the file to write, whose suffix picks the format; for many inputs, a folder",
        pipes=True,
    )
    add_method_flags(parser)


def run(arguments: argparse.Namespace) -> int:
    def recipe(base: Remix) -> Recipe:
        return remix_recipe(chosen_remix(arguments, base))

    with through_pipes(arguments):
        return run_batch(arguments, recipe, one_file=_names_one_file(arguments))


def _names_one_file(arguments: argparse.Namespace) -> bool:
    is_folder = os.path.isdir  # unlike Path.is_dir, it never raises
    if arguments.output.endswith(("/", os.sep)):
        return False
    named_as_audio = Path(arguments.output).suffix.lower() in INPUT_SUFFIXES
    first, *others = arguments.inputs
    if not others and (arguments.as_one_song or not (is_folder(first) or is_playlist(first))):
        return named_as_audio or not is_folder(arguments.output)
    if named_as_audio and not is_folder(arguments.output):
        raise UsageError("with a folder, a playlist or several inputs, -o must name a folder")
    return False
