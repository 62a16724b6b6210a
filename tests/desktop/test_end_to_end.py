"""A real song in the real window, heard through PortAudio. Run as a module, this is the user."""

import sys
from pathlib import Path

import numpy as np
import pytest
import soxr
from PySide6.QtCore import Qt
from PySide6.QtTest import QTest

from benchmarks import virtual_desk
from benchmarks.recorded import locate
from benchmarks.virtual_desk import RATE, wait_until
from hpr_engine.io.readers.decode import read
from hpr_engine.separation import separate
from tests.shared_audio import shared

START_SECONDS = 20
BLOCK = RATE // 10


def listen_then_mute(song, folder):
    with virtual_desk.recorded_window(folder) as (window, recording):
        session = window.session

        def record(name):
            # Counted in frames of the song, so a busy machine only makes it take longer.
            rate, start = session.song.rate, session.transport.position
            wait_until(
                lambda: session.output.problem or session.transport.position > start + rate // 2
            )
            first = recording.frames
            wait_until(
                lambda: session.output.problem or session.transport.position > start + 2 * rate
            )
            assert not session.output.problem, session.output.problem
            np.save(folder / name, recording.read(first, recording.frames))

        window.files.open(song)
        wait_until(lambda: session.song and window.isActiveWindow())
        session.transport.seek(START_SECONDS * session.song.rate)
        QTest.keyClick(window, Qt.Key.Key_Space)
        assert session.transport.playing
        record("whole")
        mute = window.workspace.mixer.strips["percussive"].mute
        QTest.mouseClick(mute, Qt.MouseButton.LeftButton)
        record("muted")
        window.grab().save(str(folder / "window.png"))


def stem_gains(heard, stems):
    """How much of each stem is in a recording: the median over blocks, so a dropout is outvoted."""
    fits = []
    for start in range(0, len(heard) - BLOCK, BLOCK):
        block = heard[start : start + BLOCK]
        if block.any():
            first = locate(block, stems.sum(axis=0))
            parts = stems[:, first : first + BLOCK, 0]
            # The slopes absorb the fraction of a sample by which the server's resampler delays.
            basis = np.concatenate([parts, np.gradient(parts, axis=1)])
            fits.append(np.linalg.lstsq(basis.T, block[:, 0])[0][:3])
    return np.median(fits, axis=0)


@pytest.mark.realtime
def test_muting_a_stem_removes_it_from_what_the_device_plays(tmp_path):
    song = shared("whole/vibe-ace.ogg")
    if missing := virtual_desk.missing_tools():
        pytest.skip(f"needs {', '.join(missing)}")
    module = "tests.desktop.test_end_to_end"
    assert virtual_desk.run_at_desk(module, tmp_path, str(song), str(tmp_path)) == 0

    audio, rate = read(song)
    part = separate(
        audio, rate, "learned", start=START_SECONDS * rate, stop=(START_SECONDS + 15) * rate
    )
    stems = np.array([soxr.resample(stem, rate, RATE) for stem in part])
    assert stem_gains(np.load(tmp_path / "whole.npy"), stems) == pytest.approx([1, 1, 1], abs=0.05)
    assert stem_gains(np.load(tmp_path / "muted.npy"), stems) == pytest.approx([1, 0, 1], abs=0.05)


if __name__ == "__main__":
    listen_then_mute(*map(Path, sys.argv[1:]))
