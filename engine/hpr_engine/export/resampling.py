"""Changes a render's sample rate."""

from collections.abc import Iterable
from contextlib import ExitStack
from itertools import chain
from threading import Event

import numpy as np

from hpr_engine.dsp.ends import repeating
from hpr_engine.export.gapless import without_margins
from hpr_engine.export.recipes import Block, Blocks, read_blocks
from hpr_engine.io import ScratchAudio

_Margins = tuple[int, int]
_REACH = 1 << 14  # frames, more than the filter's between any two rates


def resampled(blocks: Iterable[Block], old: int, new: int, frames: int) -> Blocks:
    """The blocks with `new` frames for every `old`, with no delay, and `frames` long in all."""
    import soxr

    streams: list[soxr.ResampleStream] = []
    for block in blocks:
        channels = block[0].shape[1]
        streams = streams or [soxr.ResampleStream(old, new, channels) for _ in block]
        parts = [
            stream.resample_chunk(np.ascontiguousarray(part))[:frames]
            for stream, part in zip(streams, block, strict=True)
        ]
        frames -= len(parts[0])
        yield parts
    # Some silence, so that rounding never leaves the result a frame short.
    silence = np.zeros((old // new + 2, channels), np.float32)
    yield [stream.resample_chunk(silence, last=True)[:frames] for stream in streams]


def resampled_track(
    blocks: Blocks, old: int, new: int, given: _Margins, wanted: _Margins
) -> Blocks:
    """A gapless track of `old` frames as one of just `new`, so that the next begins where it ends.

    It comes with the `given` margins before and after it, and leaves with the `wanted` ones.
    """
    first, rounds = next(blocks), max(-(-given[0] // old), -(-wanted[0] // new))

    def silence(start: int, stop: int) -> Block:
        return [np.zeros((stop - start, part.shape[1]), np.float32) for part in first]

    # Only whole lengths of the track before it put its start on a frame at both rates.
    padded = chain(read_blocks(silence, given[0], rounds * old), [first], blocks)
    converted = resampled(padded, old, new, (rounds + 1) * new + wanted[1])
    yield from without_margins(converted, rounds * new - wanted[0], new + sum(wanted))


def resampled_loop(blocks: Iterable[Block], old: int, new: int, cancel: Event | None) -> Blocks:
    """A loop of `old` frames as one of just `new`, whose end leads into its start as before.

    Its start depends on its end, so it is stored, and then played round through the filter.
    """
    with ExitStack() as stack:
        stores: list[ScratchAudio] = []
        done = 0
        for block in blocks:
            stores = stores or [stack.enter_context(ScratchAudio(old, p.shape[1])) for p in block]
            for store, part in zip(stores, block, strict=True):
                store.write(done, part)
            done += len(block[0])

        def read(start: int, stop: int) -> Block:
            return [repeating(store.read, old, start, stop) for store in stores]

        played = read_blocks(read, -_REACH, old + _REACH, cancel=cancel)
        yield from resampled_track(played, old, new, (_REACH, _REACH), (0, 0))
