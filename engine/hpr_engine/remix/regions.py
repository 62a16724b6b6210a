"""Cuts a region into blocks, for work that is done on the caller's thread."""

from collections.abc import Iterator
from threading import Event

from hpr_engine.tiling import Progress, check_cancel


def spans(
    start: int,
    stop: int,
    length: int,
    progress: Progress | None = None,
    cancel: Event | None = None,
) -> Iterator[tuple[int, int]]:
    """Consecutive regions of up to `length` frames. Progress counts each once it has been used."""
    for first in range(start, stop, length):
        check_cancel(cancel)
        last = min(first + length, stop)
        yield first, last
        if progress is not None:
            progress((last - start) / (stop - start))
