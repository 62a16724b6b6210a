"""Standard input and output, by way of scratch files: decoders and encoders need to seek."""

import argparse
import os
import sys
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from threading import Event

from hpr_engine.cli import console
from hpr_engine.cli.errors import UsageError
from hpr_engine.cli.values import PIPE
from hpr_engine.export import SOURCE
from hpr_engine.io import FORMATS
from hpr_engine.io.disk.scratch import scratch_files
from hpr_engine.io.disk.space import explained
from hpr_engine.tiling import check_cancel

_BLOCK_BYTES = 1 << 20


@contextmanager
def through_pipes(arguments: argparse.Namespace) -> Iterator[None]:
    """Put files in place of `-` in the arguments. A result goes out when the block has made it."""
    reads, writes = any(each is PIPE for each in arguments.inputs), arguments.output == "-"
    if not (reads or writes):
        yield
        return
    _check(arguments, reads=reads, writes=writes)
    with ExitStack() as stack:
        folder = stack.enter_context(scratch_files())
        source = folder / "standard input"
        result, names = None, {str(source): "standard input"}
        if writes:
            result = folder / f"piped-out{FORMATS[arguments.format or 'wav'].suffix}"
            arguments.output = str(result)
            names |= dict.fromkeys((str(result), result.name), "standard output")
        stack.enter_context(console.piping(names, results_to_stderr=writes))
        if reads:
            _save_input(source, arguments.cancel)
            arguments.inputs = [source]
        yield
        if result is not None and result.exists():
            _send(result, arguments.cancel)


def _check(arguments: argparse.Namespace, *, reads: bool, writes: bool) -> None:
    if len(arguments.inputs) > 1 or os.path.isdir(arguments.inputs[0]):  # noqa: PTH112
        raise UsageError("- goes with a single input file")
    if arguments.format == SOURCE:
        raise UsageError(f"--format {SOURCE} goes by a file's name, so it takes no pipe")
    if writes and arguments.format not in (None, *FORMATS):
        raise UsageError("a video cannot go to standard output; name a file")
    if reads and (sys.stdin is None or sys.stdin.isatty()):
        raise UsageError("- reads audio from a pipe, and none is connected")
    if writes and (sys.stdout is None or console.terminal_size(sys.stdout) is not None):
        raise UsageError("-o - writes audio, which is not for a terminal; pipe it or name a file")


def _save_input(path: Path, cancel: Event) -> None:
    with explained("standard input"), path.open("wb") as file:
        while block := sys.stdin.buffer.read(_BLOCK_BYTES):
            check_cancel(cancel)
            file.write(block)
    check_cancel(cancel)  # Ctrl-C ends the program before this one too


def _send(path: Path, cancel: Event) -> None:
    with explained("standard output"), path.open("rb") as file:
        try:
            while block := file.read(_BLOCK_BYTES):
                check_cancel(cancel)
                sys.stdout.buffer.write(block)
            sys.stdout.buffer.flush()
        except OSError:
            console.give_up_on(sys.stdout)
            raise
