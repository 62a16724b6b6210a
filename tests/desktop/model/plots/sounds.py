"""Made-up songs and stems for the display's tests."""

import numpy as np

from hpr_engine.methods import make_method
from hpr_engine.remix import Split
from hpr_engine.source import ArraySource


def tone(hz, rate, seconds, amplitude=0.5):
    time = np.arange(round(seconds * rate)) / rate
    return (amplitude * np.sin(2 * np.pi * hz * time)).astype(np.float32)[:, None]


class SharedOut:
    """Stems that are fixed shares of a song, finished in the given regions."""

    def __init__(self, song, shares, regions=None, beta=2.0):
        self.song, self.shares, self.split = song, shares, Split(make_method("hpr", beta=beta))
        self.regions = [(0, song.frames)] if regions is None else regions

    def finished(self):
        return self.regions

    def read_by_table(self, start, stop):
        assert start == stop or any(a <= start and stop <= b for a, b in self.regions)
        audio = self.song.read(start, stop)
        return np.stack([np.float32(share) * audio for share in self.shares])


class EndlessTone:
    """Hours of sound that take no memory, and a count of how much was read."""

    rate, channels = 8_000, 1

    def __init__(self, hours):
        self.frames, self.frames_read = round(hours * 3600 * self.rate), 0

    def read(self, start, stop):
        self.frames_read += stop - start
        return np.sin(np.arange(start, stop) % 16 * np.pi / 8).astype(np.float32)[:, None]


def tone_song(seconds=8, rate=8_000):
    return ArraySource(tone(440, rate, seconds), rate)
