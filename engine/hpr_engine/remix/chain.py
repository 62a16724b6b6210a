"""Runs a recording through the stages of a remix, up to the limiter.

stems → tempo and pitch → tone → faders, by section → output level

The player runs the same stages: the first three as it fills its buffers, the rest in its callback.
"""

from collections.abc import Callable, Generator, Iterator
from contextlib import ExitStack, closing
from threading import Event
from typing import Any

import numpy as np

from hpr_engine.remix.backlog import Backlog
from hpr_engine.remix.faders import Curve, gain_curve, mix_layers
from hpr_engine.remix.pacing import (
    BLOCK_FRAMES,
    CONTEXT_SECONDS,
    JOIN_SECONDS,
    StemReader,
    endless,
    joined,
    paced,
    song_needed,
)
from hpr_engine.remix.setting import Remix
from hpr_engine.remix.split import less
from hpr_engine.remix.supply import Supply
from hpr_engine.remix.tone import read_layers
from hpr_engine.source import Block, Samples, Source
from hpr_engine.stems import STEM_COUNT, VOICE
from hpr_engine.tiling import Progress, check_cancel, spans
from hpr_engine.voice import stream_voice


def mix_region(
    stems: StemReader, remix: Remix, curve: Curve, rate: int, start: int, stop: int
) -> tuple[Samples, Samples]:
    """The mix of stems that are already paced, and the percussive stem's part in it."""
    if curve[:, 1 + STEM_COUNT :].any():
        layers = read_layers(stems, start, stop, remix.setting.mix.crossovers, rate)
    else:
        layers = stems(start, stop)[None]
    positions = np.arange(start, stop, dtype=np.float64) * (remix.pace.tempo / 100)
    return mix_layers(layers, remix.setting.mix.stems, positions, curve)


def stream_remix(source: Source, remix: Remix, **how: Any) -> Generator[Block, None, None]:
    """Blocks of `mix_region` for a region of the song, with any click. `how` is for `_stream`."""
    curve = gain_curve(remix, source.rate, source.frames)

    def mixed(stems: StemReader, start: int, stop: int) -> Block:
        parts = mix_region(stems, remix, curve, source.rate, start, stop)
        if (click := remix.click) is not None:
            rate = source.rate
            track = click.track(start, stop, rate, remix.pace.tempo / 100, rate)[:, None]
            parts = parts[0] + track, parts[1] + track
        return parts

    return _stream(source, remix, mixed, **how)


def stream_paced_stems(source: Source, remix: Remix, **how: Any) -> Generator[Block, None, None]:
    """Like `stream_remix`, for the stems as they are ahead of tone and faders."""
    return _stream(source, remix, lambda stems, start, stop: stems(start, stop), **how)


def stream_voice_of(
    song: Source, remix: Remix, method: str, start: int, stop: int, supply: Supply | None = None,
    workers: int | None = None, progress: Progress | None = None, cancel: Event | None = None,
) -> Generator[Block, None, None]:  # fmt: skip
    """Blocks of the voice and the accompaniment. `method` finds a voice that nothing supplies."""
    with ExitStack() as stack:
        supply = supply or stack.enter_context(Supply(song))
        progress = supply.prepare(remix.split, (start, stop), progress, cancel)
        supplied = supply.sources(remix.split, cancel)
        if voice := supplied.get(VOICE):
            regions = spans(start, stop, BLOCK_FRAMES, progress, cancel)
            voices: Iterator[Samples] = (voice.read(*region) for region in regions)
        else:
            found = stream_voice(
                less(song, *supplied.values()), method, start=start, stop=stop,
                workers=workers, progress=progress, cancel=cancel,
            )  # fmt: skip
            voices = (block.voice for block in stack.enter_context(closing(found)))
        for block in voices:
            yield block, song.read(start, start + len(block)) - block
            start += len(block)


def paced_length(remix: Remix, frames: int) -> int:
    """How long so many frames of the song become. Something never becomes nothing."""
    return max(remix.pace.to_output(frames), min(frames, 1))


def _stream(
    source: Source,
    remix: Remix,
    render: Callable[[StemReader, int, int], Block],
    start: int,
    stop: int,
    progress: Progress | None = None,
    supply: Supply | None = None,
    **how: Any,
) -> Generator[Block, None, None]:
    """`render` for each block that a region of the song becomes. `how` is for `_separated`."""
    rate, pace = source.rate, remix.pace
    first, length = pace.to_output(start), paced_length(remix, stop - start)
    period = source.frames if remix.wrap and 0 < stop - start == source.frames else None
    fade = min(round(JOIN_SECONDS * rate), length // 2) if remix.seamless and not period else 0
    begin, end = song_needed(pace, rate, first - fade, first + length)
    with ExitStack() as stack:
        supply = supply or stack.enter_context(Supply(source))
        progress = supply.prepare(remix.split, (begin, end), progress, how.get("cancel"))
        # Closing it stops its threads.
        blocks = stack.enter_context(closing(_separated(source, remix, begin, end, supply, **how)))
        song = Backlog(lambda _: next(blocks), begin, round(CONTEXT_SECONDS * rate)).read
        stems = paced(song, remix.split.stems, source.channels, rate, pace, first - fade, period)
        if fade:
            lead_in = np.array(render(stems, first - fade, first + 1))
            if start == 0 and not remix.wrap:  # nothing leads up to it, so it is held
                lead_in[:] = lead_in[:, -1:]
        last = first + length - fade
        for region in spans(first, last, BLOCK_FRAMES, progress, how.get("cancel")):
            yield render(stems, *region)
        if fade:
            yield joined(np.array(render(stems, last, last + fade)), lead_in[:, :-1], fade)


def _separated(
    source: Source,
    remix: Remix,
    start: int,
    stop: int,
    supply: Supply,
    *,
    workers: int | None = None,
    cancel: Event | None = None,
) -> Generator[Samples, None, None]:
    """Blocks of (stem, frames, channels) for a region that may overhang the song."""
    split, frames = remix.split, source.frames
    first, last = max(start, 0), min(stop, frames)
    supplied, ready = supply.sources(split, cancel), supply.ready(split, (first, last))

    def inside(a: int, b: int) -> Samples:
        check_cancel(cancel)
        stems = ready(a, b) if ready else None
        return split.region(source, a, b, supplied) if stems is None else stems

    def outside(a: int, b: int) -> Samples:
        if remix.wrap:
            return endless(inside, frames, wrap=True)(a, b)
        return np.zeros((len(split.stems), b - a, source.channels), np.float32)

    if start < first:
        yield outside(start, first)
    if ready is not None:
        yield from (inside(a, b) for a, b in spans(first, last, 8 * BLOCK_FRAMES))
    else:
        yield from split.stream(source, first, last, supplied, workers, cancel)
    if last < stop:
        yield outside(last, stop)
