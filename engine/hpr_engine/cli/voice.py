"""`hpr voice`: the singing voice and the accompaniment of each input."""

import argparse

from hpr_engine.cli import values
from hpr_engine.cli.batch import add_batch_arguments, run_batch
from hpr_engine.cli.output_flags import add_stems_flag
from hpr_engine.export import Product, Recipe
from hpr_engine.voice import DEFAULT_VOICE_METHOD, VOICE_METHODS, VoiceStems


def configure(parser: argparse.ArgumentParser) -> None:
    parser.description = """\
Write DIR/<name>/voice.wav and accompaniment.wav for each input.
The two add up to the input. Expect some of each in the other: large trained
separators do the job better.

examples:
  hpr voice song.flac -o parts --method learned
  hpr voice album/ -o parts --format flac --skip-existing"""
    add_batch_arguments(parser)
    parser.add_argument(
        "--method",
        type=values.word,
        choices=VOICE_METHODS,
        default=DEFAULT_VOICE_METHOD,
        help="learned is a small trained network, and the better choice; cascade follows the lead "
        "melody by rules (default: %(default)s)",
    )
    add_stems_flag(parser, VoiceStems._fields)


def run(arguments: argparse.Namespace) -> int:
    return run_batch(arguments, lambda base: Recipe(Product.VOICE, base, arguments.method))
