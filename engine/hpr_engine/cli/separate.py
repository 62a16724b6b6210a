"""`hpr separate`: the three stems of each input."""

import argparse
from dataclasses import replace

from hpr_engine.cli.batch import add_batch_arguments, run_batch
from hpr_engine.cli.method_flags import add_method_flags, chosen_method
from hpr_engine.cli.output_flags import add_stems_flag
from hpr_engine.cli.pace_flags import add_pace_flags, with_chosen_pace
from hpr_engine.export import Recipe, stems_recipe
from hpr_engine.remix import Remix, Setting
from hpr_engine.stems import STEM_NAMES


def configure(parser: argparse.ArgumentParser) -> None:
    parser.description = """\
Write DIR/<name>/harmonic.wav, percussive.wav and residual.wav for each input.
The three stems add up to the input.

examples:
  hpr separate song.flac -o stems --method learned
  hpr separate song.flac -o stems --stems percussive --name "{song} ({stem})"
  hpr separate album/ -o stems --format flac --skip-existing
  hpr separate song.flac -o stems --method hpr --beta 3"""
    add_batch_arguments(parser)
    add_stems_flag(parser, STEM_NAMES)
    add_pace_flags(parser)
    add_method_flags(parser)


def run(arguments: argparse.Namespace) -> int:
    def recipe(saved: Remix | None) -> Recipe:
        base = saved or Remix()
        setting = Setting(chosen_method(arguments, base.setting.method))
        return stems_recipe(with_chosen_pace(arguments, replace(base, setting=setting)))

    return run_batch(arguments, recipe)
