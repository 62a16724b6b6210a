"""Readers of stems that go on beyond the song's ends, and at another tempo and pitch."""

from collections.abc import Callable, Iterator, Sequence
from functools import partial
from itertools import repeat

import numpy as np

from hpr_engine.dsp.ends import repeating
from hpr_engine.remix.backlog import Backlog
from hpr_engine.source import Samples
from hpr_engine.stretch import Pace, Stretcher, song_context

# Gives (stem, frames, channels) between any two frames. Other parts may stand in for the stems.
StemReader = Callable[[int, int], Samples]

BLOCK_FRAMES = 1 << 16
_LONGEST_PULL = 5 * BLOCK_FRAMES // 4  # a block with its context
JOIN_SECONDS = 0.01  # over which a loop's end leads into its start
CONTEXT_SECONDS = 0.1  # more than the tone filters and a device's resampler reach, together


def endless(read: StemReader, frames: int, *, wrap: bool) -> StemReader:
    """Surround what `read` gives within a song by silence, or with `wrap` by itself."""

    def padded(start: int, stop: int) -> Samples:
        if 0 <= start < stop <= frames:
            return read(start, stop)
        first, last = max(start, 0), min(stop, frames)
        inside = read(first, last) if first < last else read(0, 1)[:, :0]
        before = min(first, stop) - start
        return np.pad(inside, [(0, 0), (before, stop - start - before - inside.shape[1]), (0, 0)])

    return partial(repeating, read, frames) if wrap else padded


def joined(ending: Samples, lead_in: Samples, length: int, done: int = 0) -> Samples:
    """A loop's last `length` frames, fading into those that lead up to its start.

    That leaves a hit on its first frame whole, and its length exact. Both are (part, frames,
    channels), and may be only a piece of the fade that begins `done` frames in.
    """
    share = np.linspace(0, 1, length + 1, dtype=np.float32)[1 + done :, None][: ending.shape[1]]
    return ending + share * share * (3 - 2 * share) * (lead_in - ending)


def paced(
    song: StemReader,
    stems: Sequence[str],
    channels: int,
    rate: int,
    pace: Pace,
    start: int,
    period: int | None = None,
) -> StemReader:
    """The stems at a tempo and pitch, to be read forwards from about frame `start` of the result.

    If the song repeats every `period` frames, so does the result, for one round from `start`.
    """
    if pace.neutral:
        return song
    context = round(CONTEXT_SECONDS * rate)
    first = start - context
    pull = Stretcher(song, rate, channels, pace, first, period, stems=stems).pull
    if period is None:
        # In blocks, since a stretcher takes several times the memory of what it is asked for.
        return Backlog(lambda frames: pull(min(frames, _LONGEST_PULL)), first, context).read
    blocks = _one_round(pull, max(pace.to_output(period), 1), 2 * context)
    return Backlog(lambda _: next(blocks), first, context).read


def _one_round(pull: Callable[[int], Samples], length: int, overlap: int) -> Iterator[Samples]:
    """One round of a loop, and then its first `overlap` frames again.

    Later stages read a little past the end, where a vocoder would not repeat the start exactly.
    """
    head = pull(min(overlap, length))
    yield head
    for done in range(overlap, length, BLOCK_FRAMES):
        yield pull(min(BLOCK_FRAMES, length - done))
    yield from repeat(head)


def song_needed(pace: Pace, rate: int, start: int, stop: int) -> tuple[int, int]:
    """The frames of the song that the chain reads for these frames of its result."""
    context = round(CONTEXT_SECONDS * rate)
    if pace.neutral:
        return start - context, stop + context
    behind, ahead = song_context(pace, rate)
    return pace.to_song(start - 2 * context) - behind, pace.to_song(stop + context) + ahead
