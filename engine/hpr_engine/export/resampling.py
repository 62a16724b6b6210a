"""Changes a render's sample rate, for formats that cannot hold the original's."""

from collections.abc import Iterable

import numpy as np

from hpr_engine.export.recipes import Block, Blocks
from hpr_engine.io.writers.encoding import Encoding


def resampled(blocks: Iterable[Block], rate: int, encoding: Encoding) -> Blocks:
    """The blocks at the encoding's rate, with no delay, and `encoding.frames` long in all."""
    if rate == encoding.rate:
        yield from blocks
        return
    import soxr

    streams: list[soxr.ResampleStream] = []
    left = encoding.frames
    for block in blocks:
        streams = streams or [
            soxr.ResampleStream(rate, encoding.rate, encoding.channels) for _ in block
        ]
        parts = [
            stream.resample_chunk(np.ascontiguousarray(part))[:left]
            for stream, part in zip(streams, block, strict=True)
        ]
        left -= len(parts[0])
        yield parts
    # Some silence, so that rounding never leaves the result a frame short.
    silence = np.zeros((rate // encoding.rate + 2, encoding.channels), np.float32)
    yield [stream.resample_chunk(silence, last=True)[:left] for stream in streams]
