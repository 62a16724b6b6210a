"""The flags that describe a remix: faders, tone, sections and the output level."""

import argparse
import re
from dataclasses import replace

from hpr_engine import quantities
from hpr_engine.cli.errors import UsageError, as_usage_error
from hpr_engine.cli.method_flags import chosen_method
from hpr_engine.cli.pace_flags import with_chosen_pace
from hpr_engine.errors import HprError
from hpr_engine.remix import (
    DEFAULT_CROSSOVERS,
    GAIN_NAMES,
    MAX_GAIN_DB,
    PRESETS,
    TONE_NAMES,
    Mix,
    Remix,
    Section,
    Setting,
)
from hpr_engine.saved.presets import UnknownPreset, built_in_mix, load_preset
from hpr_engine.stems import STEMS, VOICE

_RANGE = f"up to {MAX_GAIN_DB:+g}, or off (default: 0)"


def add_mix_flags(parser: argparse.ArgumentParser) -> None:
    group = parser.add_argument_group("mix")
    for stem in STEMS:
        splits = "; any gain of the voice splits it off" * (stem.name == VOICE)
        text = f"the gain of {stem.sounds.replace(',', ' and')}: {_RANGE}{splits}"
        group.add_argument(f"--{stem.name}", metavar="DB", help=text)
    group.add_argument(
        "--output-level", metavar="DB", help=f"the gain of the sum, ahead of the limiter: {_RANGE}"
    )
    built_in = ", ".join(name.lower().replace(" ", "-") for name in PRESETS)
    group.add_argument("--preset", metavar="NAME", help=f"{built_in}, or one saved in the window")
    group.add_argument(
        "--section",
        nargs=3,
        action="append",
        metavar=("START", "STOP", "GAINS"),
        help="mix a stretch in another way, such as 0:45 1:15 percussive=6,harmonic-low=-3; what "
        "it does not name follows the song, and fade-in=8 or fade-out=8 last so many seconds; "
        "repeat it for more",
    )
    group = parser.add_argument_group("tone", f"Three bands for each stem, each {_RANGE}.")
    for name in TONE_NAMES:
        group.add_argument("--" + name.replace("_", "-"), metavar="DB")
    group.add_argument(
        "--crossovers",
        nargs=2,
        metavar=("LOW_HZ", "HIGH_HZ"),
        help="where the bands meet (default: {:g} {:g})".format(*DEFAULT_CROSSOVERS),
    )


def chosen_remix(arguments: argparse.Namespace, base: Remix) -> Remix:
    """`base`, changed by the preset and then by the other flags."""
    setting = base.setting.with_voice(True) if arguments.voice_from else base.setting
    setting = _with_preset(setting, arguments.preset)
    method = chosen_method(arguments, setting.method)
    with as_usage_error():
        sections = (*setting.sections, *(_section(*words) for words in arguments.section or ()))
        setting = replace(
            setting, method=method, mix=_mix(arguments, setting.mix), sections=sections
        )
        if arguments.limit is False:
            setting = replace(setting, limit=False)
        if arguments.output_level is not None:
            setting = replace(setting, output_level=quantities.gain(arguments.output_level))
    return with_chosen_pace(arguments, replace(base, setting=setting))


def _with_preset(setting: Setting, name: str | None) -> Setting:
    """A built-in preset is only a mix; the user's own has its method and output too."""
    if name is None:
        return setting
    if mix := built_in_mix(name):
        return replace(setting, mix=mix.in_place_of(setting.mix))
    try:
        return replace(load_preset(name), sections=setting.sections)
    except UnknownPreset as error:
        raise UsageError(str(error)) from error


def _mix(arguments: argparse.Namespace, base: Mix) -> Mix:
    """A stem whose fader has a flag is always heard, whatever was muted or soloed."""
    given = {name: getattr(arguments, name) for name in GAIN_NAMES}
    levels = {name: quantities.gain(text) for name, text in given.items() if text is not None}
    muted = frozenset(base.stems) - base.heard - frozenset(levels)
    mix = replace(base.with_levels(levels), muted=muted, soloed=frozenset())
    if arguments.crossovers:
        low, high = (quantities.number(text, "Hz") for text in arguments.crossovers)
        mix = replace(mix, crossovers=(low, high))
    return mix


def _section(start: str, stop: str, words: str) -> Section:
    values: dict[str, str] = {}
    # A comma that no name follows is a decimal one.
    for word in re.split(r"[,;](?!\d)", words.strip().rstrip(",;")):
        name, equals, value = word.partition("=")
        name = name.strip().lower().lstrip("-").replace("-", "_")
        if not equals:
            raise HprError(
                f"--section needs gains such as percussive=6,residual=off, not {words!r}"
            )
        if name in values:
            raise HprError(f"--section names {name.replace('_', '-')} twice")
        values[name] = value
    fades = {n: quantities.seconds(values.pop(n)) for n in ("fade_in", "fade_out") if n in values}
    gains = {name: quantities.gain(value) for name, value in values.items()}
    return Section(quantities.seconds(start), quantities.seconds(stop), gains, "", **fades)
