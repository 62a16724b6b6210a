"""The engine's speed beside its peers on a stereo minute, and how long things take to start."""

import argparse
import os
import subprocess
import sys
import tempfile
import time
from collections import defaultdict
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from importlib.metadata import version
from importlib.util import find_spec
from itertools import product
from pathlib import Path
from statistics import median

import librosa
import numpy as np
import scipy.fft
import soundfile

from benchmarks.material import load
from benchmarks.tables import table
from hpr_engine.dsp.stft import Stft
from hpr_engine.methods import METHODS
from hpr_engine.separation import separate
from hpr_engine.source import Samples

RATE = 44_100
STFT = Stft(2048, 512)  # with the two kernels, what `hpr` uses at this rate
KERNELS = STFT.frames_in(200, RATE), STFT.bins_in(500, RATE)
ROUNDS = 5

# The application, up to its first paint.
LAUNCH = """
import os
from hpr_desktop.app import main
from hpr_desktop.views.welcome import Welcome
Welcome.paintEvent = lambda *_: os._exit(0)
main([])
"""


def seconds(work: Callable[[], object]) -> float:
    began = time.perf_counter()
    work()
    return time.perf_counter() - began


def warm_seconds(work: Callable[[], object], runs: int) -> float:
    work()
    return median(seconds(work) for _ in range(runs))


def bare_ffts(audio: Samples, workers: int) -> None:
    """What `hpr` cannot do without: one forward and two inverse transforms, all within cache."""
    frames = np.ascontiguousarray(audio[: 128 * STFT.frame, 0]).reshape(128, -1)

    def transform(_: int) -> None:
        spectra = scipy.fft.rfft(frames)
        scipy.fft.irfft(spectra, norm="forward")
        scipy.fft.irfft(spectra, norm="forward")

    with ThreadPoolExecutor(workers) as pool:
        list(pool.map(transform, range(round(audio.size / STFT.hop / len(frames)))))


def by_audioflux(channels: Samples) -> None:
    import audioflux

    splitter = audioflux.HPSS(11, audioflux.type.WindowType.HANN, STFT.hop, *KERNELS)
    for channel in channels:
        splitter.hpss(channel)


def separation_tables(audio: Samples) -> str:
    alike = f"librosa {version('librosa')}, frame and kernels of `hpr`"
    usual = "librosa at its defaults"
    peers: dict[str, Callable[[Samples], object]] = {
        alike: partial(librosa.effects.hpss, kernel_size=KERNELS, margin=2.0),
        usual: librosa.effects.hpss,
    }
    if find_spec("audioflux"):
        peers[f"audioFlux {version('audioflux')}, frame and kernels of `hpr`"] = by_audioflux
    ours: dict[str, Callable[..., object]] = {
        f"`{name}`": partial(separate, audio, RATE, name) for name in METHODS
    }
    ours["The floor: `hpr`'s FFTs alone"] = partial(bare_ffts, audio)

    channels = np.ascontiguousarray(audio.T)
    for peer in peers.values():
        peer(channels[:, :RATE].copy())
    for work in ours.values():
        work(workers=2)
    # All take turns, so that a machine's busy spell slows them alike.
    runs: dict[object, list[float]] = defaultdict(list)
    for peer_name, peer in [*peers.items()] * ROUNDS:
        runs[peer_name].append(seconds(partial(peer, channels)))
        for (name, work), workers in [*product(ours.items(), (1, 2))] * 2:
            runs[name, workers].append(seconds(partial(work, workers=workers)))
    took = {key: median(times) for key, times in runs.items()}

    rows = []
    for name in ours:
        one, two = took[name, 1], took[name, 2]
        rival, kind = (alike, "same kernels") if "`hpr`" in name else (usual, "defaults")
        times = (f"{1000 * each:.0f} ms" for each in (one, two))
        rows.append((name, *times, f"{one / two:.2f}×", f"{took[rival] / two:.0f}× ({kind})"))
    headings = "Method", "One thread", "Two threads", "Two against one", "Two against librosa"
    others = [(name, f"{took[name]:.1f} s") for name in peers]
    return f"{table(headings, rows)}\n\n{table(('For comparison', 'Time'), others)}"


def start_table(audio: Samples, folder: Path) -> str:
    def run(command: Sequence[str], cache: str = "cache") -> None:
        private = {"NUMBA_CACHE_DIR": str(folder / cache), "HPR_CONFIG_DIR": str(folder)}
        no_screen = sys.platform == "linux" and "DISPLAY" not in os.environ
        private |= {"QT_QPA_PLATFORM": "offscreen"} if no_screen else {}
        subprocess.run(
            command, cwd=folder, env=os.environ | private, check=True, capture_output=True
        )

    soundfile.write(folder / "short.wav", audio[: 5 * RATE], RATE)
    hpr = [str(Path(sys.executable).with_name("hpr"))]
    short = [*hpr, "separate", "short.wav", "-o", "stems", "--overwrite"]
    times = {
        "`hpr --help`": warm_seconds(partial(run, [*hpr, "--help"]), 5),
        "Launch to a painted window": warm_seconds(partial(run, [sys.executable, "-c", LAUNCH]), 5),
        "`hpr separate` on 5 s of stereo": warm_seconds(partial(run, short), 5),
        "The same on the first run ever, compiling kernels": median(
            seconds(partial(run, short, f"empty-{index}")) for index in range(3)
        ),
    }
    return table(("Starting", "Time"), [(name, f"{each:.2f} s") for name, each in times.items()])


def main() -> None:
    argparse.ArgumentParser(description=__doc__).parse_args()
    audio, rate = load("whole/lets-go-fishin.ogg")
    assert (rate, audio.shape[1]) == (RATE, 2)
    minute = audio[30 * RATE : 90 * RATE]
    print(separation_tables(minute), end="\n\n", flush=True)
    with tempfile.TemporaryDirectory() as name:
        print(start_table(minute, Path(name)))


if __name__ == "__main__":
    main()
