"""Runs either method over a recording of any length: in tiles, or in overlapping segments."""

from collections.abc import Generator
from contextlib import closing
from threading import Event
from typing import NamedTuple

import numpy as np

from hpr_engine.errors import HprError
from hpr_engine.source import Samples, Source
from hpr_engine.tiling import Progress, check_cancel, check_region, check_workers, map_tiles, spans
from hpr_engine.voice.cascade import extract_voice
from hpr_engine.voice.learned import tile_length, voice_region

VOICE_METHODS = ("learned", "cascade")
DEFAULT_VOICE_METHOD = "cascade"
SEGMENT_SECONDS = 15
_CONTEXT_SECONDS = 3  # on either side
_FADE_SECONDS = 1  # from one segment into the next, within that context
_BLOCK_FRAMES = 1 << 17
_MOST_FRAMES_AT_ONCE = 3_000_000  # in the segments being worked on: bounds memory on many cores


class VoiceStems(NamedTuple):
    """Two float32 signals, each shaped like the input, that add up to it."""

    voice: Samples
    accompaniment: Samples


def stream_voice(
    source: Source,
    method: str = DEFAULT_VOICE_METHOD,
    *,
    start: int = 0,
    stop: int | None = None,
    workers: int | None = None,
    progress: Progress | None = None,
    cancel: Event | None = None,
) -> Generator[VoiceStems, None, None]:
    """The voice and the accompaniment in consecutive blocks, so that memory stays bounded."""
    start, stop = check_region(start, stop, source.frames)
    if method not in VOICE_METHODS:
        raise HprError(f"the voice's method must be {' or '.join(VOICE_METHODS)}, not {method!r}")
    if method == "learned":
        pieces, length = _learned_tiles, tile_length(source)
    else:
        pieces, length = _joined_segments, SEGMENT_SECONDS * source.rate
    workers = min(check_workers(workers), max(_MOST_FRAMES_AT_ONCE // length, 1))
    check_cancel(cancel)
    if start == stop:
        return
    with closing(pieces(source, start, stop, workers, cancel)) as segments:
        for first, voice in segments:
            last = min(first + len(voice), stop)
            for a, b in spans(max(first, start), last, _BLOCK_FRAMES, cancel=cancel):
                block = voice[a - first : b - first]
                yield VoiceStems(block, source.read(a, b) - block)
                if progress is not None:
                    progress((b - start) / (stop - start))


def _learned_tiles(
    source: Source, start: int, stop: int, workers: int, cancel: Event | None
) -> Generator[tuple[int, Samples], None, None]:
    """The first frame and the learned voice of consecutive tiles."""

    def compute(first: int, last: int) -> tuple[int, Samples]:
        return first, voice_region(source, first, last)

    return map_tiles(compute, start, stop, tile=tile_length(source), workers=workers, cancel=cancel)


def _joined_segments(
    source: Source, start: int, stop: int, workers: int, cancel: Event | None
) -> Generator[tuple[int, Samples], None, None]:
    """The first frame and the voice of the cascade's segments, right from `start` to `stop`.

    Where segments lie depends on the recording alone, so a region is a slice of the whole.
    """
    step, fade = SEGMENT_SECONDS * source.rate, _FADE_SECONDS * source.rate
    context = _CONTEXT_SECONDS * source.rate
    count = max(round(source.frames / step), 1)  # a short remainder joins the last segment

    def compute(index: int, _: int) -> tuple[int, Samples]:
        first = index * step
        last = source.frames if index == count - 1 else first + step
        before = min(context, first)
        excerpt = source.read(first - before, min(last + context, source.frames))
        voice = extract_voice(excerpt, source.rate, cancel)
        return first, voice[before : before + last - first + fade]

    lowest, highest = (min(max(frame, 0) // step, count - 1) for frame in (start - fade, stop - 1))
    overhang = None
    with closing(map_tiles(compute, lowest, highest + 1, tile=1, workers=workers)) as segments:
        for first, voice in segments:
            if overhang is not None:
                falling = np.linspace(1, 0, fade, dtype=np.float32)[:, None]
                voice[:fade] += falling * (overhang - voice[:fade])
            if first < (count - 1) * step:
                voice, overhang = voice[:step], voice[step:].copy()
            yield first, voice
