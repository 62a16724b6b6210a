"""What lies beyond the ends of a recording: silence, or the recording again."""

from collections.abc import Callable, Sequence

import numpy as np

from hpr_engine.source import Samples, Source

_OFFSET_SECONDS = 0.5
_OFFSET_PIECES = 8
_SEAM_SECONDS = 0.05


def read_in_silence(source: Source, start: int, stop: int) -> Samples:
    """Frames that may overhang the recording. A DC offset goes on: its step would be a hit."""
    frames = source.frames
    if start >= 0 and stop <= frames:
        return source.read(start, stop)
    excerpt = np.empty((stop - start, source.channels), np.float32)
    near = min(round(_OFFSET_SECONDS * source.rate), frames)
    if start < 0:
        excerpt[:-start] = _offset(source.read(0, near))
    if stop > frames:
        excerpt[max(frames - start, 0) :] = _offset(source.read(frames - near, frames))
    if (first := max(start, 0)) < (last := min(stop, frames)):
        excerpt[first - start : last - start] = source.read(first, last)
    return excerpt


def read_repeating(source: Source, start: int, stop: int) -> Samples:
    """Frames of the recording played round and round. It must not be empty."""
    return repeating(source.read, source.frames, start, stop)


def repeating(read: Callable[[int, int], Samples], frames: int, start: int, stop: int) -> Samples:
    """Like `read_repeating`, for whatever `read` gives as (..., frames, channels)."""
    first = start % frames
    last = first + stop - start
    if last <= frames:
        return read(first, last)
    if stop - start < frames:
        return np.concatenate([read(first, frames), read(0, last - frames)], axis=-2)
    return read(0, frames).take(np.arange(first, last) % frames, axis=-2)


def fade_at_seam(
    source: Source,
    parts: Sequence[Samples],
    start: int,
    compute: Callable[[int, int], Sequence[Samples]],
) -> None:
    """Make parts of a repeating recording, each (channels, samples) from `start` on, loop cleanly.

    A spectrogram's frames fall differently on each repeat, so the recording's end is faded into
    what `compute(start, stop)` gives just before its start.
    """
    stop, frames = start + parts[0].shape[1], source.frames
    seam = min(round(_SEAM_SECONDS * source.rate), frames)
    if (first := max(start, frames - seam)) < stop:
        fade = ((np.arange(first, stop) - (frames - seam - 1)) / seam).astype(np.float32)
        for part, leading in zip(parts, compute(first - frames, stop - frames), strict=True):
            part[:, first - start :] += fade * (leading - part[:, first - start :])


def _offset(samples: Samples) -> Samples:
    """Per channel, the level on which all pieces of an excerpt agree, and 0 if they do not."""
    length = len(samples) // _OFFSET_PIECES
    if not length:
        return np.zeros(samples.shape[1], np.float32)
    pieces = np.ascontiguousarray(samples[: length * _OFFSET_PIECES].T, np.float64)
    weights = np.hanning(length + 2)[1:-1]  # so that bass does not pass for an offset
    means = np.average(pieces.reshape(-1, _OFFSET_PIECES, length), axis=2, weights=weights)
    middle = np.median(means, axis=1, keepdims=True)
    agreeing = np.count_nonzero(np.abs(means - middle) <= np.abs(middle) / 2, axis=1)
    return np.where(agreeing > _OFFSET_PIECES // 2, middle[:, 0], 0).astype(np.float32)
