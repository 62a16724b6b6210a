"""How fast the real window answers, judged by what it plays and draws.

It runs under Xvfb and plays through PortAudio to a PulseAudio sink, which is recorded. The song is
at the sink's rate, so the recording can be compared with the engine's output sample for sample.
"""

import argparse
import os
import random
import subprocess
import sys
import tempfile
from pathlib import Path

from benchmarks.tables import table
from benchmarks.trial import Row, Trial, spread, write_song
from benchmarks.virtual_desk import (
    HEIGHT,
    WIDTH,
    missing_tools,
    recorded_window,
    run_at_desk,
)
from hpr_engine.remix import PLACE, SHAPE, TONE, Mix, Section, Setting, control_names


def busy_setting() -> Setting:
    """Twenty sections, with every band, pan and width, attack and tail. Nothing is turned down."""
    chance = random.Random(1)

    def tone() -> dict[str, float]:
        cuts = control_names(group=TONE) + control_names(group=SHAPE)
        places = {name: chance.uniform(10, 90) for name in control_names(group=PLACE)}
        return {name: chance.uniform(-9, -3) for name in cuts} | places

    sections = (Section(3 * n + 1, 3 * n + 3.5, tone(), fade_in=0.5) for n in range(20))
    return Setting(mix=Mix().with_values(tone()), sections=tuple(sections))


def measure_response(trial: Trial, seconds: int, *, voice: bool) -> list[Row]:
    trial.open_to_sound()  # the first one also loads the kernels
    opening = [trial.open_to_sound() for _ in range(5)]
    first_method = trial.session.document.setting.method
    trial.play(Setting(first_method, Mix(harmonic=-12.0, residual=-3.0)))
    splitting = trial.latencies(trial.toggle_voice, separating=False, patience=2.5)[::2]
    trial.voice = voice
    trial.play(Setting(first_method, Mix(harmonic=-12.0, residual=-6.0)))
    first_control = trial.latencies(trial.move_parameter, separating=False)
    trial.play(Setting())
    fader = trial.latencies(trial.move_fader, separating=True)
    trial.play(Setting(mix=Mix(harmonic=-12.0, residual=-6.0)))
    parameter = trial.latencies(trial.move_parameter, separating=False)
    trial.play(Setting(mix=Mix(harmonic=-12.0, residual=-6.0)))
    late_parameter = trial.latencies(lambda: trial.move_parameter(1), separating=False)
    trial.play(Setting())
    shaping = trial.latencies(trial.move_shape_and_place, separating=False)
    trial.play(Setting())
    pace, gaps = trial.pace_latencies(), trial.gaps_while_pace_changes(seconds // 2)
    trial.play(Setting())
    frame_rate, stall, dropouts = trial.stress(seconds, separating=True)
    trial.play(busy_setting())
    busy_rate, _, busy_dropouts = trial.stress(seconds, separating=False)
    trial.play(Setting())
    provoked = trial.provoked_dropouts()
    return [
        (f"Opening the WAV to its first sound, `{first_method.name}`", spread(opening), "1000 ms"),
        ("Splitting the voice off to changed output", spread(splitting), "1000 ms"),
        (f"A control of `{first_method.name}` to changed output", spread(first_control), ""),
        ("Fader move to changed output, while separating", spread(fader), "60 ms"),
        ("Attack, tail, pan and width to changed output", spread(shaping), "60 ms"),
        ("`fusion`'s Drum body to changed output", spread(parameter), "120 ms"),
        ("Its Sensitivity, which only the last pass uses", spread(late_parameter), "120 ms"),
        ("Tempo or pitch change to changed output", spread(pace), "250 ms"),
        (f"Frames drawn a second at {WIDTH} × {HEIGHT}", f"{frame_rate:.0f}", "30"),
        ("The same with five stems, 20 sections and every control", f"{busy_rate:.0f}", "30"),
        ("Longest stall of the window", f"{1000 * stall:.0f} ms", "100 ms"),
        (f"Dropouts in {seconds} s of changing parameter and zoom", str(dropouts), "0"),
        (
            f"Dropouts in {seconds} s with five stems, 20 sections and every control",
            str(busy_dropouts),
            "0",
        ),
        (f"Dropouts in {seconds // 2} s of changing tempo and pitch", str(gaps), "0"),
        ("Dropouts found when one is provoked", str(provoked), "1"),
    ]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--voice", action="store_true", help="with the voice split off")
    parser.add_argument("--minutes", type=float, default=4, help="the song's length")
    parser.add_argument("--seconds", type=int, default=60, help="how long to look for dropouts")
    parser.add_argument(
        "--release", type=os.path.abspath, help="a checkout to measure first, for comparison"
    )
    parser.add_argument("--folder", type=Path, help=argparse.SUPPRESS)  # set at the desk
    options = parser.parse_args()
    minutes = options.minutes
    if options.folder is None:
        if missing := missing_tools():
            sys.exit(f"This benchmark needs {', '.join(missing)}.")
        if options.release:
            paths = os.pathsep.join(map(str, (options.release, Path(options.release, "engine"))))
            command = [sys.executable, "-m", "benchmarks.window", f"--seconds={options.seconds}"]
            subprocess.run(
                command, cwd=options.release, env=os.environ | {"PYTHONPATH": paths}, check=True
            )
        with tempfile.TemporaryDirectory() as name:
            write_song(Path(name) / "song.wav", minutes)
            sys.exit(run_at_desk("benchmarks.window", Path(name), "--folder", name, *sys.argv[1:]))

    with recorded_window(options.folder) as (window, recording):
        trial = Trial(window, recording, options.folder / "song.wav")
        rows = measure_response(trial, options.seconds, voice=options.voice)
    print(table((f"{minutes:g} minutes of 48 kHz stereo", "Measured", "Target"), rows))


if __name__ == "__main__":
    main()
