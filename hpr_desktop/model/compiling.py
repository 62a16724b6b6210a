"""Compiles the kernels ahead of need, and tells when the first run is waiting for that.

The plots and Numba both import colorama, numpy.random and pydoc. They are imported here, before any
thread starts, since two threads that race to import one package can fail.
"""

import pydoc  # noqa: F401
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache
from typing import Any

import colorama  # noqa: F401
import numpy as np
import numpy.random

from hpr_desktop.model.song import remix_state
from hpr_desktop.playback.loudness import LoudnessReader
from hpr_desktop.playback.mixer import Mixer
from hpr_desktop.playback.stand_in import Playable
from hpr_engine.arrays import render_remix
from hpr_engine.dsp import import_numba
from hpr_engine.errors import Cancelled
from hpr_engine.io import USUAL_LAYOUTS
from hpr_engine.methods import DEFAULT_METHOD
from hpr_engine.separation import separate
from hpr_engine.source import ArraySource, Samples
from hpr_engine.voice import voice_region

_RATE = 8_000

_compiling: list[int] = []  # an entry for each compilation under way; they nest
_interrupting: list[None] = []  # likewise for `interrupted`
_first_run, _stems_ready, _all_ready = (threading.Event() for _ in range(3))


def playable() -> Playable:
    """How far `warm_up` has come. Kernels that only have to be loaded are worth the wait."""
    if _all_ready.is_set():
        return Playable.ALL
    if _first_run.is_set():
        return Playable.STEMS if _stems_ready.is_set() else Playable.ORIGINAL
    return Playable.ALL if _stems_ready.is_set() else Playable.UNKNOWN


def is_compiling() -> bool:
    """Whether Numba is compiling. Loading a kernel from its cache does not count."""
    return bool(_compiling)


@contextmanager
def interrupted() -> Iterator[None]:
    """For quitting: meanwhile, a thread that compiles soon raises `Cancelled`."""
    _interrupting.append(None)
    try:
        yield
    finally:
        _interrupting.pop()


def warm_up(cancel: threading.Event) -> None:
    """Load or compile all that playing a song that has just been opened needs."""
    noise = np.random.default_rng(0).standard_normal((_RATE // 4, 2), np.float32)
    try:
        _watch_compiler()
        _warm_playing(noise, cancel)
        _stems_ready.set()
        # What is first used while a song plays, when a wait for the compiler would be a dropout.
        changes: dict[str, Any] = {"harmonic": -1, "tempo": 90, "pitch": 1, "formants": "keep"}
        render_remix(noise, _RATE, DEFAULT_METHOD, **changes, workers=1, cancel=cancel)
    finally:
        _all_ready.set()  # after a failure too, which playing will then meet and report
    voice_region(ArraySource(noise, _RATE), 0, 1)


def _warm_playing(noise: Samples, cancel: threading.Event) -> None:
    separate(noise, _RATE, remix_state.STARTING_METHOD, workers=1, cancel=cancel)
    LoudnessReader(Mixer(_RATE, 2), USUAL_LAYOUTS[2], np.eye(2, dtype=np.float32))


@cache
def _watch_compiler() -> None:
    """Begin to follow Numba's work. This imports Numba, so keep it off the GUI thread."""
    import_numba()
    from numba.core import event

    class Compilations(event.Listener):
        def on_start(self, _: Any) -> None:
            _compiling.append(threading.get_ident())
            _first_run.set()

        def on_end(self, _: Any) -> None:
            if threading.get_ident() in _compiling:
                _compiling.remove(threading.get_ident())

    class Passes(event.Listener):
        def on_start(self, _: Any) -> None:
            if _interrupting:
                raise Cancelled

        def on_end(self, _: Any) -> None:
            pass

    event.register("numba:compile", Compilations())
    event.register("numba:run_pass", Passes())
