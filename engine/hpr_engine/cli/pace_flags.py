"""The flags for tempo, pitch and wrapping, which remixes and stems share."""

import argparse
from dataclasses import replace
from typing import Any

from hpr_engine import quantities
from hpr_engine.cli.errors import as_usage_error
from hpr_engine.errors import HprError
from hpr_engine.parameters import Parameter
from hpr_engine.remix import Remix
from hpr_engine.stretch import Pace

_METAVARS = {"tempo": "PERCENT", "pitch": "SEMITONES"}


def add_pace_flags(parser: argparse.ArgumentParser) -> None:
    group = parser.add_argument_group("time")
    for each in Pace.parameters():
        flag, words = "--" + each.name.replace("_", "-"), each.help[0].lower() + each.help[1:]
        if each.is_switch:
            group.add_argument(flag, action=argparse.BooleanOptionalAction, help=words)
            continue
        limits = "" if each.choices else f"{each.low:g} to {each.high:g}, "
        default = each.default if each.choices else f"{each.default:g}"
        group.add_argument(
            flag,
            metavar="|".join(each.choices) or _METAVARS[each.name],
            help=f"{words} ({limits}default: {default})",
        )
    group.add_argument(
        "--wrap",
        action=argparse.BooleanOptionalAction,
        help="the file is a loop: its end leads into its start",
    )


def with_chosen_pace(arguments: argparse.Namespace, base: Remix) -> Remix:
    """`base`, changed as these flags ask."""
    with as_usage_error():
        values = {
            each.name: _value(each, given)
            for each in Pace.parameters()
            if (given := getattr(arguments, each.name)) is not None
        }
        pace = replace(base.pace, **values)
        asked = {values.get("drum_pitch"), values.get("formants")}
        if pace.tape and (values.get("pitch") or "keep" in asked):
            raise HprError(
                "with --tape the pitch of everything follows --tempo, so it takes no --pitch, and "
                "keeps neither drums nor formants; --no-tape turns it off"
            )
        wrap = base.wrap if arguments.wrap is None else arguments.wrap
        return replace(base, pace=pace, wrap=wrap)


def _value(parameter: Parameter, given: Any) -> Any:
    if parameter.is_switch:
        return given
    return given.strip().lower() if parameter.choices else quantities.number(given, parameter.unit)
