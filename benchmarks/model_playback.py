"""How a large model's stems take over in the real window, judged by a recording of its sound."""

import argparse
import sys
import tempfile
import time
from contextlib import closing
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from benchmarks.recorded import SAME, locate
from benchmarks.tables import decibels, table
from benchmarks.trial import Trial, write_song
from benchmarks.virtual_desk import RATE, recorded_window, run_at_desk, wait, wait_until
from hpr_engine import models
from hpr_engine.models.runner import RUNNER
from hpr_engine.remix import PRESETS, Remix, Setting, stream_remix
from hpr_engine.source import ArraySource

_COMPARED = 6 * RATE  # frames of the recording, which hold the change


def model_seconds(model: str) -> tuple[float, float]:
    """How long the model takes to load, and for one segment, with nothing else at work."""
    noise = np.random.default_rng(0).normal(0, 0.1, (40 * RATE, 2)).astype(np.float32)
    with closing(models.ModelStems(ArraySource(noise, RATE), model)) as stems:
        stems.compute(0, None)  # a model's first use also checks it
        RUNNER.rest()
        moments = [time.perf_counter()]
        for index in (1, 2):
            stems.compute(index, None)
            moments.append(time.perf_counter())
    RUNNER.rest()
    first, second = np.diff(moments)
    return first - second, second


def change_of_stems(trial: Trial, model: str) -> list[tuple[str, str]]:
    """Plays with no drums, chooses the model, and finds where one sound became the other."""
    trial.play(quick := Setting(mix=PRESETS["No drums"]))
    session, listening = trial.session, trial.session.listening
    start = trial.recording.frames
    trial.window.workspace.models.choose(model)
    wait_until(
        lambda: (
            listening.better
            and listening.better.has(now := session.transport.position - RATE, now + 1)
        )
    )
    wait(3)
    end, stop = trial.recording.frames, session.transport.position
    session.transport.pause()
    heard = trial.recording.read(end - _COMPARED, end)
    region: dict[str, Any] = {"start": stop - _COMPARED - RATE, "stop": stop + RATE}
    before, after = (
        np.concatenate([mix for mix, _ in stream_remix(trial.song, Remix(each), **region)])
        for each in (quick, replace(quick, model=model))
    )
    first = locate(heard[: RATE // 10], before)
    before, after = before[first:][: len(heard)], after[first:][: len(heard)]
    leaves, arrives = (
        np.flatnonzero(np.abs(heard - each).max(axis=1) > SAME) for each in (before, after)
    )
    outside = np.maximum(heard - np.maximum(before, after), np.minimum(before, after) - heard).max()
    return [
        (
            "From the click until its stems are heard",
            f"{(end - _COMPARED + arrives[-1] - start) / RATE:.1f} s",
        ),
        (
            "The change from one to the other lasts",
            f"{1000 * (arrives[-1] - leaves[0]) / RATE:.0f} ms",
        ),
        (
            "Furthest that a sample strays from between the two",
            f"{decibels(20 * np.log10(max(outside, 1e-8)), decimals=0)} dB",
        ),
    ]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("model", type=models.checked_model)
    parser.add_argument("--folder", type=Path, help=argparse.SUPPRESS)  # set at the desk
    options = parser.parse_args()
    if options.folder is None:
        with tempfile.TemporaryDirectory() as name:
            write_song(Path(name) / "song.wav", minutes=4)  # longer than the model gets through
            sys.exit(run_at_desk(__spec__.name, Path(name), options.model, "--folder", name))

    with recorded_window(options.folder) as (window, recording):
        loading, segment = model_seconds(options.model)
        trial = Trial(window, recording, options.folder / "song.wav")
        trial.open_to_sound()
        rows = [("Loading the model; one segment", f"{loading:.1f} s; {segment:.1f} s")]
        rows += change_of_stems(trial, options.model)
        trial.play(Setting(model=options.model), settled=False)
        frame_rate, _, dropouts = trial.stress(60, separating=True)
        assert window.session.models.unfinished
    rows.append(("Dropouts in 60 s of changing parameter and zoom meanwhile", str(dropouts)))
    rows.append(("Frames drawn a second meanwhile", f"{frame_rate:.0f}"))
    print(table(("In the window, while playing", "Measured"), rows))


if __name__ == "__main__":
    main()
