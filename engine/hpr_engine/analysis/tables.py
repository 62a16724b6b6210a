"""Features as text files: CSV tables, label tracks for Audacity, and a summary."""

import csv
import json
from collections.abc import Iterable, Sequence
from pathlib import Path

import numpy as np

from hpr_engine.analysis.chroma import PITCH_CLASSES
from hpr_engine.analysis.curves import Curves
from hpr_engine.analysis.survey import Survey
from hpr_engine.belief import Belief
from hpr_engine.music import BeatGrid, Music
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


def write_beats(path: Path, grid: BeatGrid | None) -> None:
    """A point label for each beat, such as "9.2" for the second of bar 9."""
    labels = [(t, t, "{}.{}".format(*grid.bar_and_beat(t))) for t in grid.beats] if grid else []
    _write_labels(path, labels)


def write_bars(path: Path, grid: BeatGrid | None, seconds: float) -> None:
    """A region label for each bar from bar 1, with its number. The song is `seconds` long."""
    labels = []
    if grid:
        for bar in range(1, grid.bar_and_beat(grid.beats[-1])[0] + 1):
            start, stop = grid.span(bar, bar)
            labels.append((start, min(stop, seconds), str(bar)))
    _write_labels(path, labels)


def write_summary(path: Path, belief: Belief) -> None:
    """Tempo, metre and key as JSON, with null for what the recording does not have."""
    path.write_text(json.dumps(_summary(belief), indent=2) + "\n", encoding="ascii", newline="\n")


def write_songs(path: Path, songs: Iterable[tuple[Path, Belief | str]]) -> None:
    """A CSV row for each song, with its summary or its error."""
    # Excel takes a file for UTF-8 only by its byte order mark.
    with path.open("w", encoding="utf-8-sig", errors="backslashreplace", newline="") as file:
        table = csv.DictWriter(file, ["file", *_summary(Belief(Music())), "error"])
        table.writeheader()
        for song, result in songs:
            cells = {"error": result} if isinstance(result, str) else _summary(result)
            table.writerow({"file": song, **cells})


def _summary(belief: Belief) -> dict[str, object]:
    grid, key = belief.music
    return {
        "bpm": grid and round(grid.bpm, 3),
        "steady": grid and grid.is_steady,
        "beats_per_bar": grid and grid.beats_per_bar,
        "first_downbeat": grid and round(grid.time_of_bar(1), 6),
        "key": key and str(key),
        "camelot": key and key.camelot,
        "cents": key and round(belief.cents or 0),
        "bpm_source": belief.bpm_source,
        "bpm_doubtful": grid and belief.bpm_doubtful,
        "key_source": belief.key_source,
        "key_doubtful": key and belief.key_doubtful,
    }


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
