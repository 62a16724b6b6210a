"""One pass over a recording, which keeps the little that finding its beats and key needs."""

from functools import partial
from threading import Event
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from hpr_engine.dsp.stft import Signal, Stft
from hpr_engine.source import Region, Source
from hpr_engine.tiling import Progress, map_tiles

Curve = NDArray[np.floating]

ROWS_PER_SECOND = 100
CHROMA_STEP = 5  # rows
STEPS_PER_SEMITONE = 10

_RATE = 24_000  # every recording is resampled to this, so that its own rate changes nothing
_HOP = _RATE // ROWS_PER_SECOND
_ONSET_STFT = Stft(1024, _HOP, "hann")
_PITCH_STFT = Stft(4096, _HOP * CHROMA_STEP, "hann")
# In whole seconds, which are whole samples at both rates.
_TILE_SECONDS, _MARGIN_SECONDS = 20, 2
# 48 mel bands from 23 Hz to 10.5 kHz, as the first bin of each, and the last one's end.
_BAND_EDGES = ((np.geomspace(723, 11_200, 49) - 700) * _ONSET_STFT.frame / _RATE).round()
_BASS, _MIDDLE = slice(0, 3), slice(3, 30)  # up to 160 Hz, and from there to 3.3 kHz
_SILENCE = 1e-5  # a magnitude under the last bit of a 24-bit file
_LOWEST_PITCH, _HIGHEST_PITCH = 27.5, 96  # MIDI numbers: E1 to C7


class Features(NamedTuple):
    """Row i of a curve describes the sound at `i / ROWS_PER_SECOND` seconds.

    Attributes:
        duration: In seconds.
        rises: How fast the spectrum rises, as (rows, 3): all of it, the bass and the middle.
        attacks: The sharpest rise in amplitude within each row.
        attack_ms: How long after the row's time that comes.
        chroma: For every `CHROMA_STEP` rows, (2, 12): the pitch classes above the bass, and in it.
        pitches: How much each pitch sounds in the whole recording, by MIDI number times
            `STEPS_PER_SEMITONE`, as (2, pitches): all spectral peaks, and the clear, held ones.
    """

    duration: float
    rises: Curve
    attacks: Curve
    attack_ms: NDArray[np.uint8]
    chroma: Curve
    pitches: Curve

    @property
    def drum_rises(self) -> tuple[Curve, Curve]:
        """The rise of the bass, where a kick shows, and of the top, where a snare does."""
        bands = np.array([len(_BAND_EDGES) - 1, -_BASS.stop, _MIDDLE.start - _MIDDLE.stop])
        return self.rises[:, 1], self.rises @ (bands / bands.sum()).astype(np.float32)


def measure_features(
    source: Source,
    *,
    region: Region | None = None,
    workers: int | None = None,
    progress: Progress | None = None,
    cancel: Event | None = None,
) -> Features:
    """Measure the unseparated sound, tile by tile. The result takes 13 MB for an hour.

    The times in the features of a `region` count from its start.
    """
    start, stop = region or (0, source.frames)
    measure, tile = partial(_measure_tile, source), _TILE_SECONDS * source.rate
    tiles = map_tiles(
        measure, start, stop, tile=tile, workers=workers, progress=progress, cancel=cancel
    )
    _, *curves, pitches = zip(*(list(tiles) or [measure(0, 0)]), strict=True)
    joined = (*map(np.concatenate, curves), np.sum(pitches, axis=0))
    return Features((stop - start) / source.rate, *joined)


def running_mean(values: Curve, length: int) -> Curve:
    """The centred mean of `length` values along the last axis, which is mirrored at its ends."""
    margins = [(0, 0)] * (values.ndim - 1) + [(length // 2 + 1, (length - 1) // 2)]
    sums = np.cumsum(np.pad(values, margins, "symmetric"), axis=-1, dtype=np.float64)
    return ((sums[..., length:] - sums[..., :-length]) / length).astype(np.float32)


def chroma_change(chroma: Curve, length: int) -> Curve:
    """The cosine distance between the `length` rows before each row and those from it on."""
    sums = np.cumsum(np.pad(chroma, ((length + 1, length - 1), (0, 0))), axis=0, dtype=np.float64)
    windows = sums[length:] - sums[:-length]
    before, after = windows[:-length], windows[length:]
    floor = 1e-3 * np.mean(windows**2) * 12 + 1e-20  # near silence, nothing changes
    inner, first, second = (
        np.einsum("rc,rc->r", a, b) + floor
        for a, b in ((before, after), (before, before), (after, after))
    )
    change = 1 - inner / np.sqrt(first * second)
    change[0] = np.median(change)  # nothing comes before it to compare with
    return change


def _measure_tile(source: Source, start: int, stop: int) -> Features:
    import soxr

    margin = _MARGIN_SECONDS * source.rate
    first, last = max(start - margin, 0), min(stop + margin, source.frames)
    silence = (margin - (start - first), margin - (last - stop))
    audio = np.pad(source.read(first, last), (silence, (0, 0)))
    signal = np.ascontiguousarray(soxr.resample(audio, source.rate, _RATE).T)
    lead = _MARGIN_SECONDS * ROWS_PER_SECOND
    rows = slice(lead, lead - (start - stop) * ROWS_PER_SECOND // source.rate)
    attacks = _attacks(signal)[rows]
    spectra = _PITCH_STFT.analyse(signal).magnitude
    return Features(
        (stop - start) / source.rate,
        _rises(signal)[rows].copy(),  # a view would keep the margins too
        attacks.max(axis=1),
        attacks.argmax(axis=1).astype(np.uint8),
        *_pitch_content(spectra, slice(lead // CHROMA_STEP, -(-rows.stop // CHROMA_STEP))),
    )


def _rises(signal: Signal) -> Curve:
    """Spectral flux over 20 ms, compressed about the level of the 4 s around, as (rows, 3)."""
    edges = _BAND_EDGES.astype(int)
    magnitude = _ONSET_STFT.analyse(signal).magnitude[:, : edges[-1]]
    bands = np.add.reduceat(magnitude, edges[:-1], axis=1) / np.diff(edges).astype(np.float32)
    level = running_mean(bands.mean(axis=1), 2 * _MARGIN_SECONDS * ROWS_PER_SECOND)
    compressed = np.log1p(bands / np.maximum(level, _SILENCE)[:, None])
    rise = np.maximum(compressed - np.roll(compressed, 2, axis=0), 0)
    return np.stack([rise[:, part].mean(axis=1) for part in (slice(None), _BASS, _MIDDLE)], axis=1)


def _attacks(signal: Signal) -> Curve:
    """For each millisecond, the RMS just after it less that just before, as (rows, 10)."""
    slope = np.diff(signal[:, : signal.shape[1] // _HOP * _HOP], prepend=np.float32(0))
    blocks = slope.reshape(len(slope), -1, _RATE // 1000)  # the slope stresses a hit's click
    power = np.einsum("cbs,cbs->b", blocks, blocks, dtype=np.float64)
    after = np.convolve(power, [0.2, 0.3, 0.5])[2:]
    before = np.convolve(power, [0] + [0.1] * 10)[: len(power)]
    rise = np.maximum(np.sqrt(after) - np.sqrt(before), 0)
    return rise.astype(np.float32).reshape(-1, 1000 // ROWS_PER_SECOND)


def _pitch_content(spectra: Curve, rows: slice) -> tuple[Curve, Curve]:
    """`chroma` and `pitches` for some rows of a magnitude spectrogram, from its peaks."""
    spectra = spectra[:, : spectra.shape[1] // 5] + _SILENCE  # up to 2.4 kHz
    cells, floor = spectra[rows], running_mean(spectra[rows], 17)
    middle = cells[:, 1:-1]
    peaks = (middle > cells[:, :-2]) & (middle >= cells[:, 2:]) & (middle > floor[:, 1:-1])
    row, bin_ = np.nonzero(np.pad(peaks, ((0, 0), (1, 1))))
    # A parabola through a peak and its neighbours gives its frequency between the bins.
    low, top, high = (np.log(cells[row, bin_ + step], dtype=np.float64) for step in (-1, 0, 1))
    hertz = (bin_ + (low - high) / (2 * (low - 2 * top + high))) * _RATE / _PITCH_STFT.frame
    pitch = 69 + 12 * np.log2(hertz / 440)
    inside = (pitch > _LOWEST_PITCH) & (pitch < _HIGHEST_PITCH)
    row, bin_, pitch = row[inside], bin_[inside], pitch[inside]
    height = cells[row, bin_] - floor[row, bin_]

    bass, weight = np.interp(pitch, [45, 55], [1, 0]), height**0.7
    place = 12 * row + pitch.round().astype(int) % 12
    chroma = [np.bincount(place, weight * share, 12 * len(cells)) for share in (1 - bass, bass)]

    # Each moment has one vote, so that a loud chorus or bass note does not decide the key.
    votes = np.sqrt(height / np.sqrt(floor[row, bin_]))
    votes /= np.bincount(row, votes)[row]
    neighbours = [spectra[rows.start + row + step, bin_] for step in (-2, 0, 2)]
    held = np.min(neighbours, axis=0) > 2 * floor[row, bin_]
    place = (pitch * STEPS_PER_SEMITONE).round().astype(int)
    size = (_HIGHEST_PITCH + 1) * STEPS_PER_SEMITONE
    pitches = [np.bincount(place, votes * counted, size) for counted in (1, held)]
    return np.reshape(chroma, (2, -1, 12)).swapaxes(0, 1).astype(np.float32), np.array(pitches)
