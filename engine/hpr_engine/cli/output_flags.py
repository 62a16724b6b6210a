"""The flags that say how audio files are written."""

import argparse
from pathlib import Path

from hpr_engine.cli import values
from hpr_engine.cli.errors import UsageError, as_usage_error
from hpr_engine.export import SOURCE, ExportOptions
from hpr_engine.export.planning import options_for
from hpr_engine.io.formats import FORMATS, INPUT_SUFFIXES, VIDEOS, format_for


def add_overwrite_flag(parser: argparse._ActionsContainer) -> None:
    parser.add_argument(
        "--overwrite", action="store_true", help="replace files that exist, though never an input"
    )


def add_output_flags(parser: argparse.ArgumentParser) -> None:
    """Format, depth, bit rate, levels, and what to do about files that exist."""
    group = parser.add_argument_group("output")
    group.add_argument(
        "--format",
        type=values.format_name,
        metavar="NAME",
        help=f"{', '.join(FORMATS)} (default: the output file's suffix, else wav), or source "
        "for each input's own, at its depth; for a remix, video keeps each video a video, and "
        "mp4, mov or mkv makes it one of those",
    )
    group.add_argument(
        "--rate",
        type=values.sample_rate,
        metavar="HZ",
        help="the sample rate, such as 48000 or 44.1k (default: the input's)",
    )
    group.add_argument(
        "--depth",
        type=values.depth,
        metavar="BITS",
        help="for lossless formats: 8, 16, 24, 32, float, double, or source for the input's "
        "(default: float for stems where the format has it, else 24)",
    )
    group.add_argument(
        "--bit-rate",
        type=values.bit_rate,
        metavar="KBPS",
        help=f"for lossy formats: {', '.join(map(str, FORMATS['mp3'].bit_rates))} (default: "
        + ", ".join(f"{f.name} {f.default_bit_rate}" for f in FORMATS.values() if not f.lossless)
        + ")",
    )
    group.add_argument(
        "--loudness",
        type=values.loudness,
        metavar="LUFS",
        help="a loudness to aim at, such as -14, or 'original' for the input's",
    )
    group.add_argument(
        "--limit",
        action=argparse.BooleanOptionalAction,
        help="limit true peaks to -1 dBTP, instead of turning down what would clip",
    )
    group.add_argument(
        "--album", action="store_true", help="give all inputs one gain, to keep their balance"
    )
    group.add_argument(
        "--name",
        metavar="TEMPLATE",
        help="what to call the files in the output folder, such as '{song} ({stem})'; it may also "
        "hold the result's {bpm}, {key}, {preset} and {bars}",
    )
    parser.set_defaults(stems=())
    existing = group.add_mutually_exclusive_group()
    add_overwrite_flag(existing)
    existing.add_argument(
        "--skip-existing", action="store_true", help="keep files that exist, to resume a run"
    )


def add_stems_flag(parser: argparse.ArgumentParser, names: tuple[str, ...]) -> None:
    text = f"write only these of {','.join(names)}"
    parser.add_argument("--stems", type=values.words, default=(), metavar="NAMES", help=text)


def export_options(arguments: argparse.Namespace, destination: Path | None = None) -> ExportOptions:
    """The options the flags ask for. The suffix of a `destination` file picks the format."""
    template, chosen = arguments.name or "", arguments.format
    if destination is not None and template:
        raise UsageError("--name needs -o to name a folder; end it with /")
    if Path(template).suffix.lower() in INPUT_SUFFIXES:
        destination = Path(template)
        template = template if _is_video(destination) else template.removesuffix(destination.suffix)
    elif destination is None and chosen in VIDEOS:
        template = (template or "{song}") + chosen
    with as_usage_error():
        if destination is not None:
            chosen = _format_for(destination, chosen)
        video = chosen not in (None, *FORMATS)
        if video and chosen != SOURCE:
            # This is for inputs with no picture, and lets the depth or bit rate pass.
            name = "m4a" if arguments.bit_rate else "wav"
        else:
            name = "alac" if chosen == "m4a" and arguments.depth else chosen or "wav"
        options = ExportOptions(
            format=name,
            rate=arguments.rate,
            depth=arguments.depth,
            bit_rate=arguments.bit_rate,
            limit=bool(arguments.limit),
            loudness=arguments.loudness,
            overwrite=arguments.overwrite,
            skip_existing=arguments.skip_existing,
            stems=arguments.stems,
            name=template,
            video=video,
        )
        return options_for(destination, options) if destination else options


def _is_video(path: Path) -> bool:
    return path.suffix.lower() in VIDEOS


def _format_for(destination: Path, chosen: str | None) -> str:
    """What `--format` is or would be for a file of this name."""
    if _is_video(destination):
        fitting = [destination.suffix.lower(), values.VIDEO]
    else:
        implied = format_for(destination)
        fitting = [name for name, entry in FORMATS.items() if entry.suffix == implied.suffix]
    if chosen == SOURCE:
        raise UsageError(f"the name {destination.name} sets the format, so it cannot be {SOURCE}")
    if chosen is not None and chosen not in fitting:
        raise UsageError(f"--format {chosen} does not go with the name {destination.name}")
    return chosen or fitting[0]
