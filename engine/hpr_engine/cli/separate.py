"""`hpr separate`: the stems of each input."""

import argparse
from dataclasses import replace

from hpr_engine.cli.batch import add_batch_arguments, run_batch
from hpr_engine.cli.method_flags import add_method_flags, chosen_method
from hpr_engine.cli.music_flags import add_music_flags
from hpr_engine.cli.output_flags import add_stems_flag
from hpr_engine.cli.pace_flags import add_pace_flags, with_chosen_pace
from hpr_engine.cli.selection import add_given_stem_flags
from hpr_engine.export import Recipe, stems_recipe
from hpr_engine.remix import Remix
from hpr_engine.stems import STEM_NAMES


def configure(parser: argparse.ArgumentParser) -> None:
    parser.description = """\
Write DIR/<name>/harmonic.wav, percussive.wav and residual.wav for each input.
The stems add up to the input. Naming the voice or the bass in --stems splits it off.

examples:
  hpr separate song.flac -o stems --method learned
  hpr separate song.flac -o stems --stems percussive --name "{song} ({stem})"
  hpr separate song.flac -o stems --model scnet --stems percussive,voice,bass
  hpr separate album/ -o stems --format flac --skip-existing
  hpr separate song.flac -o stems --method hpr --beta 3"""
    add_batch_arguments(parser)
    add_stems_flag(parser, STEM_NAMES)
    add_pace_flags(parser)
    add_music_flags(parser)
    add_given_stem_flags(parser)
    add_method_flags(parser)


def run(arguments: argparse.Namespace) -> int:
    def recipe(base: Remix) -> Recipe:
        named = (stem for stem in arguments.stems if stem in STEM_NAMES)
        setting = base.setting.unmixed().with_stems([*named])
        setting = replace(setting, method=chosen_method(arguments, setting.method))
        return stems_recipe(with_chosen_pace(arguments, replace(base, setting=setting)))

    return run_batch(arguments, recipe)
