"""Runs work on a recording tile by tile, on threads, with progress and cancelling."""

import os
from collections import deque
from collections.abc import Callable, Generator, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from itertools import islice
from numbers import Integral
from threading import Event
from typing import TypeVar

from hpr_engine.errors import Cancelled, HprError

T = TypeVar("T")

# Called on the caller's thread with the share done, from 0 to 1.
Progress = Callable[[float], None]


def available_cores() -> int:
    """The cores this process may use."""
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


def part_of(progress: Progress | None, begin: float, end: float) -> Progress | None:
    """Progress for a step that takes the whole from the share `begin` to the share `end`."""
    return progress and (lambda done: progress(end - (end - begin) * (1 - min(done, 1))))


def check_cancel(cancel: Event | None) -> None:
    """Raise `Cancelled` if the event is set."""
    if cancel is not None and cancel.is_set():
        raise Cancelled


def check_region(start: int, stop: int | None, frames: int) -> tuple[int, int]:
    """The region as two frame numbers; `stop=None` is the end."""
    stop = frames if stop is None else stop
    if not (isinstance(start, Integral) and isinstance(stop, Integral)):
        raise HprError(f"start and stop must be whole frame numbers, not {start!r} and {stop!r}")
    if not 0 <= start <= stop <= frames:
        raise HprError(f"need 0 <= start <= stop <= {frames}, not start={start}, stop={stop}")
    return int(start), int(stop)


def check_workers(workers: int | None) -> int:
    """The number of threads to use; `None` is one per core."""
    if workers is None:
        return available_cores()
    if not isinstance(workers, Integral) or workers < 1:
        raise HprError(f"workers must be a whole number of at least 1, not {workers!r}")
    return int(workers)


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


def map_tiles(
    compute: Callable[[int, int], T],
    start: int,
    stop: int,
    *,
    tile: int,
    shortest: int | None = None,
    workers: int | None = None,
    progress: Progress | None = None,
    cancel: Event | None = None,
) -> Generator[T, None, None]:
    """Yield `compute(a, b)` for consecutive tiles of `tile` frames, in order.

    Threads run only a tile or two ahead of the consumer, so memory does not grow with length.
    Towards the end tiles shrink to `shortest`, so that the threads finish together.
    """
    workers = check_workers(workers)
    tiles = _tiles(start, stop, tile, shortest if shortest and workers > 1 else tile, workers)
    pending: deque[tuple[int, Future[T]]] = deque()
    pool = ThreadPoolExecutor(workers, thread_name_prefix="hpr-tile")
    try:
        while True:
            check_cancel(cancel)
            for a, b in islice(tiles, workers + 2 - len(pending)):
                pending.append((b, pool.submit(compute, a, b)))
            if not pending:
                return
            done, future = pending.popleft()
            yield future.result()
            if progress is not None:
                progress((done - start) / (stop - start))
    finally:
        pool.shutdown(cancel_futures=True)


def _tiles(
    start: int, stop: int, longest: int, shortest: int, workers: int
) -> Iterator[tuple[int, int]]:
    while start < stop:
        length = min(max((stop - start) // (workers + 1), shortest), longest)
        yield start, min(start + length, stop)
        start += length
