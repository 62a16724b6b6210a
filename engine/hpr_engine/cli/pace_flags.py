"""The flags for tempo, pitch and wrapping, which remixes and stems share."""

import argparse
from dataclasses import replace
from typing import Any

from hpr_engine import quantities
from hpr_engine.cli.errors import as_usage_error
from hpr_engine.remix import Remix
from hpr_engine.stretch import Pace

_METAVARS = {"tempo": "PERCENT", "pitch": "SEMITONES"}


def add_pace_flags(parser: argparse.ArgumentParser) -> None:
    group = parser.add_argument_group("time")
    for each in Pace.parameters():
        limits = "" if each.choices else f"{each.low:g} to {each.high:g}, "
        default = each.default if each.choices else f"{each.default:g}"
        group.add_argument(
            "--" + each.name.replace("_", "-"),
            metavar="|".join(each.choices) or _METAVARS[each.name],
            help=f"{each.help[0].lower()}{each.help[1:]} ({limits}default: {default})",
        )
    group.add_argument(
        "--wrap",
        action=argparse.BooleanOptionalAction,
        help="the file is a loop: its end leads into its start",
    )


def with_chosen_pace(arguments: argparse.Namespace, base: Remix) -> Remix:
    """`base`, changed as these flags ask."""
    with as_usage_error():
        values: dict[str, Any] = {
            each.name: text.strip().lower() if each.choices else quantities.number(text, each.unit)
            for each in Pace.parameters()
            if (text := getattr(arguments, each.name)) is not None
        }
        wrap = base.wrap if arguments.wrap is None else arguments.wrap
        return replace(base, pace=replace(base.pace, **values), wrap=wrap)
