"""Unpacks the standalone app and uses it from outside, with no Python and an empty home.

`python dev.py try-bundle` runs this, on Linux, after `python dev.py bundle`.
"""

import json
import os
import re
import subprocess
import sys
import tempfile
import time
from contextlib import contextmanager
from pathlib import Path

import numpy as np
import soxr

from assets.bundle.build import APP, ARCHIVE
from assets.bundle.start import has_usual_processor
from benchmarks import virtual_desk
from benchmarks.recorded import locate
from benchmarks.virtual_desk import RATE
from hpr_desktop.resources import DEMO
from hpr_engine import read
from hpr_engine.methods import METHODS
from tests import tiny_models


def wait_for(what, condition):
    deadline = time.monotonic() + virtual_desk.PATIENCE_SECONDS
    while not (found := condition()):
        assert time.monotonic() < deadline, f"no {what}"
        time.sleep(0.2)
    return found


def xdotool(*words):
    return subprocess.run(["xdotool", *words], capture_output=True, text=True).stdout.split()


def focus(title):
    search = ("search", "--onlyvisible", "--name", title)
    xdotool("windowfocus", "--sync", wait_for(f"window “{title}”", lambda: xdotool(*search))[0])
    time.sleep(1)


def is_idle(process):
    def ticks():
        fields = Path(f"/proc/{process.pid}/stat").read_text().rpartition(")")[2].split()
        return int(fields[11]) + int(fields[12])

    before = ticks()
    time.sleep(2)
    return (ticks() - before) / os.sysconf("SC_CLK_TCK") < 0.2


def likeness(part, whole):
    """The correlation of a part with the place in the whole where it fits best."""
    first = locate(part, whole)
    return np.corrcoef(part[:, 0], whole[first : first + len(part), 0])[0, 1]


def stamps(folder):
    return {file.relative_to(folder): file.stat().st_mtime_ns for file in folder.rglob("*")}


class Newcomer:
    """Has a screen and a sound server, and nothing else. Counts the passes of Numba's compiler."""

    def __init__(self, app, home):
        self.app, self.home, self.passes = app, home, 0
        self._trace = home.parent / "compiler.json"
        self._settings = {
            name: os.environ[name] for name in ("DISPLAY", "XAUTHORITY", "PULSE_SERVER")
        }
        self._settings |= {"HOME": str(home), "PATH": str(home / "nothing"), "LANG": "C.UTF-8"}
        self._settings["NUMBA_CHROME_TRACE"] = str(self._trace)

    @contextmanager
    def running(self, program, *arguments):
        command = [self.app / program, *arguments]
        with subprocess.Popen(
            command, cwd=self.app.parent, env=self._settings, stdout=subprocess.DEVNULL
        ) as process:
            try:
                yield process
                assert process.wait(virtual_desk.PATIENCE_SECONDS) == 0, command
            finally:
                process.kill()
        self.passes += len(json.loads(self._trace.read_text())) // 2  # a start and an end each
        self._trace.unlink()

    def hpr(self, *arguments):
        with self.running("hpr", *arguments):
            pass


def play_and_export(user, name):
    demo, rate = read(DEMO)
    heard, export = user.home.parent / "heard.raw", user.home / f"{name}.m4a"
    with virtual_desk.recorder(heard) as recording, user.running("hpr-desktop") as window:

        def last_second():
            assert window.poll() is None, "the window closed"
            sound = recording.read(max(recording.frames - RATE, 0), recording.frames)
            return [sound] if len(sound) >= RATE and sound.any(axis=1).mean() > 0.9 else None

        focus("HPR Desktop")
        xdotool("key", "--delay", "500", "alt+f", "d")  # File, Play the Demo
        blocks = np.split(wait_for("sound", last_second)[0][:RATE], 10)
        resampled = soxr.resample(demo, rate, RATE)
        played = np.median([likeness(block, resampled) for block in blocks if block.any()])
        loaded = re.findall(r"/.*", Path(f"/proc/{window.pid}/maps").read_text())
        xdotool("key", "ctrl+e")
        focus("^Export$")
        xdotool("key", "ctrl+a", "type", export.name)
        xdotool("key", "Return")
        wait_for("export", export.exists)
        wait_for("rest", lambda: is_idle(window))  # or the plots would compile at the next start
        xdotool("key", "Escape")
        focus("HPR Desktop")
        xdotool("key", "ctrl+q")

    own = {Path(file) for file in loaded if re.search("python|portaudio|libQt|site-packages", file)}
    assert any("portaudio" in file.name for file in own)
    assert all(file.is_relative_to(user.app) for file in own), own
    exported = read(export)[0]
    written = likeness(exported[rate:-rate], demo)
    print(f"  likeness to the demo: {played:.3f} as played, {written:.3f} as exported to M4A")
    assert played > 0.95 and written > 0.99 and abs(len(exported) - len(demo)) < rate / 10


def use_commands(user, name):
    """Between them, these reach every library and data file that is loaded late."""
    song, folder = user.home / f"{name}.m4a", user.home / name
    for method in METHODS:
        user.hpr("separate", song, "-o", folder / method, "--method", method)
    user.hpr("remix", song, "-o", folder / "slow.opus", "--tempo", "80", "--limit")
    model = tiny_models.waveform_model(user.home / "tiny.onnx")
    user.hpr("remix", song, "-o", folder / "bassless.flac", "--model", model, "--bass", "off")
    user.hpr("voice", song, "-o", folder / "voice")
    user.hpr("analyze", song, "-o", folder / "analysis")
    assert len(list(folder.rglob("*.wav"))) == 3 * len(METHODS) + 2
    assert list(folder.rglob("*.png"))


def use(folder):
    for place in ("Downloads", "home"):
        (folder / place).mkdir()
    subprocess.run(["tar", "-xf", ARCHIVE, "-C", folder / "Downloads"], check=True)
    user = Newcomer(folder / "Downloads" / APP.name, folder / "home")
    unpacked, passes = stamps(user.app), []
    for name in ("first", "second"):
        print(f"The {name} start", flush=True)
        user.passes = 0
        play_and_export(user, name)
        use_commands(user, name)
        print(f"  compiler passes: {user.passes}", flush=True)
        passes.append(user.passes)
        # The cache must outlive a move, and with it a change of working folder.
        user.app = user.app.parent.rename(folder / f"Apps für {name}") / APP.name
    assert passes == [0, 0] if has_usual_processor() else passes[0] > passes[1] == 0, "it compiled"
    assert stamps(user.app) == unpacked, "the app wrote into its own folder"
    print(f"{ARCHIVE.name} works: {ARCHIVE.stat().st_size / 1e6:.0f} MB packed.")


if __name__ == "__main__":
    if sys.argv[1:2] == ["--at-desk"]:
        use(Path(sys.argv[2]))
    elif missing := virtual_desk.missing_tools():
        sys.exit(f"This needs Linux, with {', '.join(missing)}.")
    elif not ARCHIVE.exists():
        sys.exit("Build the app first: python dev.py bundle")
    else:
        with tempfile.TemporaryDirectory() as name:
            sys.exit(virtual_desk.run_at_desk("tests.bundled", Path(name), "--at-desk", name))
