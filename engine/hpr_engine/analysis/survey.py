"""Every feature of a whole recording, gathered without holding its audio."""

from dataclasses import dataclass
from functools import partial
from threading import Event
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from hpr_engine.analysis import contours
from hpr_engine.analysis.chroma import chroma, chroma_excerpt, chroma_region, chroma_step
from hpr_engine.analysis.curves import (
    Curves,
    Excerpt,
    Values,
    band_weights,
    pool,
    power_spectrogram,
)
from hpr_engine.analysis.novelty import (
    NOVELTY_METHOD,
    novelty,
    novelty_excerpt,
    novelty_step,
    pick_onsets,
)
from hpr_engine.dsp.stft import Stft, frame_length
from hpr_engine.methods import Method
from hpr_engine.separation import separate_region
from hpr_engine.source import Source
from hpr_engine.stems import Stems
from hpr_engine.tiling import Progress, check_cancel, map_tiles

_MOST_COLUMNS = 2000  # of the spectrograms, whatever the length
_BANDS, _LOWEST_HZ, _HIGHEST_HZ = 240, 40.0, 20_000.0
_SPECTRUM_STEPS = 8  # a frame twice the contours', to tell low notes apart
_TILE_SECONDS, _LEAST_TILE_SECONDS = 12, 3
_MOST_TILE_SAMPLES = 1 << 20  # over all channels


@dataclass(frozen=True)
class Survey:
    rate: int
    frames: int
    envelopes: Curves  # (rows, 3), relative to their shared peak
    layers: Curves  # (rows, 2), the two-layer contours on the same grid
    chroma: Curves  # (rows, 12)
    novelty: Curves  # (rows,)
    onsets: NDArray[np.int64]  # samples
    spectra: Curves  # (columns, 3, bands): each stem's mean power per bin
    band_edges_hz: NDArray[np.floating]


class _Tile(NamedTuple):
    envelopes: Values
    layers: Values
    chroma: Values
    novelty: Values
    spectra: Values


def survey(
    source: Source,
    method: Method | None = None,
    *,
    workers: int | None = None,
    progress: Progress | None = None,
    cancel: Event | None = None,
) -> Survey:
    """Measure a recording of at least one frame.

    With no `method`, each feature takes its stem from the method that suits it.
    """
    rate, step = source.rate, contours.envelope_step(source.rate)
    column = step * -(-source.frames // (step * _MOST_COLUMNS))
    edges = np.geomspace(_LOWEST_HZ, min(_HIGHEST_HZ, rate / 2), _BANDS + 1)
    weights = band_weights(edges, _SPECTRUM_STEPS * step, rate)
    weights /= weights.sum(axis=0)
    affordable = max(_MOST_TILE_SAMPLES // source.channels, _LEAST_TILE_SECONDS * rate)
    tile = max(min(_TILE_SECONDS * rate, affordable) // column, 1) * column
    measure = partial(_measure_tile, source, method, column // step, weights, cancel)
    tiles = map_tiles(
        measure, 0, source.frames, tile=tile, workers=workers, progress=progress, cancel=cancel
    )
    whole = _Tile(*map(np.concatenate, zip(*tiles, strict=True)))
    rises = Curves(0, novelty_step(rate), whole.novelty)
    return Survey(
        rate,
        source.frames,
        envelopes=Curves(0, step, contours.relative_to_peak(whole.envelopes)),
        layers=Curves(0, step, contours.relative_to_peak(whole.layers)),
        chroma=Curves(0, chroma_step(rate), whole.chroma),
        novelty=rises,
        onsets=rises.positions[pick_onsets(rises.values, rate)],
        spectra=Curves((column - step) // 2, column, whole.spectra),
        band_edges_hz=edges,
    )


def _measure_tile(
    source: Source,
    method: Method | None,
    rows_per_column: int,
    weights: Values,
    cancel: Event | None,
    start: int,
    stop: int,
) -> _Tile:
    rate, kernel = source.rate, contours.DEFAULT_SEPARATION
    step = contours.envelope_step(rate)
    stft = Stft(frame_length(contours.ENVELOPE_FRAME_MS, rate), step)
    excerpt = Excerpt.around(source, start, stop, step=step, reach=stft.reach(kernel))
    span, rows = (excerpt.start, excerpt.stop), excerpt.rows
    layers = contours.layer_levels(stft.analyse(source.read(*span).T).magnitude, kernel, kernel)

    # One separation, over the widest of the excerpts, serves all that use the same method.
    wide = [excerpt, novelty_excerpt(source, start, stop), chroma_excerpt(source, start, stop)]
    first, last = min(each.start for each in wide), max(each.stop for each in wide)
    separated = separate_region(source, method or NOVELTY_METHOD, first, last)
    stems, for_novelty, for_chroma = (
        Stems(*(stem[each.start - first : each.stop - first] for stem in separated))
        for each in wide
    )
    check_cancel(cancel)
    rises = novelty(source.read(wide[1].start, wide[1].stop), rate, for_novelty.percussive)
    if method is None:
        classes = chroma_region(source, start, stop).values
    else:
        classes = chroma(for_chroma.harmonic, rate)[wide[2].rows]
    check_cancel(cancel)
    powers = (power_spectrogram(stem, _SPECTRUM_STEPS * step, step)[rows] for stem in stems)
    spectra = [pool(_means(power, rows_per_column), weights) for power in powers]
    envelopes = contours.stem_levels(stems, rate)
    curves = envelopes[rows], layers[rows], classes, rises[wide[1].rows]
    return _Tile(*curves, np.stack(spectra, axis=1))


def _means(rows: Values, count: int) -> Values:
    """The mean of each `count` rows; the last group may be short."""
    return np.stack([rows[at : at + count].mean(axis=0) for at in range(0, len(rows), count)])
