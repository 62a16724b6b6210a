"""Flags take values as people type them, and `-` is a pipe."""

import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

from hpr_engine.io import read
from tests.audio_files import files_in, posix_only

HPR = [sys.executable, "-m", "hpr_engine.cli.main"]


@pytest.mark.parametrize(
    ("typed", "plain"),
    [
        (
            "--percussive –6 --harmonic -1,5dB --residual -inf",
            "--percussive -6 --harmonic -1.5 --residual off",
        ),
        (
            "--method HPR --beta 1,5 --frame-ms 0,05s --residual −3",
            "--method hpr --beta 1.5 --frame-ms 50 --residual -3",
        ),
        ("--start 300ms --stop 0:00,8 --depth 24bit --format .WAV", "--start 0.3 --stop 0.8"),
        (
            "--format .mp3 --bit-rate 128kbps --loudness –20LUFS",
            "--format mp3 --bit-rate 128 --loudness -20",
        ),
        ("—percussive 3 –-harmonic –inf", "--percussive 3 --harmonic off"),
        ("--depth 32f --format aif", "--depth float --format aiff"),
    ],
)
def test_typed_values_give_the_same_file_as_plain_ones(hpr, typed, plain):
    assert hpr(f"remix song.wav -o a/ {typed}").status == 0
    assert hpr(f"remix song.wav -o b/ {plain}").status == 0
    (name,) = files_in(Path("a"))
    assert Path("a", name).read_bytes() == Path("b", name).read_bytes()


@pytest.mark.parametrize(
    ("words", "reason"),
    [
        ("remix song.wav -o a.wav --frame-ms 4kHz", "not a number in ms"),
        ("remix song.wav -o a.wav --start 1,500", "could mean 1500 or 1.5"),
        ("remix song.wav -o a.wav --depth 23bit", "no depth"),
        ("remix song.wav -o a.wav --track 0", "numbered from 1"),
        ("remix - song.wav -o a/", "single input"),
        *[(f"{name} - -o a", "only 'hpr remix'") for name in ("separate", "voice", "analyze")],
        *[(f"{name} song.wav -o -", "only 'hpr remix'") for name in ("separate", "analyze")],
        ("evaluate --harmonic - --percussive song.wav", "only 'hpr remix'"),
    ],
)
def test_what_cannot_be_understood_is_wrong_usage_with_a_reason(hpr, words, reason):
    result = hpr(words)
    assert result.status == 2 and reason in result.err
    assert files_in(Path()) == ["song.wav"]


def test_a_remix_runs_from_pipe_to_pipe_with_its_report_aside(hpr):
    hpr("remix song.wav -o file.flac --percussive 3")
    words = [*HPR, "remix", "-", "-o", "-", "--format", "flac", "--percussive", "3"]
    done = subprocess.run(
        words, input=Path("song.wav").read_bytes(), capture_output=True, check=True
    )
    assert done.stdout == Path("file.flac").read_bytes()
    assert done.stderr.splitlines()[0] == b"standard input -> standard output"


def test_a_pipe_that_holds_no_audio_is_named_and_nothing_goes_out(hpr):
    done = subprocess.run([*HPR, "remix", "-", "-o", "-"], input=b"text", capture_output=True)
    assert (done.returncode, done.stdout) == (1, b"")
    assert done.stderr.startswith(b"hpr: standard input: not an audio file")


@posix_only
def test_a_file_called_dash_can_still_be_named(hpr):
    Path("song.wav").rename("-")
    assert hpr("remix ./- -o a.wav").status == 0
    np.testing.assert_array_equal(read("a.wav")[0], read("-")[0])
