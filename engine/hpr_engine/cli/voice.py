"""`hpr voice`: the singing voice and the accompaniment of each input."""

import argparse
from dataclasses import replace

from hpr_engine.cli import values
from hpr_engine.cli.batch import add_batch_arguments, run_batch
from hpr_engine.cli.errors import UsageError
from hpr_engine.cli.music_flags import add_music_flags
from hpr_engine.cli.output_flags import add_stems_flag
from hpr_engine.cli.pace_flags import add_pace_flags, with_chosen_pace
from hpr_engine.export import Product, Recipe
from hpr_engine.models import QUICK
from hpr_engine.remix import Remix
from hpr_engine.stretch import Pace
from hpr_engine.voice import DEFAULT_VOICE_METHOD, VOICE_METHODS, VoiceStems


def configure(parser: argparse.ArgumentParser) -> None:
    parser.description = """\
Write DIR/<name>/voice.wav and accompaniment.wav for each input.
The two add up to the input. Expect some of each in the other; a large
model leaves less.

examples:
  hpr voice song.flac -o parts --method learned
  hpr voice song.flac -o parts --model scnet
  hpr voice song.flac -o parts --method learned --pitch -2
  hpr voice album/ -o parts --format flac --skip-existing"""
    add_batch_arguments(parser)
    parser.add_argument(
        "--method",
        type=values.word,
        choices=VOICE_METHODS,
        help="learned is a small trained network, and the better choice; cascade follows the lead "
        f"melody by rules (default: {DEFAULT_VOICE_METHOD})",
    )
    add_stems_flag(parser, VoiceStems._fields)
    add_pace_flags(parser)
    add_music_flags(parser)


def run(arguments: argparse.Namespace) -> int:
    def recipe(base: Remix) -> Recipe:
        remix = base.quick if arguments.method else base  # a flag goes before a saved model
        # Only flags change the pace: a saved remix's is not followed.
        remix = with_chosen_pace(arguments, replace(remix, pace=Pace(), wrap=False))
        return Recipe(Product.VOICE, remix, arguments.method or DEFAULT_VOICE_METHOD)

    if arguments.method and arguments.model not in (None, QUICK):
        raise UsageError("--method cannot go with --model, which finds the voice by itself")
    return run_batch(arguments, recipe)
