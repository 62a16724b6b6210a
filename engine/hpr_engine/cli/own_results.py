"""Tells our results from the user's songs, where the output folder lies in a folder of inputs.

A search passes over the output folder. So a song in there could be replaced by the remix of its
namesake, unless only files that are noted here as results may be.
"""

import hashlib
import os
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path

from hpr_engine.export import identity
from hpr_engine.saved import config_dir


class OwnResults:
    def __init__(self, inputs: Iterable[Path], output: Path) -> None:
        above = Path(os.path.realpath(output)).parents
        self._among_inputs = any(Path(os.path.realpath(each)) in above for each in inputs)

    def strangers(self, paths: Iterable[Path]) -> list[Path]:
        """Those of these files that exist, and that no run is known to have written."""
        found = []
        for path in paths if self._among_inputs else ():
            with suppress(OSError):
                found += [] if _note_of(path).exists() else [path]
        return found

    def note(self, paths: Iterable[Path]) -> None:
        for path in paths if self._among_inputs else ():
            with suppress(OSError):
                (note := _note_of(path)).parent.mkdir(parents=True, exist_ok=True)
                note.touch()


def _note_of(path: Path) -> Path:
    """An empty file, whose name stands for this very version of a result."""
    facts = identity(path), (stat := path.stat()).st_size, stat.st_mtime_ns
    return config_dir() / "results" / hashlib.sha256(ascii(facts).encode()).hexdigest()[:32]
