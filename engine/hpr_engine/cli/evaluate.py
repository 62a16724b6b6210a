"""`hpr evaluate`: scores of a separation against known parts."""

import argparse
import math
from pathlib import Path

from hpr_engine.analysis.scores import (
    bss_eval,
    has_bss_eval,
    ideal_binary_estimates,
    lift,
    plain_sdr,
)
from hpr_engine.arrays import separate
from hpr_engine.cli.console import progress_bar, say, warn, warn_of
from hpr_engine.cli.errors import UsageError
from hpr_engine.cli.method_flags import add_method_flags, chosen_method
from hpr_engine.cli.model_flag import add_model_flag, fetch_chosen_model
from hpr_engine.cli.selection import add_track_flag
from hpr_engine.cli.values import path
from hpr_engine.errors import HprError
from hpr_engine.io.readers.decode import open_audio
from hpr_engine.models import QUICK
from hpr_engine.source import Samples
from hpr_engine.stems import METHOD_STEMS
from hpr_engine.tiling import check_cancel

_MOST_SAMPLES = 30_000_000  # scoring holds everything in memory: over five stereo minutes


def configure(parser: argparse.ArgumentParser) -> None:
    parser.description = """\
Add up the known parts, separate the mixture, and score each stem against its part in dB.
The untouched mixture and the ideal binary mask are scored beside it. Name parts for at
least two stems; several files for one stem are added up.

examples:
  hpr evaluate --harmonic band.wav voice.wav --percussive drums.wav
  hpr evaluate --harmonic violin.wav --percussive clicks.wav --residual rain.wav --method hpr
  hpr evaluate --harmonic band.wav --percussive drums.wav --estimates stems/song"""
    parser.usage = "%(prog)s --harmonic FILE... --percussive FILE... [options]"
    for name in METHOD_STEMS:
        parser.add_argument(
            f"--{name}",
            nargs="+",
            action="extend",
            type=path,
            metavar="FILE",
            help=f"what belongs in the {name} stem",
        )
    parser.add_argument(
        "--estimates",
        type=path,
        metavar="DIR",
        help="score harmonic.*, percussive.* and residual.* from this folder instead of a method",
    )
    add_track_flag(parser)
    add_model_flag(parser)
    add_method_flags(parser)


def run(arguments: argparse.Namespace) -> int:
    files = {name: paths for name in METHOD_STEMS if (paths := getattr(arguments, name))}
    if len(files) < 2:
        raise UsageError("name the parts of at least two of --harmonic, --percussive, --residual")
    method = chosen_method(arguments)
    if arguments.estimates and (arguments.method or arguments.model or method != type(method)()):
        raise UsageError("--estimates scores finished stems, so it takes no method or model")

    reader = _MatchingReader()
    parts = [reader.known_part(name, paths, arguments.track) for name, paths in files.items()]
    mixture = sum(parts[1:], parts[0])
    if arguments.estimates:
        label = "estimates"
        estimates = [reader.read(_estimate_file(arguments.estimates, name)) for name in files]
    else:
        fetch_chosen_model(arguments)
        model = arguments.model or QUICK
        label = method.name if model == QUICK else Path(model).name[:18]
        with progress_bar(label) as progress:
            rate, cancel = reader.rate, arguments.cancel
            stems = separate(mixture, rate, method, model=model, progress=progress, cancel=cancel)
        estimates = [getattr(stems, name) for name in files]
    candidates = {
        label: estimates,
        "mixture": [mixture] * len(parts),
        "ideal binary mask": ideal_binary_estimates(parts, reader.rate),
    }

    with_bss = has_bss_eval()
    if not with_bss:
        warn("BSS Eval is left out; it needs the bss extra: pip install 'mir_eval>=0.8,<0.9'")
    headings = ["plain SDR", "lift"] + ["BSS SDR", "BSS SIR", "BSS SAR"] * with_bss
    _row("dB", "stem", headings)
    for label, estimates in candidates.items():
        check_cancel(arguments.cancel)
        bss = bss_eval(parts, estimates) if with_bss else [()] * len(parts)
        for name, part, estimate, ratios in zip(files, parts, estimates, bss, strict=True):
            scores = [plain_sdr(part, estimate), lift(part, mixture - part, estimate), *ratios]
            _row(label, name, ["-" if math.isnan(x) else f"{x:z.2f}" for x in scores])
    return 0


class _MatchingReader:
    """Reads whole files, and insists that each matches the first in rate, channels and length."""

    def __init__(self) -> None:
        self.rate = 0
        self._first: tuple[Path, str] | None = None

    def read(self, path: Path, track: tuple[int, ...] = ()) -> Samples:
        with open_audio(path, track=track) as file:
            warn_of(file.warnings)
            if file.frames * file.channels > _MOST_SAMPLES:
                raise HprError(f"{path}: too long to score; the limit is 30 million samples")
            layout = f"{file.frames} frames of {file.channels} channel(s) at {file.rate} Hz"
            self._first = self._first or (path, layout)
            if layout != self._first[1]:
                raise HprError(
                    f"{path}: this has {layout}, but {self._first[0]} has {self._first[1]}"
                )
            self.rate = file.rate
            return file.read(0, file.frames).copy()

    def known_part(self, name: str, paths: list[Path], track: tuple[int, ...]) -> Samples:
        first, *others = (self.read(each, track) for each in paths)
        part = sum(others, first)
        if not part.any():
            raise HprError(f"{paths[0]}: the {name} part is silent; leave out --{name}")
        return part


def _estimate_file(folder: Path, name: str) -> Path:
    found = sorted(folder.glob(f"{name}.*"))
    if len(found) != 1:
        raise HprError(
            f"{folder}: this folder needs exactly one file called {name}.*, and has {len(found)}"
        )
    return found[0]


def _row(label: str, stem: str, cells: list[str]) -> None:
    say(f"{label:<19}{stem:<11}" + "".join(f"{cell:>10}" for cell in cells))
