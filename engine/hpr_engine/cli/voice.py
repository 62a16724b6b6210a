"""`hpr voice`: the singing voice and the accompaniment of each input."""

import argparse

from hpr_engine.cli.batch import add_batch_arguments, run_batch
from hpr_engine.cli.output_flags import add_stems_flag
from hpr_engine.export import Recipe
from hpr_engine.voice import VoiceStems, stream_voice


def configure(parser: argparse.ArgumentParser) -> None:
    parser.description = """\
Write DIR/<name>/voice.wav and accompaniment.wav for each input.
The two add up to the input. This follows the lead melody with no trained model,
so expect some of each in the other; trained separators do the job much better.

examples:
  hpr voice song.flac -o parts
  hpr voice album/ -o parts --format flac --skip-existing"""
    add_batch_arguments(parser)
    add_stems_flag(parser, VoiceStems._fields)


def run(arguments: argparse.Namespace) -> int:
    return run_batch(arguments, Recipe(VoiceStems._fields, stream_voice))
