"""Time and peak memory of the command line on 6 and 60 minutes of stereo.

Each command runs in a process of its own. The window's memory is `window --memory`.
"""

import argparse
import os
import shutil
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from typing import NamedTuple

import soundfile

from benchmarks.tables import table
from hpr_engine.io.disk.scratch import scratch_folder

DEMO = Path(__file__).resolve().parents[1] / "assets" / "demo.ogg"
COMMANDS = (
    "separate song.wav -o out",
    "remix song.wav -o out/remix.wav --percussive 6",
    "remix song.flac -o out/remix.flac --percussive 6 --loudness -14 --limit",
    "remix song.flac -o out/remix.mp3 --percussive 6",
)


class Cost(NamedTuple):
    seconds: float
    cpu_seconds: float
    megabytes: float


def write_songs(folder: Path, minutes: float) -> None:
    """The demo, repeated, as 16-bit WAV and FLAC."""
    audio, rate = soundfile.read(DEMO, dtype="float32")
    frames = round(minutes * 60 * rate)
    for name in ("song.wav", "song.flac"):
        with soundfile.SoundFile(folder / name, "w", rate, 2, "PCM_16") as file:
            for start in range(0, frames, len(audio)):
                file.write(audio[: frames - start])


def measure(command: str, folder: Path) -> Cost:
    """Run one `hpr` command in `folder`, and delete what it wrote."""
    (folder / "out").mkdir()
    words = [sys.executable, "-m", "hpr_engine.cli.main", *command.split()]
    began = time.perf_counter()
    with subprocess.Popen(words, cwd=folder, stdout=subprocess.DEVNULL) as process:
        _, status, usage = os.wait4(process.pid, 0)
    seconds = time.perf_counter() - began
    if status:
        sys.exit(f"hpr {command} failed")
    shutil.rmtree(folder / "out")
    unit = 1 if sys.platform == "darwin" else 1024
    return Cost(seconds, usage.ru_utime + usage.ru_stime, usage.ru_maxrss * unit / 1e6)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--minutes", type=float, nargs="+", default=[6, 60])
    lengths = parser.parse_args().minutes
    if not hasattr(os, "wait4"):
        sys.exit("this benchmark needs Linux or macOS to read a process's peak memory")

    rows = []
    with tempfile.TemporaryDirectory(dir=scratch_folder()) as name:
        folder = Path(name)
        write_songs(folder, 0.05)
        for command in COMMANDS:  # so that no timed run compiles kernels
            measure(command, folder)
        for minutes in lengths:
            write_songs(folder, minutes)
            for command in COMMANDS:
                seconds, cpu, megabytes = measure(command, folder)
                times = f"{seconds:.1f} s", f"{cpu / minutes:.2f} s"
                rows.append((f"`hpr {command}`", f"{minutes:g}", *times, f"{megabytes:.0f} MB"))
    print(table(("Command", "Minutes", "Time", "CPU time a minute", "Peak resident"), rows))


if __name__ == "__main__":
    main()
