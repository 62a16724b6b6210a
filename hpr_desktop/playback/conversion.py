"""Fits stems to a device that refuses the song's rate or channel count."""

import math

import numpy as np

from hpr_engine.io import speaker_names
from hpr_engine.remix import StemReader
from hpr_engine.source import Samples

_HALF_POWER = math.sqrt(0.5)
# How far soxr's filter reaches, in frames of the lower rate, with room to spare.
_FILTER_REACH = 256


def speaker_matrix(layout: int, speakers: int) -> Samples:
    """(channels, speakers) for a WAV channel mask: passes sound on, or mixes to stereo or mono.

    No speaker's weights add up to more than 1, so the mix clips only where the song does.
    """
    if speakers == layout.bit_count():
        return np.eye(speakers, dtype=np.float32)
    matrix = np.array([_stereo_weights(name) for name in speaker_names(layout)], np.float32)
    if speakers == 1:
        matrix = matrix.sum(axis=1, keepdims=True)
    return matrix / matrix.sum(axis=0).max()


def _stereo_weights(speaker: str) -> tuple[float, float]:
    """What a speaker adds to left and right, after ITU-R BS.775, which drops the LFE."""
    if speaker == "LFE":
        return 0.0, 0.0
    weight = 1.0 if speaker in ("FL", "FR", "FC") else _HALF_POWER
    if "L" in speaker:
        return weight, 0.0
    if "R" in speaker:
        return 0.0, weight
    return weight * _HALF_POWER, weight * _HALF_POWER


class Conversion:
    """From the song's rate and channels to a device's. Any stretch can be converted alone."""

    def __init__(self, song_rate: int, device_rate: int, matrix: Samples) -> None:
        self._song_rate, self.device_rate = song_rate, device_rate
        unchanged = np.array_equal(matrix, np.eye(len(matrix)))
        self._matrix = None if unchanged else matrix

    def to_song(self, frames: int) -> int:
        """Device frames as frames of the song, rounded down."""
        return frames * self._song_rate // self.device_rate

    def to_device(self, frames: int) -> int:
        """Frames of the song as device frames, rounded down."""
        return frames * self.device_rate // self._song_rate

    def convert(self, read: StemReader, start: int, stop: int) -> Samples:
        """Device frames `start` to `stop` of what `read` gives at the song's rate."""
        if self._song_rate == self.device_rate:
            return self._to_speakers(read(start, stop))
        import soxr

        reach = _FILTER_REACH * math.ceil(self._song_rate / self.device_rate)
        # Beginning where both rates have a sample makes every stretch part of the same signal.
        period = self._song_rate // math.gcd(self._song_rate, self.device_rate)
        first = (self.to_song(start) - reach) // period * period
        needed = self.to_song(start) - reach
        block = self._to_speakers(read(needed, self.to_song(stop) + reach))
        stems, block = len(block), np.pad(np.hstack(list(block)), ((needed - first, 0), (0, 0)))
        resampled: Samples = soxr.resample(block, self._song_rate, self.device_rate)
        wanted = resampled[start - self.to_device(first) : stop - self.to_device(first)]
        return np.stack(np.hsplit(wanted, stems))

    def _to_speakers(self, block: Samples) -> Samples:
        return block if self._matrix is None else block @ self._matrix
