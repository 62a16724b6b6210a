"""The `hpr` command: picks a subcommand, runs it, and turns how it ended into an exit status."""

import argparse
import gc
import glob
import os
import re
import signal
import sys
import threading
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager
from importlib import import_module
from pathlib import Path
from typing import Any, NoReturn

from hpr_engine.allocator import keep_freed_memory
from hpr_engine.cli.console import complain, prepare_streams
from hpr_engine.cli.errors import UsageError
from hpr_engine.errors import Cancelled, HprError

# Each is a module here with `configure(parser)` and `run(arguments)`, imported only when chosen.
COMMANDS = {
    "separate": "write the harmonic, percussive and residual stems of files or folders",
    "remix": "change the level of each stem and write the result",
    "analyze": "find tempo, key, beats, onsets, chroma and contours",
    "voice": "split files into singing voice and accompaniment",
    "evaluate": "score a separation against known parts",
    "models": "list, fetch and remove large models, and clear their cache",
}

_EPILOG = """\
examples:
  hpr separate song.flac -o stems
  hpr remix song.flac -o punchy.flac --percussive 6
  hpr remix --help

The exit status is 0 on success, 1 if a file failed, and 2 for wrong usage."""


class _Parser(argparse.ArgumentParser):
    def __init__(self, **options: Any) -> None:
        # No abbreviations: a new flag would break a script that relied on one.
        formatter = argparse.RawDescriptionHelpFormatter
        super().__init__(allow_abbrev=False, formatter_class=formatter, **options)
        # argparse would take -6dB and -inf for flags.
        self._negative_number_matcher = re.compile(r"-([.,]?\d|inf|∞)", re.IGNORECASE)

    def error(self, message: str) -> NoReturn:
        """Without the usage text, in which the one line that matters gets lost."""
        self.exit(2, f"{self.prog}: error: {message}\nSee '{self.prog} --help'.\n")


class _Version(argparse.Action):
    def __call__(self, parser: argparse.ArgumentParser, *_: Any, **__: Any) -> None:
        from importlib.metadata import version  # slow to import

        print(f"hpr {version('hpr-desktop')}")
        parser.exit()


def program() -> int:
    """`main`, for a process that does nothing else.

    Importing Numba and SciPy makes objects by the hundred thousand and no garbage. Searching them
    for cycles, as they come and again at exit, would nearly double a short run.
    """
    # The work has threads of its own. OpenBLAS's would only spin beside them.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    gc.set_threshold(50_000)
    keep_freed_memory(largest=32 << 20, total=256 << 20)  # for the next tile
    try:
        return main()
    finally:
        gc.freeze()


def main(argv: Sequence[str] | None = None) -> int:
    """Run the command line and return its exit status."""
    prepare_streams()
    cancel = threading.Event()
    with _cancel_on_signals(cancel) as received:
        try:
            words = sys.argv[1:] if argv is None else argv
            if sys.platform == "win32" and argv is None and any('"' in word for word in words):
                import ctypes

                command_line = ctypes.windll.kernel32.GetCommandLineW
                command_line.restype = ctypes.c_wchar_p
                words = _split_plainly(command_line(), words)
            return _run(list(map(_with_hyphens, _expand_patterns(words))), cancel)
        except SystemExit as stop:  # from argparse
            return int(stop.code or 0)
        except (Cancelled, KeyboardInterrupt):
            complain("stopped; no unfinished file was kept")
            return 128 + (received[0] if received else signal.SIGINT)
        except (HprError, OSError) as error:
            complain(str(error))
        except MemoryError:
            complain("out of memory")
        return 1


def _run(words: list[str], cancel: threading.Event) -> int:
    parser = _Parser(
        prog="hpr",
        description="Split songs into harmonic, percussive and residual stems, and remix them.",
        epilog=_EPILOG,
    )
    parser.add_argument("--version", action=_Version, nargs=0, help="show the version and exit")
    commands = parser.add_subparsers(title="commands", metavar="COMMAND", required=True)
    parsers = {
        name: commands.add_parser(name, help=text, description=f"{text[0].upper()}{text[1:]}.")
        for name, text in COMMANDS.items()
    }
    if not words:
        parser.print_help(sys.stderr)
        return 2
    if words[0] not in COMMANDS:
        parser.parse_args(words)  # exits with the help, the version or an error
        parser.error("the command must come first")
    command, parser = import_module(f"hpr_engine.cli.{words[0]}"), parsers[words[0]]
    command.configure(parser)
    # Intermixed parsing lets inputs follow flags, but does not honour "--".
    parse = parser.parse_args if "--" in words else parser.parse_intermixed_args
    arguments = parse(words[1:], argparse.Namespace(cancel=cancel))
    try:
        return command.run(arguments)
    except UsageError as error:
        parser.error(str(error))


def _with_hyphens(word: str) -> str:
    """Notes apps and web pages turn the hyphens of a flag into a dash."""
    flag = re.fullmatch(r"[–—−]-?(?!inf)([a-z][a-z-]*)(=.*)?", word)
    if flag is None or os.path.lexists(word):
        return word
    return "-" * min(len(flag[1]), 2) + flag[1] + (flag[2] or "")


def _split_plainly(line: str, words: Sequence[str]) -> Sequence[str]:
    """Windows' command line from the first of `words` on, with no escapes.

    PowerShell completes a folder as "my stems\\", whose last quote Windows takes for a letter. That
    garbles all that follows. No Windows name can hold a quote.
    """
    plain = [word.replace('"', "") for word in re.findall(r'(?:"[^"]*"?|[^\s"])+', line)]
    return plain[plain.index(words[0]) :] if words[0] in plain else words


def _expand_patterns(words: Sequence[str]) -> list[str]:
    """Windows' shells leave `*.wav` to the program. Brackets stay plain: names have them."""
    expanded: list[str] = []
    for before, word in zip(("", *words), words, strict=False):
        is_pattern = re.match(r"(?!-).*[*?]", word) and not os.path.lexists(word)
        wanted = is_pattern and before not in ("-o", "--output", "--name", "--preset")
        if wanted and (found := glob.glob(word.replace("[", "[[]"))):  # noqa: PTH207
            from hpr_engine.export import natural_order  # slow to import

            expanded += sorted(found, key=lambda name: natural_order(Path(name)))
        else:
            expanded.append(word)
    return expanded


@contextmanager
def _cancel_on_signals(cancel: threading.Event) -> Iterator[list[int]]:
    """Make Ctrl-C and its like set `cancel`, so that the work stops tidily. A second one kills.

    An exception would not do: it gets lost when it lands in a decoder's callback.
    """
    received: list[int] = []

    def on_signal(number: int, _: object) -> None:
        received.append(number)
        signal.signal(number, signal.SIG_DFL)
        cancel.set()

    numbers = [signal.SIGINT, signal.SIGTERM]
    if sys.platform != "win32" and signal.getsignal(signal.SIGHUP) != signal.SIG_IGN:  # nohup
        numbers.append(signal.SIGHUP)
    with ExitStack() as restore:
        if threading.current_thread() is threading.main_thread():
            for number in numbers:
                restore.callback(signal.signal, number, signal.signal(number, on_signal))
        yield received


if __name__ == "__main__":
    sys.exit(program())
