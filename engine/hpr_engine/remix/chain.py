"""Runs a recording through the stages of a remix, up to the limiter.

stems → tempo and pitch → tone, attack and tail, faders, width and pan, all by section → level

The player runs the same stages: it stretches, filters and finds the hits as it fills its buffers,
and applies every gain in its callback.
"""

from collections.abc import Callable, Generator
from contextlib import ExitStack, closing
from dataclasses import replace
from threading import Event
from typing import Any

import numpy as np

from hpr_engine.given import FittedStem, Given
from hpr_engine.io import ScratchAudio
from hpr_engine.remix.backlog import Backlog
from hpr_engine.remix.faders import GAINS, gain_curve, mix_layers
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
from hpr_engine.remix.shaper import MEMORY_SECONDS, Shaper
from hpr_engine.remix.split import less
from hpr_engine.remix.supply import Supply
from hpr_engine.remix.tone import read_layers
from hpr_engine.source import Block, Region, Samples, Source
from hpr_engine.stems import STEM_COUNT, VOICE
from hpr_engine.tiling import Progress, check_cancel, part_of, spans
from hpr_engine.voice import stream_voice

# Gives the mix between two frames, and the percussive stem's part in it.
MixReader = Callable[[int, int], tuple[Samples, Samples]]


def mixed(stems: StemReader, song: StemReader, remix: Remix, source: Source) -> MixReader:
    """Mixes `stems`, which are the `song`'s stems at the remix's pace, to be read forwards."""
    setting, rate, speed = remix.setting, source.rate, remix.pace.tempo / 100
    curve = gain_curve(remix, rate, source.frames, source.channels)
    shaper = Shaper(stems, song, remix.pace, rate) if setting.shapes_hits else None
    copies = setting.channels_from(source.channels) // source.channels

    def read(start: int, stop: int) -> tuple[Samples, Samples]:
        if curve[:, 1 + STEM_COUNT : 1 + GAINS].any():
            layers = read_layers(stems, start, stop, setting.mix.crossovers, rate)
        else:
            layers = stems(start, stop)[None]
        times = np.arange(start, stop, dtype=np.float64)
        shares = shaper.shares(times) if shaper else np.zeros((2, 0), np.float32)
        layers = layers.repeat(copies, axis=3) if copies > 1 else layers
        return mix_layers(layers, shares, setting.mix.stems, times * speed, curve)

    return read


def mix_needs(remix: Remix, rate: int, start: int, stop: int) -> Region:
    """The frames of the song that are read for these frames of its remix."""
    memory = round(MEMORY_SECONDS * rate) * remix.setting.shapes_hits
    return song_needed(remix.pace, rate, start - memory, stop)


def stream_remix(source: Source, remix: Remix, **how: Any) -> Generator[Block, None, None]:
    """Blocks of `mixed` for a region of the song, with any click. `how` is for `_stream`."""

    def with_click(stems: StemReader, song: StemReader) -> Callable[[int, int], Block]:
        read, rate = mixed(stems, song, remix, source), source.rate
        if (click := remix.click) is None:
            return read
        speed = remix.pace.tempo / 100
        return lambda a, b: np.array(read(a, b)) + click.track(a, b, rate, speed, rate)[:, None]

    return _stream(source, remix, with_click, **how)


def stream_paced_stems(source: Source, remix: Remix, **how: Any) -> Generator[Block, None, None]:
    """Like `stream_remix`, for the stems as they are ahead of tone and faders."""
    return _stream(source, remix, lambda stems, _: stems, **how)


def stream_voice_of(
    song: Source, remix: Remix, method: str, start: int, stop: int, supply: Supply | None = None,
    *, progress: Progress | None = None, **how: Any,
) -> Generator[Block, None, None]:  # fmt: skip
    """Blocks of the voice and the accompaniment. `method` finds a voice that nothing supplies.

    At another pace, or as a loop, the accompaniment is the sum of the other stems, as is heard.
    """
    with ExitStack() as stack:
        supply = supply or stack.enter_context(Supply(song))
        if remix.pace.neutral and not (remix.seamless or remix.wrap):
            voices = _voice(song, remix, method, start, stop, supply, progress, **how)
            for block in stack.enter_context(closing(voices)):
                yield block, song.read(start, start + len(block)) - block
                start += len(block)
            return
        if method != "learned" and VOICE not in dict(remix.split.supplied):
            # A split knows only the network, so this voice is found first, and given to it.
            store = stack.enter_context(ScratchAudio(song.frames, song.channels))
            done, finding, progress = 0, part_of(progress, 0, 0.5), part_of(progress, 0.5, 1)
            for block in _voice(song, remix, method, 0, song.frames, supply, finding, **how):
                store.write(done, block)
                done += len(block)
            found = Given(VOICE, (), (method,))
            supply.fitted[found] = FittedStem(song.rate, song.frames, song.channels, store)
            remix = replace(remix, given=(*remix.given, found))
        row = remix.split.stems.index(VOICE)
        blocks = stream_paced_stems(
            song, remix, start=start, stop=stop, supply=supply, progress=progress, **how
        )
        for stems in stack.enter_context(closing(blocks)):
            yield stems[row], np.delete(stems, row, axis=0).sum(axis=0)


def _voice(
    song: Source, remix: Remix, method: str, start: int, stop: int, supply: Supply,
    progress: Progress | None, workers: int | None = None, cancel: Event | None = None,
) -> Generator[Samples, None, None]:  # fmt: skip
    """Blocks of the voice at the song's own pace."""
    progress = supply.prepare(remix.split, (start, stop), progress, cancel)
    supplied = supply.sources(remix.split, cancel)
    if voice := supplied.get(VOICE):
        yield from (
            voice.read(*span) for span in spans(start, stop, BLOCK_FRAMES, progress, cancel)
        )
        return
    found = stream_voice(
        less(song, *supplied.values()), method, start=start, stop=stop,
        workers=workers, progress=progress, cancel=cancel,
    )  # fmt: skip
    with closing(found):
        yield from (block.voice for block in found)


def paced_length(remix: Remix, frames: int) -> int:
    """How long so many frames of the song become. Something never becomes nothing."""
    return max(remix.pace.to_output(frames), min(frames, 1))


def _stream(
    source: Source,
    remix: Remix,
    renderer: Callable[[StemReader, StemReader], Callable[[int, int], Block]],
    start: int,
    stop: int,
    progress: Progress | None = None,
    supply: Supply | None = None,
    **how: Any,
) -> Generator[Block, None, None]:
    """The blocks that a region of the song becomes. `how` is for `_separated`.

    `renderer` is given the stems at the remix's pace and at the song's, and returns their reader.
    """
    rate, pace = source.rate, remix.pace
    first, length = pace.to_output(start), paced_length(remix, stop - start)
    period = source.frames if remix.wrap and 0 < stop - start == source.frames else None
    fade = min(round(JOIN_SECONDS * rate), length // 2) if remix.seamless and not period else 0
    begin, end = mix_needs(remix, rate, first - fade, first + length)
    with ExitStack() as stack:
        supply = supply or stack.enter_context(Supply(source))
        progress = supply.prepare(remix.split, (begin, end), progress, how.get("cancel"))
        # Closing it stops its threads.
        blocks = stack.enter_context(closing(_separated(source, remix, begin, end, supply, **how)))
        rewind = round(CONTEXT_SECONDS * rate) + pace.to_song(first) - begin
        song = Backlog(lambda _: next(blocks), begin, rewind).read
        stems = paced(song, remix.split.stems, source.channels, rate, pace, first - fade, period)
        render = renderer(stems, song)
        if fade:
            lead_in = np.array(render(first - fade, first + 1))
            if start == 0 and not remix.wrap:  # nothing leads up to it, so it is held
                lead_in[:] = lead_in[:, -1:]
        last = first + length - fade
        for region in spans(first, last, BLOCK_FRAMES, progress, how.get("cancel")):
            yield render(*region)
        if fade:
            yield joined(np.array(render(last, last + fade)), lead_in[:, :-1], fade)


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
