"""Applies a method to a recording, region by region."""

from collections.abc import Callable, Generator, Hashable
from functools import partial
from threading import Event
from typing import cast

import numpy as np
from numpy.typing import ArrayLike

from hpr_engine.dsp.ends import fade_at_seam, read_in_silence, read_repeating
from hpr_engine.dsp.stft import Signal
from hpr_engine.methods import DEFAULT_METHOD, Method, as_method
from hpr_engine.methods.passes import Findings, MethodInPasses, PassMemory, run_passes
from hpr_engine.source import ArraySource, Source
from hpr_engine.stems import Stems
from hpr_engine.tiling import Progress, T, check_region, check_workers, map_tiles

_TILE_FRAMES = 1 << 19
# Longer tiles would spend less on context, but lose as much to fetching fresh memory.
_TILE_REACHES = 12
_LAST_TILE_REACHES = 14
_LEAST_REACHES = 4  # of a tile with its context, which then is half of the work
# Samples at work at once, in all channels. It bounds memory at high rates and on many cores.
_MOST_SAMPLES = 6 << 20


def separate(
    audio: ArrayLike,
    rate: int,
    method: str | Method = DEFAULT_METHOD,
    *,
    start: int = 0,
    stop: int | None = None,
    wrap: bool = False,
    workers: int | None = None,
    progress: Progress | None = None,
    cancel: Event | None = None,
) -> Stems:
    """The public `separate` at the song's own tempo and pitch. `arrays.py` has its manual."""
    source = ArraySource(audio, rate)
    chosen = as_method(method)
    start, stop = check_region(start, stop, source.frames)
    stems = _empty_stems(stop - start, source.channels)

    def fill(a: int, b: int) -> None:
        _fill(source, chosen, a, Stems(*(stem[a - start : b - start] for stem in stems)), wrap)

    reach = chosen.reach(source.rate)
    tile = _tile_length(source, reach, stop - start, check_workers(workers), _MOST_SAMPLES)
    last = _LAST_TILE_REACHES * reach
    work = partial(map_tiles, fill, start, stop, tile=tile, shortest=last, workers=workers)
    for _ in work(progress=progress, cancel=cancel):
        pass
    return Stems(*map(source.shaped_like_input, stems))


def stream_stems(
    source: Source,
    method: Method,
    *,
    start: int = 0,
    stop: int | None = None,
    wrap: bool = False,
    workers: int | None = None,
    progress: Progress | None = None,
    cancel: Event | None = None,
) -> Generator[Stems, None, None]:
    """Like `separate`, but yields consecutive blocks, so memory does not grow with length."""
    start, stop = check_region(start, stop, source.frames)
    compute, reach = partial(separate_region, source, method, wrap=wrap), method.reach(source.rate)
    return stream_regions(compute, source, reach, start, stop, workers, progress, cancel)


def stream_regions(
    compute: Callable[[int, int], T],
    source: Source,
    reach: int,
    start: int,
    stop: int,
    workers: int | None = None,
    progress: Progress | None = None,
    cancel: Event | None = None,
) -> Generator[T, None, None]:
    """`compute(a, b)` for consecutive tiles that suit work with `reach` frames of context."""
    least = _LEAST_REACHES * reach * source.channels
    workers = min(check_workers(workers), max(_MOST_SAMPLES // least, 1))
    tile = _tile_length(source, reach, stop - start, workers, _MOST_SAMPLES // workers)
    return map_tiles(
        compute, start, stop, tile=tile, workers=workers, progress=progress, cancel=cancel
    )


def separate_region(
    source: Source,
    method: Method,
    start: int,
    stop: int,
    *,
    wrap: bool = False,
    memory: PassMemory | None = None,
) -> Stems:
    """Frames `start` to `stop` of the whole result, computed on this thread in one piece.

    A `memory` tells sources apart by their hashes.
    """
    stems = _empty_stems(stop - start, source.channels)
    _fill(source, method, start, stems, wrap, memory)
    return stems


def _fill(
    source: Source,
    method: Method,
    start: int,
    stems: Stems,
    wrap: bool,
    memory: PassMemory | None = None,
) -> None:
    """Write the frames from `start` on into `stems`."""
    stop = start + len(stems.harmonic)
    if start == stop:
        return
    together = source.channels if method.stereo == "linked" else 1
    for lowest in range(0, source.channels, together):
        channels = range(lowest, lowest + together)
        split = partial(_split, source, method, channels, wrap, memory)
        harmonic, percussive = parts = split(start, stop)
        if wrap:
            fade_at_seam(source, parts, start, split)
        signal = source.read(start, stop)
        for row, channel in enumerate(channels):
            stems.harmonic[:, channel] = harmonic[row]
            stems.percussive[:, channel] = percussive[row]
            rest = signal[:, channel] - harmonic[row]
            np.subtract(rest, percussive[row], out=stems.residual[:, channel])


def _split(
    source: Source,
    method: Method,
    channels: range,
    wrap: bool,
    memory: PassMemory | None,
    start: int,
    stop: int,
) -> Findings:
    """The harmonic and percussive parts of some channels, as (channels, samples)."""

    def read(first: int, last: int) -> Signal:
        excerpt = (read_repeating if wrap else read_in_silence)(source, first, last)
        return np.ascontiguousarray(excerpt[:, channels.start : channels.stop].T)

    if isinstance(method, MethodInPasses):
        if memory is None:
            return run_passes(method.quickest_passes(source.rate), read, start, stop)
        reading = cast(Hashable, source), channels, wrap
        return memory.run(reading, method.passes(source.rate), read, start, stop)
    reach, grid = method.reach(source.rate), method.grid(source.rate)
    first, last = (start - reach) // grid * grid, stop + reach
    if not wrap:
        first, last = max(first, 0), min(last, source.frames)  # the method mirrors these ends
    parts = method.split(read(first, last), source.rate)
    return tuple(part[:, start - first : stop - first] for part in parts)


def _empty_stems(frames: int, channels: int) -> Stems:
    return Stems(*(np.empty((frames, channels), np.float32) for _ in Stems._fields))


def _tile_length(source: Source, reach: int, frames: int, workers: int, budget: int) -> int:
    """So long that context costs little, within `budget` samples, and even among the threads."""
    affordable = max(budget // source.channels, _LEAST_REACHES * reach) - 2 * reach
    ideal = min(max(_TILE_FRAMES, _TILE_REACHES * reach), affordable)
    rounds = max(-(-frames // (ideal * workers)), 1)
    return max(-(-frames // (rounds * workers)), 2 * reach)
