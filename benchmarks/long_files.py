"""Time and peak memory of the command line on 6 and 60 minutes of stereo.

Each command runs in a process of its own. The window's memory is the `memory` benchmark's.
With `--against`, another checkout of the project takes turns with this one.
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

ROOT = Path(__file__).resolve().parents[1]
DEMO = ROOT / "assets" / "demo.ogg"
COMMANDS = (
    "separate song.wav -o out",
    "remix song.wav -o out/remix.wav --percussive 6",
    "remix song.flac -o out/remix.flac --percussive 6 --loudness -14 --limit",
    "remix song.wav -o out/remix.wav --percussive 6 --method learned",
    "remix song.wav -o out/remix.mp3 --percussive 6 --method learned",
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


def measure(command: str, folder: Path, checkout: Path) -> Cost:
    """Run one of a checkout's `hpr` commands in `folder`, and delete what it wrote."""
    if sys.platform == "win32":
        sys.exit("this benchmark needs Linux or macOS to read a process's peak memory")
    environment = os.environ | {"PYTHONPATH": str(checkout / "engine")}
    (folder / "out").mkdir()
    words = [sys.executable, "-m", "hpr_engine.cli.main", *command.split()]
    began = time.perf_counter()
    with subprocess.Popen(words, cwd=folder, env=environment, stdout=subprocess.DEVNULL) as process:
        _, status, usage = os.wait4(process.pid, 0)
    seconds = time.perf_counter() - began
    if status:
        sys.exit(f"hpr {command} failed")
    shutil.rmtree(folder / "out")
    unit = 1 if sys.platform == "darwin" else 1024
    return Cost(seconds, usage.ru_utime + usage.ru_stime, usage.ru_maxrss * unit / 1e6)


def typical(command: str, folder: Path, checkouts: list[Path], runs: int) -> list[Cost]:
    """For each checkout, its middle run by time. They take turns, so any load falls on all."""
    rounds = [[measure(command, folder, each) for each in checkouts] for _ in range(runs)]
    return [sorted(costs)[runs // 2] for costs in zip(*rounds, strict=True)]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--minutes", type=float, nargs="+", default=[6, 60])
    parser.add_argument("--against", type=Path, metavar="FOLDER", help="a checkout to compare with")
    parser.add_argument("--runs", type=int, default=1, help="take the median of so many")
    parser.add_argument("--only", default="", metavar="TEXT", help="the commands that hold this")
    arguments = parser.parse_args()
    checkouts = [ROOT, *([arguments.against.resolve()] if arguments.against else [])]
    if not (checkouts[-1] / "engine" / "hpr_engine").is_dir():
        parser.error(f"{arguments.against} is not a checkout of this project")
    commands = [command for command in COMMANDS if arguments.only in command]

    rows = []
    with tempfile.TemporaryDirectory(dir=scratch_folder()) as name:
        folder = Path(name)
        write_songs(folder, 0.05)
        for command in commands:  # so that no timed run compiles kernels
            typical(command, folder, checkouts, 1)
        for minutes in arguments.minutes:
            write_songs(folder, minutes)
            for command in commands:
                own, *others = typical(command, folder, checkouts, arguments.runs)
                row = [f"`hpr {command}`", f"{minutes:g}", f"{own.seconds:.1f} s"]
                row += f"{own.cpu_seconds / minutes:.2f} s", f"{own.megabytes:.0f} MB"
                for other in others:
                    row += f"{other.seconds:.1f} s", f"{own.seconds / other.seconds:.2f}"
                    row += f"{own.cpu_seconds / other.cpu_seconds:.2f}", f"{other.megabytes:.0f} MB"
                rows.append(row)
    headings = ["Command", "Minutes", "Time", "CPU time a minute", "Peak resident"]
    compared = ["The other's time", "Time ratio", "CPU ratio", "The other's peak"]
    print(table(headings + compared * bool(arguments.against), rows))


if __name__ == "__main__":
    main()
