"""Encodes an MP3 in pieces, on all cores, and joins them into one ordinary stream.

Neighbouring pieces overlap. Two things tie a frame to the one before: its window must suit the last
one's, and its data may begin in bytes that the last one left unused. The join is at a frame where
both encoders chose the same windows, and the earlier one left room enough. If there is none, the
earlier encoder goes on alone. The bytes are the same on any number of cores.
"""

from collections import deque
from collections.abc import Callable
from concurrent.futures import Executor, Future
from fractions import Fraction
from typing import Any, NamedTuple

import av
import numpy as np

from hpr_engine.source import Samples

FRAME = 1152  # samples, in MPEG 1, which serves `RATES`
RATES = 32_000, 44_100, 48_000
# In frames. An encoder has settled by the second half of the overlap, where the join is sought.
PIECE, OVERLAP = 768, 32
_HEADER = 4  # bytes
_AT_ONCE = 16 * FRAME


class _Side(NamedTuple):
    """From a frame's side information."""

    size: int  # in bytes, with the header; the sound's data follows
    borrowed: int  # bytes of earlier frames
    windows: list[int]


def _side(frame: bytes) -> _Side:
    channels = 1 if frame[3] >> 6 == 3 else 2
    size, skipped = (17, 18) if channels == 1 else (32, 20)
    bits = f"{int.from_bytes(frame[_HEADER : _HEADER + size]):0{8 * size}b}"
    # A channel has 59 bits in each half of the frame. Bit 33 says that two for its window follow.
    fields = (bits[skipped + 59 * part + 33 :][:3] for part in range(2 * channels))
    windows = [int(field, 2) if field[0] == "1" else 0 for field in fields]
    return _Side(_HEADER + size, int(bits[:9], 2), windows)


def joined(earlier: list[bytes], later: list[bytes]) -> list[bytes] | None:
    """Two encodings of the same frames as one, which begins as the one and ends as the other."""
    for index in range(OVERLAP // 2, min(len(earlier), len(later))):
        old, new = _side(earlier[index]), _side(later[index])
        if old.windows == new.windows and old.borrowed >= new.borrowed:
            head, wanted = earlier[:index], new.borrowed
            data = b"".join(frame[new.size :] for frame in later[:index])
            for place in reversed(range(index)):
                if count := min(wanted, len(head[place]) - new.size):
                    head[place] = head[place][:-count] + data[-count:]
                    data, wanted = data[:-count], wanted - count
            return head + later[index:]
    return None


class _Piece:
    def __init__(self, encoder: Any, samples: Samples) -> None:
        self.encoder, self.samples = encoder, samples
        self.frames: list[bytes] = []
        self._taken = 0

    def encode(self, samples: Samples, *, last: bool) -> "_Piece":
        encoder = self.encoder
        # A little at a time: PyAV keeps some of what it is given until garbage is collected.
        for start in range(0, len(samples), _AT_ONCE):
            planes = np.ascontiguousarray(samples[start : start + _AT_ONCE].T)
            sound = av.AudioFrame.from_ndarray(planes, format="fltp", layout=encoder.layout.name)
            sound.sample_rate, sound.pts = encoder.rate, self._taken
            sound.time_base = Fraction(1, encoder.rate)
            self._taken += sound.samples
            self.frames += map(bytes, encoder.encode(sound))
        self.frames += map(bytes, encoder.encode(None) if last else [])
        return self


class Mp3Pieces:
    """Takes (frames, channels) in order, and gives `take` the MP3's frames in order."""

    def __init__(
        self, new_encoder: Callable[[], Any], take: Callable[[bytes], None], pool: Executor,
        ahead: int,
    ) -> None:  # fmt: skip
        self._new_encoder, self._take, self._pool, self._ahead = new_encoder, take, pool, ahead
        self._blocks: list[Samples] = []
        self._running: deque[tuple[Future[_Piece], bool]] = deque()
        self._current: _Piece | None = None  # its `frames` are those of the overlap ahead

    def write(self, block: Samples) -> None:
        self._blocks.append(block)
        while sum(map(len, self._blocks)) > (PIECE + OVERLAP) * FRAME:
            samples = np.concatenate(self._blocks)
            self._blocks = [samples[PIECE * FRAME :]]
            self._start(samples[: (PIECE + OVERLAP) * FRAME], last=False)

    def finish(self) -> None:
        self._start(np.concatenate(self._blocks), last=True)

    def _start(self, samples: Samples, *, last: bool) -> None:
        piece = _Piece(self._new_encoder(), samples)
        self._running.append((self._pool.submit(piece.encode, samples, last=last), last))
        while len(self._running) > (0 if last else self._ahead):
            task, is_last = self._running.popleft()
            self._join(task.result(), last=is_last)

    def _join(self, piece: _Piece, *, last: bool) -> None:
        if (current := self._current) is not None:
            if (frames := joined(current.frames, piece.frames)) is None:
                piece = current.encode(piece.samples[OVERLAP * FRAME :], last=last)
            else:
                piece.frames = frames
        done = len(piece.frames) if last else PIECE
        for frame in piece.frames[:done]:
            self._take(frame)
        self._current, piece.frames = piece, piece.frames[done:]
