"""The gains that are heard, at any moment and frequency of the song, for the plots to follow."""

from functools import lru_cache
from typing import Any

import numpy as np
from numpy.typing import NDArray

from hpr_desktop.model.plots.bands import row_frequencies
from hpr_desktop.playback.feeder import Sound
from hpr_engine.dsp import kernel
from hpr_engine.remix import GAINS, LAYERS, Crossovers, Curve, band_shares, follow_curve, gain_curve
from hpr_engine.source import Samples
from hpr_engine.stems import STEM_COUNT, STEM_NAMES

StemCrossovers = tuple[Crossovers, ...]  # for each stem

_ROW_STEP = 8  # the bands' slopes are gentle, so one row in this many is worked out


class PlotGains:
    """The gains of a `Sound`, by time and frequency of the song. The limiter is left out."""

    def __init__(self, sound: Sound, rate: int, frames: int) -> None:
        remix = sound.remix
        self.sound, self._rate = sound, rate
        self._curve = gain_curve(remix, rate, frames)[:, : 1 + GAINS].copy()
        by_layer = self._curve[:, 1:].reshape(-1, LAYERS, STEM_COUNT) * sound.gain
        self.stems = remix.setting.mix.stems
        self.toned = bool(by_layer[:, 1:].any())
        self.audible = [bool(stem.any()) for stem in by_layer.T]  # anywhere in the song
        # Tone follows the transposition, so in the song a crossover lies that much lower.
        shifts = [2 ** (remix.pace.pitch_of(stem) / 12) for stem in STEM_NAMES]
        low, high = remix.setting.mix.crossovers
        self.crossovers: StemCrossovers = tuple((low / each, high / each) for each in shifts)

    def layer_gains(self, frames: NDArray[Any]) -> Samples:
        """(frames, layer, stem). A frequency's gain is their sum, weighted by `row_layers`."""
        gains = np.empty((len(frames), GAINS))
        _follow(self._curve, np.array(frames, np.float64), gains)
        return (gains * self.sound.gain).astype(np.float32).reshape(-1, LAYERS, STEM_COUNT)

    def band_gains(self, frames: NDArray[Any]) -> Samples:
        """The gains at these frames of the song, as (stem, band, frames)."""
        return self.layer_gains(frames).cumsum(axis=1)[:, ::-1].T

    def make_up(self, song_peak: float) -> float:
        """A factor that keeps the plots bright while a song over full scale is turned down."""
        return max(min(1 / (self.sound.gain or 1), song_peak), 1.0)

    def row_layers(self) -> Samples:
        """(layer, stem, ROWS): how much of each row of the spectrogram is in each layer."""
        return np.stack([_row_layers(each, self._rate) for each in self.crossovers], axis=1)


@lru_cache(maxsize=4)
def _row_layers(crossovers: Crossovers, rate: int) -> Samples:
    hz = row_frequencies(rate)
    some = np.append(hz[::_ROW_STEP], hz[-1])
    below = band_shares(some, crossovers, rate).cumsum(axis=0)[::-1]
    return np.array([np.interp(hz, some, layer) for layer in below], np.float32)


@kernel
def _follow(curve: Curve, positions: Any, gains: Any) -> None:
    follow_curve(curve, positions, gains)
