"""A session with no screen, no sound device and none of the user's settings."""

import os
import shutil
import sys
import threading
from functools import partialmethod
from importlib.util import find_spec
from pathlib import Path

import numpy as np
import pytest
import soundfile
from pytestqt.qtbot import QtBot

from hpr_desktop.model import compiling
from hpr_desktop.model.jobs import unhandled_failures
from hpr_engine.belief import Belief
from hpr_engine.models.runner import RUNNER
from hpr_engine.music import Music
from tests import songs

os.environ.setdefault("QT_QPA_PLATFORM", "offscreen")

from hpr_desktop.model.session import Session
from hpr_desktop.model.song import bars, remix_state
from hpr_engine.methods import Fusion
from tests.desktop.virtual_output import VirtualOutput

PATIENCE_MS = 120_000  # the first test may have to compile the kernels


@pytest.fixture(autouse=True, scope="session")
def _fonts(tmp_path_factory):
    """On Windows, Qt finds none without a screen. It gets Matplotlib's copy of Debian's."""
    if sys.platform == "win32":
        folder = tmp_path_factory.mktemp("fonts")
        fonts = Path(find_spec("matplotlib").origin).with_name("mpl-data") / "fonts" / "ttf"
        for name in ("DejaVuSans.ttf", "DejaVuSans-Bold.ttf"):
            shutil.copy(fonts / name, folder)
        os.environ["QT_QPA_FONTDIR"] = str(folder)


@pytest.fixture(autouse=True)
def _private_settings(tmp_path, monkeypatch):
    monkeypatch.setenv("HPR_CONFIG_DIR", str(tmp_path / "config"))


@pytest.fixture(autouse=True)
def _patient_waits(monkeypatch):
    """pytest-qt gives up after 5 s, which a busy machine can spend in the compiler."""
    for name in ("waitUntil", "waitSignal", "waitActive", "waitExposed"):
        monkeypatch.setattr(QtBot, name, partialmethod(getattr(QtBot, name), timeout=PATIENCE_MS))


@pytest.fixture(autouse=True)
def _own_failures():
    """Or a session would hear of the last test's jobs."""
    unhandled_failures.cache_clear()


@pytest.fixture
def quick_method(monkeypatch):
    """Songs open with `fusion`, for tests of details that no method changes."""
    monkeypatch.setattr(remix_state, "STARTING_METHOD", Fusion())


@pytest.fixture(autouse=True)
def _no_pulse(request, monkeypatch):
    """Only `song_in_bars` is searched for beats, so that no other test's drag snaps to them."""
    if "song_in_bars" not in request.fixturenames:
        monkeypatch.setattr(bars, "believe", lambda *_, **__: Belief(Music()))


@pytest.fixture
def song_in_bars(tmp_path):
    """Twelve bars of G minor at 120 BPM, from 0.5 s on."""
    beats, rate = songs.steady(120, 48, 0.5), 22_050
    audio = songs.drums(beats, 24.5, rate) + songs.chords(beats, 24.5, "Gm", rate=rate)
    soundfile.write(path := tmp_path / "bars.wav", audio, rate, subtype="FLOAT")
    return path


@pytest.fixture(autouse=True)
def _no_leaked_threads():
    before = set(threading.enumerate())
    yield
    RUNNER.rest()  # as it would by itself after a while
    ours = [t for t in set(threading.enumerate()) - before if t.name.startswith("hpr")]
    for thread in ours:
        thread.join(5)
    assert not [thread.name for thread in ours if thread.is_alive()]


@pytest.fixture
def song_file(tmp_path):
    """Four seconds of stereo at 22.05 kHz: two held tones, a click each half second, and hiss."""
    rate = 22_050
    time = np.arange(4 * rate) / rate
    audio = 0.2 * np.sin(2 * np.pi * np.outer(time, [440, 660]))
    audio[rate // 4 :: rate // 2] += 0.6
    audio += 0.01 * np.random.default_rng(0).standard_normal(audio.shape)
    path = tmp_path / "song.wav"
    soundfile.write(path, audio, rate, subtype="FLOAT")
    return path


@pytest.fixture
def output():
    """The devices that `session` plays to."""
    return VirtualOutput()


@pytest.fixture(scope="session")
def _compiled():
    """Or what a test hears would depend on whether it is the first."""
    compiling.warm_up(threading.Event())


@pytest.fixture
def session(qapp, output, _compiled):
    """A session with no song."""
    session = Session(output=output)
    yield session
    session.shutdown()
    session.deleteLater()


@pytest.fixture
def open_song(session, qtbot):
    """A function that opens a file in `session` and waits until all of it is separated."""

    def open_song(path):
        with qtbot.waitSignal(session.song_changed, timeout=PATIENCE_MS):
            session.open(path)
        qtbot.waitUntil(lambda: session.activity.progress is None, timeout=PATIENCE_MS)
        qtbot.waitUntil(lambda: session.document.knows_music, timeout=PATIENCE_MS)
        qtbot.waitUntil(lambda: not session.listening._throttle.isActive())  # views have been told
        return session

    return open_song


@pytest.fixture
def loaded_session(open_song, song_file):
    """A session with `song_file` open and separated."""
    return open_song(song_file)
