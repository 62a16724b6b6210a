import re
from pathlib import Path

import numpy as np
import pytest

from hpr_engine.export import album
from hpr_engine.io import read
from tests.audio_files import RATE, music, write


@pytest.fixture(autouse=True)
def _two_tracks(hpr):
    """6 dB apart. The louder is a square wave in part, which lossy codecs overshoot."""
    loud = np.clip(3 * music(1, peak=0.9), -0.9, 0.9)
    write(Path("in/loud.wav"), loud)
    write(Path("in/quiet.wav"), loud / 2)


def levels(result):
    """For each file, its LUFS and true peak."""
    assert result.status == 0, result.err
    found = re.findall(r": (\S+) LUFS, .* true peak (\S+) dBTP", result.out)
    return np.array(found, float).T


@pytest.mark.parametrize(
    "flags",
    [
        "--percussive 9",
        "--output-level 6 --format mp3",
        "--loudness -20",
        "--loudness -5 --depth 16",
    ],
)
def test_tracks_stay_as_far_apart_as_they_were_and_none_clips(hpr, flags):
    loudness, peaks = levels(hpr(f"remix in -o alone {flags}"))
    assert loudness[0] - loudness[1] < 5
    result = hpr(f"remix in -o album --album {flags}")
    loudness, peaks = levels(result)
    assert loudness[0] - loudness[1] == pytest.approx(6.02, abs=0.11)
    assert peaks.max() <= 0
    notes = re.findall(r"The album .*", result.out)
    assert notes and notes[: len(notes) // 2] == notes[len(notes) // 2 :]


@pytest.mark.parametrize(
    ("flags", "target"), [("-20", -20), ("-9 --limit", -9), ("original", None)]
)
def test_a_loudness_target_is_for_the_album_as_a_whole(hpr, flags, target):
    def overall(result):
        return 10 * np.log10(np.mean(10 ** (levels(result)[0] / 10)))

    target = target or overall(hpr("remix in -o copy --depth float"))
    result = hpr(f"remix in -o album --album --output-level -8 --loudness {flags}")
    shortfall = re.search(r"stays (\S+) LU under", result.out) if flags == "original" else None
    assert overall(result) == pytest.approx(
        target - float(shortfall[1] if shortfall else 0), abs=0.15
    )


def test_stems_of_an_album_share_one_gain(hpr):
    assert hpr("separate in -o o --album --method hp --format flac --loudness -5").status == 0
    loud, quiet = (read(f"o/{name}/harmonic.flac")[0] for name in ("loud", "quiet"))
    np.testing.assert_allclose(loud, 2 * quiet, atol=1e-5)


def test_a_resumed_run_a_bad_file_and_a_long_album_change_nothing(hpr, monkeypatch):
    command = "remix in -o o --album --output-level 6 --format mp3 --skip-existing"
    hpr(command)
    expected = Path("o/quiet.mp3").read_bytes()
    Path("o/quiet.mp3").unlink()
    Path("in/bad.wav").write_text("not audio")
    monkeypatch.setattr(album, "_MOST_KEPT", 0)
    assert "1 done, 1 skipped, 1 failed" in hpr(command).out
    assert Path("o/quiet.mp3").read_bytes() == expected


def test_an_album_that_needs_no_gain_is_copied_exactly(hpr):
    write(Path("in/full.wav"), np.sign(music(0.1)), RATE)
    hpr("remix in -o o --album --depth source")
    for name in ("full", "loud"):
        np.testing.assert_array_equal(read(f"o/{name}.wav")[0], read(f"in/{name}.wav")[0])


def test_an_album_may_hold_a_song_that_would_be_copied_and_one_that_would_not(hpr):
    write(Path("mixed/a.flac"), np.clip(3 * music(1), -0.99, 0.99), RATE, "PCM_16", "FLAC")
    write(Path("mixed/b.mp3"), music(1, peak=0.9), RATE, "MPEG_LAYER_III", "MP3")
    _, peaks = levels(hpr("remix mixed -o out --album --limit --loudness original"))
    assert len(peaks) == 2 and peaks.max() <= -0.9
