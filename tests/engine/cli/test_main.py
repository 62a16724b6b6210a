import os
import signal
import struct
import subprocess
import sys
import time
from contextlib import suppress
from importlib.metadata import entry_points, version
from pathlib import Path

import numpy as np
import pytest

from hpr_engine.cli.main import _split_plainly, program
from tests.audio_files import files_in, music, posix_only, write

HPR = [sys.executable, "-m", "hpr_engine.cli.main"]


def test_the_command_is_installed_and_knows_its_version(hpr):
    assert entry_points(group="console_scripts")["hpr"].load() is program
    assert hpr("--version").out == f"hpr {version('hpr-desktop')}\n"


@pytest.mark.parametrize("command", ["", "separate", "remix"])
def test_help_has_examples(hpr, command):
    result = hpr(f"{command} --help")
    assert result.status == 0
    assert f"\n  hpr {command or 'remix'} song.flac -o" in result.out


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        ("", "usage: hpr"),
        ("split song.wav", "invalid choice"),
        ("separate song.wav", "required: -o"),
        ("separate song.wav -o o --over", "unrecognized"),
        ("separate song.wav -o o --format mp3 --depth 16", "not a depth"),
        ("separate song.wav -o o --overwrite --skip-existing", "not allowed with"),
        ("separate song.wav -o o --loudness -99", "-60 to -5 LUFS"),
        ("separate song.wav -o o --start 2 --stop 1", "after the start"),
        ("separate song.wav -o o --start nan", "not a time"),
        ("remix song.wav -o a.xyz", "must end in one of .wav"),
        ("remix song.wav -o a.wav --format mp3", "does not go with"),
        ("remix song.wav -o a.wav --harmonic 13", "+12 dB"),
        ("remix song.wav -o a.wav --harmonic nan", "not a gain"),
        ("remix song.wav -o a.wav --harmonic loud", "not a gain"),
        ("remix song.wav -o a.wav --preset nope", "Punchier"),
        ("remix song.wav -o a.wav --loop", "needs a .hpr file"),
        ("remix . -o a.wav", "must name a folder"),
        (["separate", "", "-o", "o"], "name is empty"),
        (["separate", "song.wav", "-o", ""], "-o"),
    ],
    ids=str,
)
def test_wrong_usage_is_status_2_and_writes_nothing(hpr, words, cause):
    result = hpr(words)
    assert (result.status, result.out, os.listdir()) == (2, "", ["song.wav"])  # noqa: PTH208
    assert cause in result.err


def test_inputs_may_follow_flags_or_start_with_a_dash(hpr):
    write(Path("-1.wav"), music(0.1))
    assert hpr("remix song.wav -o a --overwrite ./-1.wav").status == 0
    assert hpr("remix -o b.wav -- -1.wav").status == 0
    assert files_in(Path("a")) == ["-1.wav", "song.wav"]


@pytest.mark.parametrize(
    ("words", "slow"),
    [
        ("--help", "numpy"),
        ("separate --help", "av numba scipy soundfile soxr tqdm"),
        ("separate song.wav -o o --method hp", "av matplotlib scipy.signal soxr tqdm PySide6"),
    ],
)
def test_slow_imports_wait_until_they_are_needed(hpr, words, slow):
    script = (
        f"import sys; from hpr_engine.cli.main import main; assert main({words.split()}) == 0; "
        f"assert not (loaded := set({slow.split()}) & set(sys.modules)), loaded"
    )
    result = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True)
    assert (result.returncode, result.stderr) == (0, "")


@posix_only
@pytest.mark.parametrize("name", ["SIGINT", "SIGTERM", "SIGKILL"])
def test_a_signal_leaves_the_older_file_and_no_partial_one(hpr, tmp_path, name):
    number, size = getattr(signal, name), 3 * 3600 * 8_000
    long = write(Path("long.wav"), np.zeros(2), 8_000, "PCM_U8")
    long.write_bytes(long.read_bytes()[:40] + struct.pack("<I", size))
    os.truncate(long, 44 + size)
    (tmp_path / "scratch").mkdir()
    older = write(Path("o/a.wav"), music(0.1)).read_bytes()
    with subprocess.Popen(
        [*HPR, "remix", "long.wav", "-o", "o/a.wav", "--percussive", "3", "--overwrite"],
        env=os.environ | {"TMPDIR": str(tmp_path / "scratch")},
        stderr=subprocess.PIPE,
        text=True,
    ) as process:
        while not any(Path("o").glob("*.part")) and process.poll() is None:
            time.sleep(0.005)
        process.send_signal(number)
        err = process.communicate(timeout=120)[1]
    assert Path("o/a.wav").read_bytes() == older
    if name == "SIGKILL":
        assert len(list(Path("o").glob("*.part"))) == 1
        assert hpr("remix song.wav -o o/a.wav --overwrite").status == 0
    else:
        assert process.returncode == 128 + number
        assert err == "hpr: stopped; no unfinished file was kept\n"
    assert (files_in(Path("o")), files_in(tmp_path / "scratch")) == (["a.wav"], [])


@posix_only
def test_it_runs_with_no_home_and_shows_progress_on_a_terminal(hpr):
    ours, theirs = os.openpty()
    nowhere = dict.fromkeys(("HOME", "XDG_CACHE_HOME", "HPR_CONFIG_DIR"), f"{os.devnull}/home")
    with subprocess.Popen(
        [*HPR, "remix", "song.wav", "-o", "a.wav"],
        env=os.environ | nowhere | {"TQDM_MININTERVAL": "0"},
        stdout=subprocess.DEVNULL,
        stderr=theirs,
    ) as process:
        os.close(theirs)
        shown = b""
        with suppress(OSError):  # how Linux says that the other end is closed
            while data := os.read(ours, 4096):
                shown += data
    os.close(ours)
    assert process.returncode == 0
    assert b"song.wav   0% |" in shown and b"song.wav 100% |" in shown


def test_patterns_that_the_shell_left_are_expanded(hpr):
    for name in ("set [live]/a.wav", "set [live]/b.wav", "set [live]/c.flac"):
        write(Path(name), music(0.1))
    assert hpr(["remix", "set [live]/*.wav", "s?ng.wav", "-o", "out"]).status == 0
    assert files_in(Path("out")) == ["a.wav", "b.wav", "song.wav"]
    assert "*.mp3: " in hpr("remix *.mp3 -o none.wav").err


def test_a_pattern_that_matches_nothing_says_so(hpr):
    result = hpr(["remix", "*.flac", "-o", "out/"])
    assert result.status == 1 and "*.flac: no file matches" in result.err


def test_a_folder_as_powershell_completes_it_is_understood():
    line = r'"C:\my apps\hpr.exe" separate "my songs\" -o "my stems\" "a b.wav" --name=""'
    expected = ["separate", "my songs\\", "-o", "my stems\\", "a b.wav", "--name="]
    assert _split_plainly(line, ["separate", 'my songs" -o my']) == expected


@pytest.mark.skipif(sys.platform != "win32", reason="is about Windows' command line")
def test_that_folder_reaches_the_command(tmp_path):
    write(tmp_path / "a b.wav", music(0.2))
    line = subprocess.list2cmdline(HPR) + r' remix -o "my mixes\" "a b.wav" --format flac'
    subprocess.run(line, cwd=tmp_path, check=True, capture_output=True)
    assert files_in(tmp_path / "my mixes") == ["a b.flac"]
