"""Measurements over time, on a grid that lets any region be measured alone."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from hpr_engine.dsp.stft import Stft
from hpr_engine.source import Samples, Source
from hpr_engine.tiling import check_region

Values = NDArray[np.float32]

SILENCE = 1e-16  # a mean square under that of the last bit of a 24-bit file


class Curves(NamedTuple):
    """Rows of values. Row i describes the sound around sample `first + i * step`."""

    first: int
    step: int
    values: Values

    @property
    def positions(self) -> NDArray[np.int64]:
        """The sample each row is centred on."""
        return self.first + self.step * np.arange(len(self.values), dtype=np.int64)


class Excerpt(NamedTuple):
    """The samples to measure for a region, and which of their rows belong to it."""

    start: int
    stop: int
    step: int
    rows: slice

    @classmethod
    def around(
        cls, source: Source, start: int, stop: int | None, *, step: int, reach: int
    ) -> "Excerpt":
        """For the rows centred from `start` up to `stop`, each of which sees `reach` to a side."""
        start, stop = check_region(start, stop, source.frames)
        first, last, margin = (-(-samples // step) for samples in (start, stop, reach))
        lead = min(first, margin)
        end = min((last + margin) * step, source.frames)
        return cls((first - lead) * step, end, step, slice(lead, lead + last - first))

    def curves(self, values: Values) -> Curves:
        """The region's part of values that have a row for every `step` of the excerpt."""
        return Curves(self.start + self.rows.start * self.step, self.step, values[self.rows])


def power_spectrogram(audio: Samples, frame: int, hop: int) -> Values:
    """Each bin's part of the mean square, as (rows, bins), from (frames,) or (frames, channels).

    Channels are averaged as power, so that sounds in opposite phase do not cancel.
    """
    magnitude = Stft(frame, hop, window="hann").analyse(audio.T).magnitude
    # A Hann window's mean square is 3/8, and each bin stands for its mirror image too.
    magnitude *= np.float32(np.sqrt(2 / (3 / 8)) / frame)
    return np.square(magnitude, out=magnitude)


def band_weights(edges_hz: NDArray[np.floating], frame: int, rate: int) -> Values:
    """The share of each bin that lies in each band, as (bins, bands), up to the last bin used."""
    edges = edges_hz * frame / rate
    bins = np.arange(min(frame // 2 + 1, int(edges[-1]) + 2))[:, None]
    overlap = np.minimum(bins + 0.5, edges[1:]) - np.maximum(bins - 0.5, edges[:-1])
    return np.maximum(overlap, 0).astype(np.float32)


def pool(power: Values, weights: Values) -> Values:
    """Power per band, as (rows, bands)."""
    # Not `@`: BLAS would start threads of its own beside ours and the player's.
    return np.einsum("rb,cb->rc", power[:, : len(weights)], np.ascontiguousarray(weights.T))
