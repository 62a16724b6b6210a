"""Results go to standard output; warnings, errors and the progress bar to standard error."""

import io
import os
import re
import sys
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager, suppress
from typing import TYPE_CHECKING, TextIO

if TYPE_CHECKING:
    from hpr_engine.tiling import Progress

# A file's name could otherwise break a line or send commands to the terminal.
_CONTROL = re.compile(r"[\x00-\x1f\x7f-\x9f\u2028\u2029]")
_LABEL_LENGTH = 32

_piping: tuple[Mapping[str, str], bool] = {}, False


def prepare_streams() -> None:
    """Print what the console's encoding lacks as escapes, instead of failing."""
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")


def say(line: str = "") -> None:
    """Print one line of results."""
    _print(line, sys.stderr if _piping[1] else sys.stdout)


def warn(line: str) -> None:
    """Print something the user should know about work that went on."""
    _print(f"hpr: warning: {line}", sys.stderr)


def warn_of(lines: Iterable[str]) -> None:
    """Print the warnings about an input, with the flag that answers them."""
    from hpr_engine.io import OtherTracks  # not on the way to --help

    for line in lines:
        warn(line + "; --track chooses another" * isinstance(line, OtherTracks))


def complain(line: str) -> None:
    """Print why something was not done."""
    _print(f"hpr: {line}", sys.stderr)


@contextmanager
def progress_bar(label: str) -> Iterator["Progress | None"]:
    """Yield a progress callback that draws a bar, or None where there is no terminal."""
    size = terminal_size(sys.stderr)
    if size is None:
        yield None
        return
    from tqdm import tqdm

    label = _plain(label)
    if len(label) > _LABEL_LENGTH:
        label = label[: _LABEL_LENGTH - 3] + "..."
    layout = "{desc} {percentage:3.0f}% |{bar}| {remaining} left"
    with tqdm(
        total=1000,
        desc=label,
        bar_format=layout,
        leave=False,
        smoothing=0.1,
        ncols=min(size.columns or 80, 100) - 1,
        nrows=size.lines or 24,
    ) as bar:
        yield lambda done: bar.update(round(1000 * done) - bar.n)


@contextmanager
def piping(names: Mapping[str, str], *, results_to_stderr: bool) -> Iterator[None]:
    """Print these names in place of the scratch files that stand in for pipes."""
    global _piping
    _piping = names, results_to_stderr
    try:
        yield
    finally:
        _piping = {}, False


def give_up_on(stream: TextIO) -> None:
    """Send the rest nowhere, so that not even the flush at exit fails."""
    with suppress(OSError):
        os.dup2(os.open(os.devnull, os.O_WRONLY), stream.fileno())


def terminal_size(stream: TextIO | None) -> os.terminal_size | None:
    """None unless this is a terminal; zero on some serial and remote ones.

    Windows' NUL claims to be a terminal, but has no size.
    """
    try:
        return os.get_terminal_size(stream.fileno()) if stream and stream.isatty() else None
    except (OSError, ValueError):
        return None


def _plain(text: str) -> str:
    for path, name in _piping[0].items():
        text = text.replace(path, name)
    return _CONTROL.sub(lambda match: repr(match[0])[1:-1], text)


def _print(line: str, stream: TextIO | None) -> None:
    if stream is None:
        return
    try:
        print(_plain(line), file=stream, flush=True)
    except OSError:  # a reader such as `head` has gone, which is no reason to stop the work
        give_up_on(stream)
