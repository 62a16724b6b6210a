"""Fits stems to a device that refuses the song's rate or channel count."""

import math
from collections.abc import Callable

import numpy as np

from hpr_engine.source import Samples

# What each speaker adds to left and right, after ITU-R BS.775, which drops the LFE.
_SIDE = math.sqrt(0.5)
_TO_STEREO = {
    "L": (1.0, 0.0),
    "R": (0.0, 1.0),
    "C": (_SIDE, _SIDE),
    "LFE": (0.0, 0.0),
    "Ls": (_SIDE, 0.0),
    "Rs": (0.0, _SIDE),
    "Cs": (0.5, 0.5),
}
# The usual speakers for each channel count, in the order of WAV and FLAC.
_LAYOUTS = {
    1: "C",
    2: "L R",
    3: "L R C",
    4: "L R Ls Rs",
    5: "L R C Ls Rs",
    6: "L R C LFE Ls Rs",
    7: "L R C LFE Cs Ls Rs",
    8: "L R C LFE Ls Rs Ls Rs",
}
# How far soxr's filter reaches, in frames of the lower rate, with room to spare.
_FILTER_REACH = 256


def speaker_matrix(channels: int, speakers: int) -> Samples:
    """(channels, speakers): passes sound on as it is, or mixes it to stereo or mono.

    Each speaker's weights add up to 1, so a mix never clips where the song does not.
    """
    if speakers == channels:
        return np.eye(channels, dtype=np.float32)
    matrix = np.array([_TO_STEREO[name] for name in _LAYOUTS[channels].split()], np.float32)
    if speakers == 1:
        matrix = matrix.sum(axis=1, keepdims=True)
    return matrix / matrix.sum(axis=0)


class Conversion:
    """From the song's rate and channels to a device's. Any stretch can be converted alone."""

    def __init__(self, song_rate: int, device_rate: int, matrix: Samples) -> None:
        self._song_rate, self._device_rate = song_rate, device_rate
        unchanged = np.array_equal(matrix, np.eye(len(matrix)))
        self._matrix = None if unchanged else np.kron(np.eye(3, dtype=np.float32), matrix)

    def to_song(self, frames: int) -> int:
        """Device frames as frames of the song, rounded down."""
        return frames * self._song_rate // self._device_rate

    def to_device(self, frames: int) -> int:
        """Frames of the song as device frames, rounded down."""
        return frames * self._device_rate // self._song_rate

    def convert(self, read: Callable[[int, int], Samples], start: int, stop: int) -> Samples:
        """Device frames `start` to `stop` of what `read` gives as (frames, stems × channels)."""
        if self._song_rate == self._device_rate:
            return self._to_speakers(read(start, stop))
        import soxr

        reach = _FILTER_REACH * math.ceil(self._song_rate / self._device_rate)
        # Beginning where both rates have a sample makes every stretch part of the same signal.
        period = self._song_rate // math.gcd(self._song_rate, self._device_rate)
        first = (self.to_song(start) - reach) // period * period
        needed = self.to_song(start) - reach
        block = self._to_speakers(read(needed, self.to_song(stop) + reach))
        block = np.pad(block, ((needed - first, 0), (0, 0)))
        resampled: Samples = soxr.resample(block, self._song_rate, self._device_rate)
        return resampled[start - self.to_device(first) : stop - self.to_device(first)]

    def _to_speakers(self, block: Samples) -> Samples:
        return block if self._matrix is None else block @ self._matrix
