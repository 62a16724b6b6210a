"""How much freed memory the C library keeps for reuse. Only glibc can be told, or needs to be."""

import sys
from contextlib import suppress

_M_TRIM_THRESHOLD, _M_TOP_PAD, _M_MMAP_THRESHOLD = -1, -2, -3


def keep_freed_memory(*, largest: int, total: int) -> None:
    """Keep blocks of up to `largest` bytes (32 MB at most), and up to `total` for each thread.

    What is given back costs time when it is needed again, as every page is cleared anew.
    """
    _call("mallopt", _M_MMAP_THRESHOLD, largest)
    _call("mallopt", _M_TRIM_THRESHOLD, total)
    _call("mallopt", _M_TOP_PAD, total // 4)  # or a thread's emptied heaps go back regardless


def give_back_gaps() -> None:
    """Return the freed memory that lies between blocks in use. It takes a few milliseconds."""
    _call("malloc_trim", 0)


def _call(name: str, *arguments: int) -> None:
    if sys.platform == "linux":
        import ctypes

        with suppress(AttributeError):  # another C library
            getattr(ctypes.CDLL(None), name)(*arguments)
