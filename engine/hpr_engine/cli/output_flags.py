"""The flags that say how audio files are written."""

import argparse
from pathlib import Path

from hpr_engine.cli.errors import UsageError, as_usage_error
from hpr_engine.export import ExportOptions
from hpr_engine.io.formats import DEPTHS, FORMATS, format_for


def add_overwrite_flag(parser: argparse._ActionsContainer) -> None:
    parser.add_argument(
        "--overwrite", action="store_true", help="replace files that exist, though never an input"
    )


def add_output_flags(parser: argparse.ArgumentParser) -> None:
    """Format, depth, bit rate, levels, and what to do about files that exist."""
    group = parser.add_argument_group("output")
    group.add_argument(
        "--format",
        type=str.lower,
        choices=FORMATS,
        metavar="NAME",
        help=f"{', '.join(FORMATS)} (default: the output file's suffix, else wav)",
    )
    group.add_argument(
        "--depth",
        type=str.lower,
        choices=(*DEPTHS, "source"),
        metavar="BITS",
        help="for lossless formats: 8, 16, 24, 32, float, double, or source for the input's "
        "(default: float for stems where the format has it, else 24)",
    )
    group.add_argument(
        "--bit-rate",
        type=bit_rate,
        metavar="KBPS",
        help=f"for lossy formats: {', '.join(map(str, FORMATS['mp3'].bit_rates))} (default: "
        + ", ".join(f"{f.name} {f.default_bit_rate}" for f in FORMATS.values() if not f.lossless)
        + ")",
    )
    group.add_argument(
        "--loudness",
        type=loudness,
        metavar="LUFS",
        help="a loudness to aim at, such as -14, or 'original' for the input's",
    )
    group.add_argument(
        "--limit",
        action="store_true",
        help="limit true peaks to -1 dBTP, instead of turning down what would clip",
    )
    existing = group.add_mutually_exclusive_group()
    add_overwrite_flag(existing)
    existing.add_argument(
        "--skip-existing", action="store_true", help="keep files that exist, to resume a run"
    )


def export_options(arguments: argparse.Namespace, destination: Path | None = None) -> ExportOptions:
    """The options the flags ask for. The suffix of a `destination` file picks the format."""
    name = arguments.format or "wav"
    with as_usage_error():
        if destination is not None:
            implied = format_for(destination)
            name = arguments.format or implied.name
            if FORMATS[name].suffix != implied.suffix:
                raise UsageError(f"--format {name} does not go with the name {destination.name}")
        return ExportOptions(
            format="alac" if name == "m4a" and arguments.depth else name,
            depth=arguments.depth,
            bit_rate=arguments.bit_rate,
            limit=arguments.limit,
            loudness=arguments.loudness,
            overwrite=arguments.overwrite,
            skip_existing=arguments.skip_existing,
        )


# argparse shows these functions' names when they refuse a value.


def bit_rate(text: str) -> int:
    return int(text.lower().removesuffix("k"))


def loudness(text: str) -> float | str:
    text = text.lower().replace("−", "-")
    return text if text == "original" else float(text.removesuffix("lufs"))
