"""Features as text files: CSV tables, label tracks for Audacity, and a summary."""

import json
from collections.abc import Iterable, Sequence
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
    """A point label for each onset, with its number."""
    times = survey.onsets / survey.rate
    _write_labels(path, ((time, time, str(number)) for number, time in enumerate(times, 1)))


def write_beats(path: Path, survey: Survey) -> None:
    """A point label for each beat, such as "9.2" for the second of bar 9."""
    labels = []
    if grid := survey.grid:
        labels = [(time, time, "{}.{}".format(*grid.bar_and_beat(time))) for time in grid.beats]
    _write_labels(path, labels)


def write_bars(path: Path, survey: Survey) -> None:
    """A region label for each bar from bar 1, with its number."""
    labels = []
    if grid := survey.grid:
        for bar in range(1, len(grid.downbeats) + 1):
            start, stop = grid.span(bar, bar)
            labels.append((start, min(stop, survey.frames / survey.rate), str(bar)))
    _write_labels(path, labels)


def write_summary(path: Path, survey: Survey) -> None:
    """Tempo, metre and key as JSON, with null for what the recording does not have."""
    grid, key = survey.grid, survey.key
    summary = {
        "bpm": grid and round(grid.bpm, 3),
        "steady": grid and grid.is_steady,
        "beats_per_bar": grid and grid.beats_per_bar,
        "first_downbeat": grid and round(grid.time_of_bar(1), 6),
        "key": key and str(key),
        "camelot": key and key.camelot,
    }
    path.write_text(json.dumps(summary, indent=2) + "\n", encoding="ascii", newline="\n")


def _write_labels(path: Path, labels: Iterable[tuple[float, float, str]]) -> None:
    """Audacity's format: start, end and text, separated by tabs."""
    with path.open("w", encoding="ascii", newline="\n") as file:
        file.writelines(f"{start:z.6f}\t{stop:z.6f}\t{text}\n" for start, stop, text in labels)


def _write_table(path: Path, names: Sequence[str], curves: Curves, rate: int) -> None:
    times = curves.positions / rate
    with path.open("w", encoding="ascii", newline="\n") as file:
        file.write(",".join(("time", *names)) + "\n")
        for first in range(0, len(times), _ROWS_AT_ONCE):
            rows = slice(first, first + _ROWS_AT_ONCE)
            np.savetxt(file, np.column_stack([times[rows], curves.values[rows]]), "%.6f", ",")
