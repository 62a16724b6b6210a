"""Features as text files: CSV tables, and onsets as an Audacity label track."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np

from hpr_engine.analysis.chroma import PITCH_CLASSES
from hpr_engine.analysis.curves import Curves
from hpr_engine.analysis.survey import Survey
from hpr_engine.stems import METHOD_STEMS

_ROWS_AT_ONCE = 10_000


def write_contours(path: Path, survey: Survey) -> None:
    names = (*METHOD_STEMS, "harmonic_layer", "percussive_layer")
    values = np.hstack([survey.envelopes.values, survey.layers.values])
    _write_table(path, names, survey.envelopes._replace(values=values), survey.rate)


def write_chroma(path: Path, survey: Survey) -> None:
    _write_table(path, PITCH_CLASSES, survey.chroma, survey.rate)


def write_novelty(path: Path, survey: Survey) -> None:
    _write_table(path, ("novelty",), survey.novelty, survey.rate)


def write_onsets(path: Path, survey: Survey) -> None:
    """A point label for each onset: start, end and its number, separated by tabs."""
    with path.open("w", encoding="ascii", newline="\n") as file:
        for number, time in enumerate(survey.onsets / survey.rate, 1):
            file.write(f"{time:.6f}\t{time:.6f}\t{number}\n")


def _write_table(path: Path, names: Sequence[str], curves: Curves, rate: int) -> None:
    times = curves.positions / rate
    with path.open("w", encoding="ascii", newline="\n") as file:
        file.write(",".join(("time", *names)) + "\n")
        for first in range(0, len(times), _ROWS_AT_ONCE):
            rows = slice(first, first + _ROWS_AT_ONCE)
            np.savetxt(file, np.column_stack([times[rows], curves.values[rows]]), "%.6f", ",")
