"""How the window gives memory back.

By itself, Python's collector of cycles runs on whichever thread happens to allocate. A Qt object
that it destroys there leaves its timers and events behind on the GUI thread, which then crashes.
"""

import gc
import sys

from PySide6.QtCore import QObject, QTimer

from hpr_engine.allocator import keep_freed_memory

_INTERVAL_MS = 200
_ROUNDS = (1, 10, 100)  # from one collection of each generation to its next


def manage_memory(owner: QObject) -> None:
    """From now on only a timer of `owner`'s collects garbage, and large blocks are given back."""
    # Left to itself, glibc keeps hundreds of megabytes in the gaps between the stems' cells.
    keep_freed_memory(largest=2 << 20, total=8 << 20)
    modules = rounds = 0

    def collect() -> None:
        nonlocal modules, rounds
        rounds += 1
        if len(sys.modules) != modules:
            # What imports leave lives for ever, and walking it would stall the window.
            modules = len(sys.modules)
            gc.freeze()
        gc.collect(sum(rounds % every == 0 for every in _ROUNDS) - 1)

    gc.disable()
    timer = QTimer(owner)
    timer.timeout.connect(collect)
    timer.start(_INTERVAL_MS)
