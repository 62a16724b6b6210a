"""From launching the window with a song to its sound, on the first start ever and on later ones.

As soon as the song is open, Space is pressed and the residual stem soloed. The sound is recorded.
"""

import argparse
import os
import shutil
import subprocess
import sys
import tempfile
import time
from collections import defaultdict
from collections.abc import Callable, Sequence
from pathlib import Path
from statistics import median

import numpy as np

from benchmarks.tables import table
from benchmarks.trial import write_song
from benchmarks.virtual_desk import RATE, Recording, missing_tools, recorder, run_at_desk

ROOT = Path(__file__).resolve().parents[1]
_PATIENCE_SECONDS = 90
_SETTLE_SECONDS = 3
_LOOK_FRAMES = RATE // 5
_SOLO_RESIDUAL, _SOLO_LEVEL = "6", 0.05  # its key, and an RMS that the song is always above


def _xdotool(*words: str) -> list[str]:
    return subprocess.run(["xdotool", *words], capture_output=True, text=True).stdout.split()


def _until(condition: Callable[[], object]) -> None:
    deadline = time.monotonic() + _PATIENCE_SECONDS
    while not condition():
        if time.monotonic() > deadline:
            raise TimeoutError("the window did not reach the state that was waited for")
        time.sleep(0.05)


def _is_soloed(recording: Recording) -> bool:
    end = recording.frames
    sound = recording.read(max(end - _LOOK_FRAMES, 0), end)
    return bool(sound.any(axis=1).all() and sound.std() < _SOLO_LEVEL)


def launch(command: Sequence[str], settings: dict[str, str], recording: Recording) -> list[float]:
    """In seconds: to the first sound, to a mix that obeys, and the silence between the two."""
    start = recording.frames
    with subprocess.Popen(command, env=os.environ | settings, cwd=Path(command[-1]).parent) as app:
        try:
            _until(lambda: _xdotool("search", "--onlyvisible", "--name", "^song.*HPR Desktop"))
            _xdotool("search", "--onlyvisible", "--name", "^song", "windowfocus", "--sync")
            _xdotool("key", "--delay", "50", "space", _SOLO_RESIDUAL)
            _until(lambda: _is_soloed(recording))
            heard = np.abs(recording.read(start, recording.frames)).max(axis=1) > 0
            time.sleep(_SETTLE_SECONDS)
        finally:
            app.terminate()
    first = int(np.argmax(heard))
    return [first / RATE, (len(heard) - _LOOK_FRAMES) / RATE, np.sum(~heard[first:]) / RATE]


def measure(folder: Path, options: argparse.Namespace) -> str:
    """The checkouts take turns, so that any load falls on all."""
    starts: dict[str, tuple[list[str], dict[str, str]]] = {}
    for name, root in (("From the source", ROOT), ("The other checkout", options.against)):
        if root is not None:
            paths = os.pathsep.join(map(str, (root, Path(root, "engine"))))
            starts[name] = [sys.executable, "-m", "hpr_desktop"], {"PYTHONPATH": paths}
    if options.app:
        starts["The app"] = [options.app], {}
    runs: dict[str, list[list[float]]] = defaultdict(list)
    with recorder(folder / "heard.raw") as recording:
        _until(lambda: recording.frames > _LOOK_FRAMES)
        for name, (command, settings) in [*starts.items()] * options.runs:
            caches = dict.fromkeys(("NUMBA_CACHE_DIR", "XDG_CACHE_HOME"), str(folder / "cache"))
            for which in ("first", "second"):
                song = str(folder / "song.wav")
                runs[f"{name}, {which} start"] += [
                    launch([*command, song], settings | caches, recording)
                ]
                shutil.rmtree(folder / "config", ignore_errors=True)
            shutil.rmtree(folder / "cache")
    rows = [
        (name, *(f"{median(each):.2f} s" for each in zip(*times, strict=True)))
        for name, times in runs.items()
    ]
    return table(("Launch to", "Sound", "A working mixer", "Silence between"), rows)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--against", type=os.path.abspath, help="a checkout to compare with")
    parser.add_argument("--app", type=os.path.abspath, help="a built app's window, to start too")
    parser.add_argument("--runs", type=int, default=3, help="take the median of so many")
    parser.add_argument("--folder", type=Path, help=argparse.SUPPRESS)  # set at the desk
    options = parser.parse_args()
    if options.folder is not None:
        print(measure(options.folder, options))
    elif missing := missing_tools("xdotool"):
        sys.exit(f"This benchmark needs {', '.join(missing)}.")
    else:
        with tempfile.TemporaryDirectory() as name:
            write_song(Path(name) / "song.wav", 2, loud=True)
            arguments = "--folder", name, *sys.argv[1:]
            sys.exit(run_at_desk("benchmarks.first_start", Path(name), *arguments))


if __name__ == "__main__":
    main()
