"""Compiles the kernels ahead of need, and tells when the first run is waiting for that."""

import threading
from functools import cache
from typing import Any

import numpy as np

from hpr_desktop.playback.callback import compiled_callback
from hpr_engine.dsp.loudness import k_weight
from hpr_engine.methods import DEFAULT_METHOD
from hpr_engine.separation import separate
from hpr_engine.tiling import check_cancel

_compiling: list[int] = []  # an entry for each compilation under way; they nest
_interrupts = threading.local()


def is_compiling() -> bool:
    """Whether Numba is compiling. Loading a kernel from its cache does not count."""
    return bool(_compiling)


def interrupt_compiling(cancel: threading.Event) -> None:
    """Let a compilation on this thread raise `Cancelled` once `cancel` is set."""
    _interrupts.cancel = cancel


def warm_up(cancel: threading.Event) -> None:
    """Load or compile all that playing a song with the default method needs."""
    interrupt_compiling(cancel)
    watch_compiler()
    rate = 8_000
    noise = np.random.default_rng(0).standard_normal((rate // 4, 2), np.float32)
    separate(noise, rate, DEFAULT_METHOD, workers=1, cancel=cancel)
    k_weight(noise, rate)
    compiled_callback()


@cache
def watch_compiler() -> None:
    """Begin to follow Numba's work. This imports Numba, so keep it off the GUI thread."""
    from numba.core import event

    class Compilations(event.Listener):
        def on_start(self, _: Any) -> None:
            _compiling.append(threading.get_ident())

        def on_end(self, _: Any) -> None:
            if threading.get_ident() in _compiling:
                _compiling.remove(threading.get_ident())

    class Passes(event.Listener):
        def on_start(self, _: Any) -> None:
            check_cancel(getattr(_interrupts, "cancel", None))

        def on_end(self, _: Any) -> None:
            pass

    event.register("numba:compile", Compilations())
    event.register("numba:run_pass", Passes())
