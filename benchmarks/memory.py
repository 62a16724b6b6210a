"""The window's peak memory: in ten minutes of editing a short song, and with an hour open."""

import argparse
import random
import sys
import tempfile
import time
from collections.abc import Callable
from pathlib import Path

from benchmarks.trial import Trial, write_song
from benchmarks.virtual_desk import (
    RATE,
    missing_tools,
    recorded_window,
    run_at_desk,
    wait,
    wait_until,
)
from hpr_engine.methods import make_method
from hpr_engine.stretch import Pace

_SONG_MINUTES = {"editing": 2, "hour": 60}
_PATIENCE_SECONDS = 3600


def edit(trial: Trial, minutes: float) -> None:
    """Something else each second, while the song plays."""
    session, timeline = trial.session, trial.window.workspace.timeline
    document, chance = session.document, random.Random(0)
    methods = "learned", "learned", "fusion", "hpr"
    edits: list[Callable[[], object]] = [
        *[trial.move_parameter, trial.move_fader] * 3,
        *[timeline.commands.zoom_in.trigger, timeline.commands.zoom_out.trigger] * 2,
        lambda: document.set_method(make_method(chance.choice(methods))),
        lambda: document.select_slot(1 - document.active_slot),
        lambda: document.set_split("voice", "voice" not in document.setting.mix.stems),
        lambda: document.set_pace(Pace(tempo=chance.choice((100, 100, 90, 115)))),
        lambda: chance.choice(timeline.commands.lower).trigger(),
        lambda: session.transport.seek(chance.randrange(trial.song.frames - RATE)),
        document.undo_stack.undo,
    ]
    deadline = time.monotonic() + 60 * minutes
    while time.monotonic() < deadline:
        chance.choice(edits)()
        wait(1)


def fill(trial: Trial) -> None:
    """Both slots separated in full and drawn, then ten more settings, all while playing."""
    session, timeline = trial.session, trial.window.workspace.timeline
    wait_until(lambda: session.activity.progress is None, _PATIENCE_SECONDS)
    session.document.select_slot(1)
    trial.move_parameter()
    timeline.commands.whole.trigger()
    wait_until(lambda: session.activity.progress is None, _PATIENCE_SECONDS)
    session.transport.pause()
    wait_until(lambda: timeline.settled, _PATIENCE_SECONDS)
    session.transport.play()
    for _ in range(10):
        trial.move_parameter()
        wait_until(lambda: session.activity.progress is None or session.activity.progress > 0.06)


def measure(options: argparse.Namespace) -> None:
    if sys.platform == "win32":
        return
    import resource

    with recorded_window(options.folder) as (window, recording):
        trial = Trial(window, recording, options.folder / "song.wav")
        trial.open_to_sound()
        trial.session.transport.set_match_loudness(True)
        trial.session.transport.set_looping(True)
        if options.case == "editing":
            edit(trial, options.minutes)
        else:
            fill(trial)
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * 1024 / 1e6
    print(f"Peak resident memory: {peak:.0f} MB (target 900 MB)")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("case", choices=_SONG_MINUTES)
    parser.add_argument("--minutes", type=float, default=10, help="how long to edit")
    parser.add_argument("--folder", type=Path, help=argparse.SUPPRESS)  # set at the desk
    options = parser.parse_args()
    if options.folder is not None:
        measure(options)
    elif missing := missing_tools():
        sys.exit(f"This benchmark needs {', '.join(missing)}.")
    else:
        with tempfile.TemporaryDirectory() as name:
            write_song(Path(name) / "song.wav", _SONG_MINUTES[options.case])
            sys.exit(run_at_desk("benchmarks.memory", Path(name), "--folder", name, *sys.argv[1:]))


if __name__ == "__main__":
    main()
