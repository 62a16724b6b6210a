"""The curves the plots can show, each measured by the engine's own analysis."""

from dataclasses import dataclass
from functools import partial
from typing import ClassVar

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from hpr_desktop.model.plots.plot_gains import StemCrossovers
from hpr_desktop.model.plots.series import Series
from hpr_desktop.model.stems.stem_store import StemStore, covered
from hpr_engine.analysis import (
    CHROMA_METHOD,
    ENVELOPE_FRAME_MS,
    NOVELTY_METHOD,
    PITCH_CLASSES,
    Excerpt,
    Values,
    chroma_region,
    chroma_step,
    envelope_step,
    layer_levels,
    novelty_region,
    novelty_step,
    pick_onsets,
    power_spectrogram,
    stem_levels,
)
from hpr_engine.dsp import frame_length
from hpr_engine.remix import BANDS, Crossovers, endless, read_layers
from hpr_engine.source import Samples, Source
from hpr_engine.stems import STEM_COUNT

_WAVEFORM_POINTS = 8192
# Over all channels: what one call usually measures, and what it may at most.
_BATCH_SAMPLES, _MOST_SAMPLES = 1 << 19, 1 << 21
_ONSET_CONTEXT_SECONDS = 2.0  # more than `pick_onsets` looks to either side
_TONE_REACH_SECONDS = 0.05
_FIRST_BANDS, _SECOND_BANDS = np.triu_indices(len(BANDS))


@dataclass(frozen=True)
class SongMeasure:
    """A way to measure a song's curves. Measures of one `series_key` overwrite one series."""

    song: Source
    curves: ClassVar[int]
    piece_seconds: ClassVar[float] = 4.0  # long enough to be worth its context
    overwrites: ClassVar[bool] = False  # new settings replace the old curves, in one series

    @property
    def series_key(self) -> object:
        return type(self) if self.overwrites else self

    @property
    def step(self) -> int:
        raise NotImplementedError

    def new_series(self) -> Series:
        song = self.song
        piece = round(self.piece_seconds * song.rate)
        piece = min(piece, _MOST_SAMPLES // song.channels)
        batch = _BATCH_SAMPLES // song.channels
        return Series(song.frames, curves=self.curves, step=self.step, piece=piece, batch=batch)

    def ready(self, starts: np.ndarray, stops: np.ndarray) -> np.ndarray:
        return np.ones(len(starts), bool)

    def __call__(self, start: int, stop: int) -> Values | None:
        raise NotImplementedError


@dataclass(frozen=True)
class Waveform(SongMeasure):
    """Peak and RMS over all channels."""

    curves = 2

    @property
    def step(self) -> int:
        return min(-(-self.song.frames // _WAVEFORM_POINTS), _BATCH_SAMPLES // self.song.channels)

    def new_series(self) -> Series:
        series = super().new_series()
        series.offset = self.step / 2  # a value covers the samples after it, not those around it
        return series

    def __call__(self, start: int, stop: int) -> Values:
        samples = self.song.read(start, stop).ravel()
        size = self.step * self.song.channels
        if short := -len(samples) % size:
            samples = np.pad(samples, (0, short))
        blocks = samples.reshape(-1, size)
        peaks = np.maximum(blocks.max(axis=1), -blocks.min(axis=1))
        return np.stack([peaks, np.sqrt(np.einsum("bs,bs->b", blocks, blocks) / size)], axis=1)


@dataclass(frozen=True)
class Envelopes(SongMeasure):
    """The RMS of each stem."""

    stems: StemStore
    curves = STEM_COUNT
    piece_seconds = 0.25  # so that a short loop gets its curves before the rest is separated
    overwrites = True

    @property
    def step(self) -> int:
        return envelope_step(self.song.rate)

    @property
    def reach(self) -> int:
        return 2 * self.step

    def ready(self, starts: np.ndarray, stops: np.ndarray) -> np.ndarray:
        reach = self.reach + 2 * self.step
        return covered(self.stems.finished(), starts - reach, stops + reach, self.song.frames)

    def __call__(self, start: int, stop: int) -> Values | None:
        excerpt = Excerpt.around(self.song, start, stop, step=self.step, reach=self.reach)
        if (stems := self.stems.read_by_table(excerpt.start, excerpt.stop)) is None:
            return None
        levels = self.levels(stems)[excerpt.rows]
        return np.pad(levels, ((0, 0), (0, self.curves - levels.shape[1])))

    def levels(self, stems: Samples) -> Values:
        return np.pad(stem_levels(stems, self.song.rate), ((0, 0), (0, STEM_COUNT - len(stems))))


@dataclass(frozen=True)
class TonedEnvelopes(Envelopes):
    """`Envelopes`, and then for each stem the root of the mean product of each pair of its bands.

    Bands overlap, so their powers do not simply add. From the products, any tone's level follows.
    """

    crossovers: StemCrossovers
    curves = STEM_COUNT * (1 + len(_FIRST_BANDS))

    @property
    def reach(self) -> int:
        return 2 * self.step + round(_TONE_REACH_SECONDS * self.song.rate)

    def levels(self, stems: Samples) -> Values:
        whole = super().levels(stems)
        parts = map(partial(self._products, len(whole)), stems, self.crossovers)
        return np.concatenate([whole, *parts], axis=1)

    def _products(self, rows: int, stem: Samples, crossovers: Crossovers) -> Values:
        read = endless(lambda a, b: stem[None, a:b], len(stem), wrap=False)
        # Each row is the mean of four steps, as in `stem_levels`.
        start, stop = -2 * self.step, (rows + 1) * self.step
        layers = read_layers(read, start, stop, crossovers, self.song.rate)
        bands = np.diff(layers[::-1], axis=0, prepend=np.float32(0))
        bands = bands.reshape(len(BANDS), -1, self.step * self.song.channels)
        products = np.einsum("asn,bsn->sab", bands, bands)[:, _FIRST_BANDS, _SECOND_BANDS]
        means = sliding_window_view(products / bands.shape[2], 4, axis=0).mean(axis=2)
        return np.sqrt(means.clip(min=0))


def heard_levels(values: Values, gains: Values) -> Values:
    """(stem, moments) from either kind of envelopes and gains of (stem, band, moments)."""
    if len(values) == Envelopes.curves:
        return values * gains[:, 1]
    twice = np.where(_FIRST_BANDS == _SECOND_BANDS, 1, 2)[:, None]
    products = values[STEM_COUNT:].reshape(STEM_COUNT, len(twice), -1) ** 2 * twice
    toned = (products * gains[:, _FIRST_BANDS] * gains[:, _SECOND_BANDS]).sum(axis=1)
    return values[:STEM_COUNT] * np.sqrt(toned.clip(min=0) / (products.sum(axis=1) + 1e-60))


@dataclass(frozen=True)
class Layers(SongMeasure):
    """The two-layer contours of the unseparated song, before scaling."""

    kt: int
    kf: int

    curves = 2
    overwrites = True

    @property
    def step(self) -> int:
        return envelope_step(self.song.rate)

    def __call__(self, start: int, stop: int) -> Values:
        frame, step = frame_length(ENVELOPE_FRAME_MS, self.song.rate), self.step
        reach = frame // 2 + self.kt // 2 * step
        excerpt = Excerpt.around(self.song, start, stop, step=step, reach=reach)
        power = power_spectrogram(self.song.read(excerpt.start, excerpt.stop), frame, step)
        return layer_levels(np.sqrt(power), self.kt, self.kf)[excerpt.rows]


@dataclass(frozen=True)
class Chroma(SongMeasure):
    """The twelve pitch classes, from the harmonic stem or the mixture."""

    separated: bool
    curves = len(PITCH_CLASSES)

    @property
    def step(self) -> int:
        return chroma_step(self.song.rate)

    def __call__(self, start: int, stop: int) -> Values:
        method = CHROMA_METHOD if self.separated else None
        return chroma_region(self.song, start, stop, method=method).values


@dataclass(frozen=True)
class Novelty(SongMeasure):
    """Novelty from the percussive stem or the mixture, then a curve that is 1 at each onset."""

    separated: bool
    curves = 2
    piece_seconds = 8.0

    @property
    def step(self) -> int:
        return novelty_step(self.song.rate)

    def __call__(self, start: int, stop: int) -> Values:
        song, method = self.song, NOVELTY_METHOD if self.separated else None
        margin = round(_ONSET_CONTEXT_SECONDS * song.rate)
        a, b = max(start - margin, 0), min(stop + margin, song.frames)
        curve = novelty_region(song, a, b, method=method)
        rows = np.stack([curve.values, np.zeros_like(curve.values)], axis=1)
        rows[pick_onsets(curve.values, song.rate), 1] = 1
        return rows[(curve.positions >= start) & (curve.positions < stop)]
