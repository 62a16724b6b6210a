"""`hpr remix`: each stem at a level of its own, as one file."""

import argparse
import os
from pathlib import Path
from typing import Any

from hpr_engine.cli.batch import add_batch_arguments, run_batch
from hpr_engine.cli.errors import UsageError, as_usage_error
from hpr_engine.cli.method_flags import add_method_flags, chosen_method
from hpr_engine.export import Recipe, remix_recipe
from hpr_engine.io.formats import INPUT_SUFFIXES
from hpr_engine.remix import MAX_GAIN_DB, OFF, PRESETS, Mix, Setting
from hpr_engine.saved.presets import UnknownPreset, built_in_mix, load_preset
from hpr_engine.stems import STEM_NAMES

_SOUNDS = ("tones and chords", "drums and attacks", "noise and the rest")


def configure(parser: argparse.ArgumentParser) -> None:
    parser.description = """\
Separate the input, set the level of each stem, and write the sum.
A .hpr file gives the starting point; a preset and then the flags change it.

examples:
  hpr remix song.flac -o punchy.flac --percussive 6 --residual -3
  hpr remix song.flac -o drums.mp3 --harmonic off --loudness -14 --limit
  hpr remix album/ -o smooth/ --preset smoother --format flac
  hpr remix song.hpr -o loop.wav --slot B --loop"""
    group = parser.add_argument_group("mix")
    for name, sound in zip(STEM_NAMES, _SOUNDS, strict=True):
        text = f"the gain of {sound}: up to {MAX_GAIN_DB:+g}, or off (default: 0)"
        group.add_argument(f"--{name}", type=gain, metavar="DB", help=text)
    built_in = ", ".join(name.lower().replace(" ", "-") for name in PRESETS)
    group.add_argument("--preset", metavar="NAME", help=f"{built_in}, or one saved in the window")
    add_batch_arguments(
        parser,
        output="OUT",
        output_help="the file to write, whose suffix picks the format; for many inputs, a folder",
    )
    add_method_flags(parser)


def run(arguments: argparse.Namespace) -> int:
    def recipe(saved: Setting | None) -> Recipe:
        base = _with_preset(saved or Setting(), arguments.preset)
        return remix_recipe(
            Setting(chosen_method(arguments, base.method), _mix(arguments, base.mix))
        )

    return run_batch(arguments, recipe, one_file=_names_one_file(arguments))


def gain(text: str) -> float:
    """dB or "off". argparse shows this function's name when it refuses a value."""
    text = text.lower().replace("−", "-")
    return OFF if text == "off" else float(text.removesuffix("db"))


def _with_preset(setting: Setting, name: str | None) -> Setting:
    """A built-in preset is only a mix; the user's own has its method too."""
    if name is None:
        return setting
    if mix := built_in_mix(name):
        return Setting(setting.method, mix)
    try:
        return load_preset(name)
    except UnknownPreset as error:
        raise UsageError(str(error)) from error


def _mix(arguments: argparse.Namespace, base: Mix) -> Mix:
    """Mute and solo become `off` first, so that a gain flag is always heard."""
    levels: dict[str, Any] = {}
    for name, factor in zip(STEM_NAMES, base.gains(), strict=True):
        flag = getattr(arguments, name)
        levels[name] = flag if flag is not None else getattr(base, name) if factor else OFF
    with as_usage_error():
        return Mix(**levels)


def _names_one_file(arguments: argparse.Namespace) -> bool:
    is_folder = os.path.isdir  # unlike Path.is_dir, it never raises
    if arguments.output.endswith(("/", os.sep)):
        return False
    named_as_audio = Path(arguments.output).suffix.lower() in INPUT_SUFFIXES
    if len(arguments.inputs) == 1 and not is_folder(arguments.inputs[0]):
        return named_as_audio or not is_folder(arguments.output)
    if named_as_audio and not is_folder(arguments.output):
        raise UsageError("with a folder or several inputs, -o must name a folder")
    return False
