"""Whether what the real window plays of a loud master is what it exports, and never clips."""

import random
from functools import partial
from pathlib import Path

import numpy as np

from benchmarks.recorded import locate
from benchmarks.tables import decibels, table
from benchmarks.trial import Trial, write_song
from benchmarks.virtual_desk import (
    RATE,
    desk_folder,
    recorded_window,
    wait,
)
from hpr_engine.dsp import true_peaks
from hpr_engine.export import ExportOptions, export, remix_recipe
from hpr_engine.io import read
from hpr_engine.remix import (
    CONTROLS,
    LEVELS,
    OFF,
    PLACE,
    PRESETS,
    SHAPE,
    TONE,
    Mix,
    Section,
    Setting,
    control_names,
)

SECONDS = 8
SECTIONS = (
    Section(3, 4.5, {"percussive": 9, "percussive_high": -12}),
    Section(4.5, 6, {"harmonic": OFF}, fade_out=1),
    Section(7, 8, {"harmonic_low": 6}, fade_in=1),
)
SETTINGS = {
    "Punchier, turned down": Setting(mix=PRESETS["Punchier"]),
    "Punchier, limited": Setting(mix=PRESETS["Punchier"], limit=True),
    "Punchier, limited, across six section edges": Setting(
        mix=PRESETS["Punchier"], sections=SECTIONS, limit=True
    ),
    "Voice up, limited, with four stems": Setting(mix=PRESETS["Voice up"], limit=True),
    "Attack, tail, pan and width, in sections too, limited": Setting(
        mix=Mix(attack=6, tail=-12, percussive_pan=-40, harmonic_width=150),
        sections=(Section(3, 6, {"attack": -6, "tail": 6, "percussive_pan": 100}, fade_in=1),),
        limit=True,
    ),
}


def against_export(trial: Trial, setting: Setting, path: Path) -> str:
    """The largest difference between the recording and the export, in dBFS."""
    trial.play(setting)
    start = trial.recording.frames
    wait(SECONDS)
    heard = trial.recording.read(start, trial.recording.frames)
    trial.session.transport.pause()
    recipe = remix_recipe(trial.session.document.remix)
    export(trial.song, recipe, [path], ExportOptions(overwrite=True))
    exported = read(path)[0][: (SECONDS + 5) * RATE]
    difference = heard - exported[locate(heard[: RATE // 10], exported) :][: len(heard)]
    return decibels(20 * np.log10(np.abs(difference).max()), decimals=0) + " dB"


def with_faders_anywhere(trial: Trial) -> str:
    chance, document = random.Random(0), trial.session.document
    trial.play(Setting(mix=PRESETS["Punchier"]))
    start = trial.recording.frames
    for _ in range(150):
        levels = {
            name: chance.choice([OFF, 0, 12, chance.uniform(-12, 12)])
            for name in control_names(group=LEVELS) + control_names(group=TONE)
        }
        for name in control_names(group=SHAPE) + control_names(group=PLACE):
            levels[name] = chance.uniform(
                CONTROLS[name].parameter.low, CONTROLS[name].parameter.high
            )
        mix, level = Mix().with_values(levels), chance.uniform(-6, 12)
        document.set_setting(Setting(mix=mix, output_level=level, limit=chance.random() < 0.5))
        wait(chance.uniform(0.01, 0.3))
    heard = trial.recording.read(start, trial.recording.frames)
    peak = decibels(20 * np.log10(true_peaks(heard)[8:-8].max()))
    return f"{np.count_nonzero(np.abs(heard) >= 0.999)} of {heard.size:,}; true peak {peak} dBTP"


def main() -> None:
    write = partial(write_song, minutes=0.75, loud=True)
    folder = desk_folder("benchmarks.loud_playback", __doc__, write)
    with recorded_window(folder) as (window, recording):
        trial = Trial(window, recording, folder / "song.wav")
        trial.open_to_sound()
        rows = [
            (f"Playback less export: {name}", against_export(trial, setting, folder / "out.wav"))
            for name, setting in SETTINGS.items()
        ]
        rows.append(
            ("Clipped samples, with all controls set at random", with_faders_anywhere(trial))
        )
    print(table(("A song mastered to −9 LUFS", "Measured"), rows))


if __name__ == "__main__":
    main()
