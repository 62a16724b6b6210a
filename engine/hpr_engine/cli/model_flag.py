"""`--model`, which chooses a large separator, and downloads it if need be."""

import argparse

from hpr_engine.cli import values
from hpr_engine.cli.models import fetch_aloud
from hpr_engine.models import MODELS, QUICK, checked_model, is_fetched


def add_model_flag(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--model",
        type=values.for_argparse(checked_model),
        metavar="NAME",
        help=f"a large model for cleaner drums, voice and bass: {', '.join(MODELS)} or FILE.onnx; "
        f"a named one is downloaded once (default: {QUICK}, which uses none)",
    )


def fetch_chosen_model(arguments: argparse.Namespace) -> None:
    """Download the model that the flag names. One that only a file names never is."""
    if arguments.model in MODELS and not is_fetched(arguments.model):
        fetch_aloud(arguments.model, arguments.cancel)
