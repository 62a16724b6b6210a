"""What tells a note from a drum, for each strong peak in the percussive stem's spectrum.

A note holds its frequency, dies slowly, and has partials at whole multiples. The rest of a note
often lies in the other stems, so most cues look at the whole song.
"""

import numpy as np
from numpy.typing import NDArray

from hpr_engine.dsp.jit import inner_kernel, kernel
from hpr_engine.dsp.stft import Signal, Spectra, Stft, matched_frame_length

Maps = NDArray[np.float32]  # (frames, map, bins)
Bins = NDArray[np.int64]

PEAKS, CUES = 48, 58
BEHIND, AHEAD = 8, 7  # the frames that a frame's cues depend on
_BINS = 800  # up to 8.6 kHz
# The maps. Those of the song come one after those of the percussive stem.
_LEVEL, _SHARPNESS, _FREQUENCY, _SONG = 0, 2, 4, 1
_SETTLED = 2  # this many frames on, an attack has left the frame


def note_stft(rate: int) -> Stft:
    frame = matched_frame_length(93, rate)
    return Stft(frame, frame // 4, "hann")


def maps_of(struck: Spectra, song: Spectra) -> Maps:
    """Log power, how far that stands above its neighbours, and the song's frequencies in bins.

    `song` begins one frame before `struck`.
    """
    maps = np.empty((struck.shape[1], 5, _BINS), np.float32)
    _fill_maps(struck, song, maps)
    return maps


@kernel
def _fill_maps(struck: Spectra, song: Spectra, maps: Maps) -> None:
    for t in range(len(maps)):
        for k in range(_BINS):
            own, whole, advance = 1e-30, 1e-30, 0j
            for channel in range(len(song) if k < song.shape[2] else 0):
                part, now = struck[channel, t, k], song[channel, t + 1, k]
                own += part.real**2 + part.imag**2
                whole += now.real**2 + now.imag**2
                advance += now * song[channel, t, k].conjugate()
            maps[t, _LEVEL, k], maps[t, _LEVEL + _SONG, k] = np.log(own), np.log(whole)
            # In a hop, the phase goes on by a quarter turn for each bin of frequency.
            maps[t, _FREQUENCY, k] = k + (np.angle(advance) * 2 / np.pi - k + 2) % 4 - 2
        for which in range(2):
            levels = maps[t, _LEVEL + which]
            for k in range(_BINS):
                around = np.float32(0)
                for step in (2, 3, 4, 5):
                    around += levels[abs(k - step)] + levels[min(k + step, _BINS - 1)]
                maps[t, _SHARPNESS + which, k] = min(max(levels[k] - around / 8, -2), 8) / 4


def peak_cues(maps: Maps) -> tuple[Signal, Signal, Bins]:
    """For all frames but the `BEHIND` first and the `AHEAD` last, by frame and peak, low to high:

    its cues, its share of the frame's amplitude, and the bin at which its slope begins.
    """
    shape = len(maps) - BEHIND - AHEAD, PEAKS
    cues, shares = np.zeros((*shape, CUES), np.float32), np.zeros(shape, np.float32)
    edges = np.full(shape, np.iinfo(np.int32).max, np.int64)  # for peaks that a frame lacks
    _fill_cues(maps, cues, shares, edges)
    return cues, shares, edges


@kernel
def _fill_cues(maps: Maps, cues: Signal, shares: Signal, edges: Bins) -> None:
    for index in range(len(cues)):
        t = index + BEHIND
        levels, later = maps[t, _LEVEL], maps[t + _SETTLED]
        peaks, top = _strongest_peaks(levels), levels.max()
        combs = _comb(maps[t, _SHARPNESS]), _comb(later[_SHARPNESS + _SONG])
        for peak, k in enumerate(peaks):
            below = peaks[peak - 1] if peak else 0
            edges[index, peak] = below + levels[below:k].argmin() if peak else 0
            shares[index, peak] = np.exp((levels[k] - top) / 2)
            level, frequency = maps[t, _LEVEL + _SONG, k], later[_FREQUENCY, k]
            found = [np.log(k) / 2 - 2, min(8 / k, 4), _relative(levels[k], top)]
            for step in (-BEHIND, -5, -3, -2, -1, 1, 2, 3, 4, 5, AHEAD):
                found.append(_relative(maps[t + step, _LEVEL + _SONG, k], level))
            for step in (-4, -2, 0, 2, 4, AHEAD):
                found.append(_relative(maps[t + step, _LEVEL, k], level))
            for step in (-4, -2, 0, 1, 3, 5, AHEAD):
                found.append(_detuning(maps[t + step, _FREQUENCY, k] - frequency))
            for step in (-3, 0, 2, 4, AHEAD):
                found.append(maps[t + step, _SHARPNESS + _SONG, k])
            found.append(maps[t, _SHARPNESS, k])
            found.append(later[_SHARPNESS, k])
            for ratio in (1 / 2, 2 / 3, 3 / 2, 2.0, 3.0, 4.0):
                partial = min(max(round(ratio * frequency), 0), _BINS - 1)
                found.append(later[_SHARPNESS + _SONG, partial])
                found.append(_relative(later[_LEVEL + _SONG, partial], later[_LEVEL + _SONG, k]))
                found.append(abs(_detuning(later[_FREQUENCY, partial] - ratio * frequency)))
            for which, (spacing, strength) in enumerate(combs):
                sharpness = maps[t + which * _SETTLED, _SHARPNESS + which]
                found.append(strength)
                found.append(sharpness[abs(k - spacing)])
                found.append(sharpness[min(k + spacing, _BINS - 1)])
            for cue in range(CUES):
                cues[index, peak, cue] = found[cue]
        shares[index] /= max(shares[index].sum(), np.float32(1e-9))


@kernel
def _strongest_peaks(levels: Signal) -> Bins:
    """In order of frequency. High ones are favoured, or the bass would take all places."""
    peaks = np.array([k for k in range(1, _BINS - 1) if levels[k - 1] < levels[k] >= levels[k + 1]])
    if len(peaks) <= PEAKS:
        return peaks
    heights = levels[peaks] + np.log(peaks)
    return peaks[heights >= np.partition(heights, -PEAKS)[-PEAKS]][:PEAKS]


@kernel
def _comb(sharpness: Signal) -> tuple[int, float]:
    """The spacing in bins at which the peaks below 2.7 kHz repeat best, and how well they do."""
    sums = np.zeros(80, np.float32)
    for k in range(250):
        if sharpness[k] > 0.25:
            for spacing in range(len(sums)):
                sums[spacing] += sharpness[k] * sharpness[k + spacing]
    best = 3 + int(sums[3:].argmax())
    return best, 2.0 * sums[best] / (sums[0] + 1)


@inner_kernel
def _relative(level: float, reference: float) -> float:
    return min(max(level - reference, -12.0), 8.0) / 4


@inner_kernel
def _detuning(bins: float) -> float:
    """Steep near zero, since a hundredth of a bin already tells a string from a drum's skin."""
    return 2 * bins / (abs(bins) + 0.1)
