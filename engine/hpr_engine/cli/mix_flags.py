"""The flags that describe a remix: faders, tone, sections and the output level."""

import argparse
import re
from dataclasses import replace

from hpr_engine import quantities
from hpr_engine.cli.errors import UsageError, as_usage_error
from hpr_engine.cli.method_flags import chosen_method
from hpr_engine.cli.pace_flags import with_chosen_pace
from hpr_engine.errors import HprError
from hpr_engine.parameters import Parameter
from hpr_engine.remix import (
    CONTROLS,
    DEFAULT_CROSSOVERS,
    LEVELS,
    MAX_GAIN_DB,
    MIN_FADE_SECONDS,
    PRESETS,
    TONE,
    Mix,
    Remix,
    Section,
    with_preset,
)
from hpr_engine.saved.presets import UnknownPreset, find_preset
from hpr_engine.stems import OPTIONAL_STEMS, STEMS

_RANGE = f"up to {MAX_GAIN_DB:+g}, or off (default: 0)"


def add_mix_flags(parser: argparse.ArgumentParser) -> None:
    group = parser.add_argument_group("mix")
    for stem in STEMS:
        splits = f"; any flag of the {stem.name} splits it off" * (stem.name in OPTIONAL_STEMS)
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
    groups = {TONE: parser.add_argument_group("tone", f"Three bands for each stem, each {_RANGE}.")}
    for name, (_, _, each) in CONTROLS.items():
        if each.group != LEVELS:
            if each.group not in groups:
                groups[each.group] = parser.add_argument_group(each.group.lower())
            limits = f"{each.low:g} to {each.high:g} {each.unit}".strip()
            text = f"{each.help.lower()}: {limits} (default: {each.default:g})".replace("%", "%%")
            groups[each.group].add_argument(
                "--" + name.replace("_", "-"),
                metavar={"dB": "DB", "%": "PERCENT"}.get(each.unit, "N"),
                help=None if each.is_gain else text,
            )
    groups[TONE].add_argument(
        "--crossovers",
        nargs=2,
        metavar=("LOW_HZ", "HIGH_HZ"),
        help="where the bands meet (default: {:g} {:g})".format(*DEFAULT_CROSSOVERS),
    )


def chosen_remix(arguments: argparse.Namespace, base: Remix) -> Remix:
    """`base`, changed by the preset and then by the other flags."""
    setting = base.setting
    if arguments.preset is not None:
        try:
            setting = with_preset(setting, find_preset(arguments.preset))
        except UnknownPreset as error:
            raise UsageError(str(error)) from error
    method = chosen_method(arguments, setting.method)
    with as_usage_error():
        sections = (*setting.sections, *(_section(*words) for words in arguments.section or ()))
        before, setting = setting.mix, replace(setting, method=method, sections=sections)
        setting = replace(setting, mix=_mix(arguments, setting.mix, before.stems))
        if arguments.limit is False:
            setting = replace(setting, limit=False)
        if arguments.output_level is not None:
            setting = replace(setting, output_level=quantities.gain(arguments.output_level))
    return with_chosen_pace(arguments, replace(base, setting=setting))


def _value(parameter: Parameter, text: str) -> float:
    return quantities.gain(text) if parameter.is_gain else quantities.number(text, parameter.unit)


def _mix(arguments: argparse.Namespace, base: Mix, stems: tuple[str, ...]) -> Mix:
    """A stem with a fader's flag, or not among `stems`, is heard whatever was muted or soloed."""
    given = {name: text for name in CONTROLS if (text := getattr(arguments, name)) is not None}
    values = {name: _value(CONTROLS[name].parameter, text) for name, text in given.items()}
    mix = replace(base, split_off=frozenset(base.stems)).with_values(values)
    if soloed := base.soloed:
        soloed |= {stem for stem in mix.stems if stem in values or stem not in stems}
    mix = replace(mix, muted=base.muted - values.keys(), soloed=soloed)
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
    fade_in, fade_out = [
        quantities.seconds(values.pop(n, str(MIN_FADE_SECONDS))) for n in ("fade_in", "fade_out")
    ]
    gains = {n: _value(CONTROLS[n].parameter, v) if n in CONTROLS else 0 for n, v in values.items()}
    return Section(
        quantities.seconds(start), quantities.seconds(stop), gains, "", fade_in, fade_out
    )
