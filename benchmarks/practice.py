"""Records four bars practised from 70 % with a count-in, and finds the clicks on the beats."""

from pathlib import Path

import numpy as np
import soundfile
from PySide6.QtCore import Qt
from PySide6.QtTest import QTest

from benchmarks.tables import table
from benchmarks.trial import Trial, write_song
from benchmarks.virtual_desk import (
    RATE,
    desk_folder,
    recorded_window,
    wait,
    wait_until,
)
from hpr_engine.source import Samples

BEATS, COUNT_IN = 16, 4
NEAR, STEP = RATE // 25, RATE // 1000


def practised(folder: Path) -> tuple[Samples, float]:
    """The recording, and the song's BPM."""
    with recorded_window(folder) as (window, recording):
        Trial(window, recording, folder / "song.wav").open_to_sound()
        document, transport = window.session.document, window.session.transport
        transport.pause()
        wait_until(lambda: document.knows_music and window.session.activity.progress is None)
        grid = document.music.grid
        assert grid is not None
        transport.seek(round(grid.time_of_bar(9.3) * RATE))
        wait(1)
        start = recording.frames
        for key in (Qt.Key.Key_B, Qt.Key.Key_Y, Qt.Key.Key_I, Qt.Key.Key_P):
            QTest.keyClick(window, key)
        wait_until(lambda: transport.practice.percent == 100)
        wait((BEATS + 2) * 60 / grid.bpm)
        return recording.read(start, recording.frames), grid.bpm


def attack_near(song: Samples, frame: int) -> float:
    """Milliseconds from a frame to the sharpest rise in the treble near it."""
    levels = np.abs(np.diff(song[frame - NEAR - 1 : frame + NEAR])).reshape(-1, STEP).max(axis=1)
    return float(np.diff(levels).argmax() + 1 - NEAR / STEP)


def write_on_the_left(path: Path) -> None:
    """So that the right has only the clicks."""
    write_song(path, 0.75)
    soundfile.write(path, soundfile.read(path)[0] * [1, 0], RATE)


def main() -> None:
    heard, bpm = practised(desk_folder("benchmarks.practice", __doc__, write_on_the_left))
    song, loud = heard[:, 0] - heard[:, 1], np.flatnonzero(np.abs(heard[:, 1]) > 0.01)
    clicks = loud[np.diff(loud, prepend=-RATE) > RATE // 10]
    rows: list[tuple[str, ...]] = []
    for first in range(COUNT_IN - BEATS, len(clicks) - BEATS, BEATS):
        own = clicks[max(first, 0) : first + BEATS + 1]
        gaps = np.diff(own) / RATE
        late = np.median([attack_near(song, click) for click in own[:-1]])
        rows.append(
            (
                "Count-in" if first < 0 else str(len(rows)),
                f"{100 * 60 / np.median(gaps) / bpm:.1f} %",
                f"{1000 * np.abs(gaps - np.median(gaps)).max():.1f} ms",
                "" if first < 0 else f"{late:+.0f} ms",
            )
        )
    print(table(("Pass", "Tempo of the clicks", "Most uneven gap", "Hits after clicks"), rows))


if __name__ == "__main__":
    main()
