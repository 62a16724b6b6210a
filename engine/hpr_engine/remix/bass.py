"""The bass with no large model: the low end of all that the learned method takes for no drum."""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from hpr_engine.dsp.ends import read_in_silence, read_repeating
from hpr_engine.dsp.stft import frame_length
from hpr_engine.methods import Learned
from hpr_engine.separation import separate_region
from hpr_engine.source import Derived, Samples, Source

_CORNER_HERTZ = 200
_FRAME_MS = 186  # of the filter's transforms
_METHOD = Learned()


def bass_reach(rate: int) -> int:
    """The frames on either side of a region that shape its bass."""
    return _METHOD.reach(rate) + frame_length(_FRAME_MS, rate)


def bass_region(song: Source, start: int, stop: int, *, wrap: bool = False) -> Samples:
    """Frames of the bass as (frames, channels), bit for bit as in the whole.

    A low voice would pass for a bass, so `song` should have none.
    The filter's transforms lie on a fixed grid, so their rounding is the same for any region.
    """
    from scipy.fft import irfft, rfft

    frame = frame_length(_FRAME_MS, song.rate)
    margin, hop = frame // 8, frame - frame // 4
    first, last = start // hop * hop, -(-stop // hop) * hop
    read = read_repeating if wrap else read_in_silence
    tones = read(_Drumless(song, wrap), first - margin, last + margin)
    frames = sliding_window_view(np.ascontiguousarray(tones.T), frame, axis=1)[:, ::hop]
    low = irfft(rfft(frames) * _response(frame, margin, song.rate))[..., margin:-margin]
    return np.ascontiguousarray(low.reshape(song.channels, -1)[:, start - first : stop - first].T)


@dataclass(frozen=True)
class _Drumless(Derived):
    wrap: bool

    def read(self, start: int, stop: int) -> Samples:
        stems = separate_region(self.song, _METHOD, start, stop, wrap=self.wrap)
        return stems.harmonic + stems.residual


@lru_cache(maxsize=4)
def _response(frame: int, margin: int, rate: int) -> Samples:
    """A second-order Butterworth low-pass, run both ways, and cut off after `margin` frames."""
    taps = np.fft.irfft(1 / (1 + (np.fft.rfftfreq(frame, 1 / rate) / _CORNER_HERTZ) ** 4))
    taps[margin + 1 : -margin] = 0
    return np.fft.rfft(taps).real.astype(np.float32)
