"""How like the truth a stretched song is. Every measure forgives a constant delay."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import ndimage, signal

from benchmarks.artefacts import energy_db
from benchmarks.stretch_pieces import RATE
from hpr_engine.dsp.stft import Stft
from hpr_engine.source import Samples

Curve = NDArray[np.float64]

_MOST_DELAY = 4096  # frames, either way
_CLEAR_HIT_DB = 4  # the mean rise of the bands; in a stretched song, half of it will do
_NEAR_SECONDS = 0.05
_ON_TIME_SECONDS = 0.005


class HitCount(NamedTuple):
    hits: int
    doubled: int
    lost: int
    misplaced: int


def attack_likeness(stretched: Samples, played: Samples) -> float:
    """Plain SDR between the envelopes above 4 kHz, in frames of 256."""
    treble = signal.butter(4, 4000, "highpass", fs=RATE, output="sos")

    def envelope(song: Samples) -> Samples:
        power = np.mean(signal.sosfilt(treble, song, axis=0) ** 2, axis=1)
        return np.sqrt(np.abs(ndimage.uniform_filter1d(power, 256)))[::8]

    return _at_best_delay(envelope(_padded(stretched, played)), envelope(played), 8, 256)


def tone_likeness(stretched: Samples, played: Samples) -> float:
    """Plain SDR between the spectrograms, in frames of 4096."""
    ours, truth = (
        Stft(4096, 256, "hann").analyse(song.T).magnitude
        for song in (_padded(stretched, played), played)
    )
    return _at_best_delay(ours, truth, 256, 2048)


def _padded(stretched: Samples, played: Samples) -> Samples:
    after = max(len(played) - len(stretched), 0) + _MOST_DELAY
    return np.pad(stretched, ((_MOST_DELAY, after), (0, 0)))


def _at_best_delay(padded: Samples, truth: Samples, step: int, hop: int) -> float:
    """Both hold a value every `step` frames, and are compared every `hop`."""
    truth = truth[:: hop // step]
    delayed = (padded[delay :: hop // step] for delay in range(2 * _MOST_DELAY // step))
    return max(energy_db(truth, each[: len(truth)] - truth) for each in delayed)


def count_hits(stretched: Samples, song: Samples, drums: Samples, tempo: float) -> HitCount:
    """What became of the drum hits that stand out clearly in the song."""
    struck = _onsets(drums, _CLEAR_HIT_DB)
    clear = _onsets(song, _CLEAR_HIT_DB)
    due = clear[abs(_offsets(clear, struck)) < 0.01] * 100 / tempo
    found = _onsets(stretched, _CLEAR_HIT_DB / 2)
    if not len(due) or not len(found):
        return HitCount(len(due), 0, len(due), 0)
    delays = np.arange(-_MOST_DELAY, _MOST_DELAY, 16) / RATE
    found -= min(delays, key=lambda by: np.minimum(abs(_offsets(due + by, found)), 0.01).sum())
    errors = _offsets(due, found)
    kept = abs(errors) <= _NEAR_SECONDS
    # A second attack near a hit doubles it, unless the song has even a faint one there: at the
    # stretched distance from the hit, or at the same.
    faint = _onsets(song, _CLEAR_HIT_DB / 3)
    to_hit = _offsets(faint, due * tempo / 100)
    faint = np.append(faint * 100 / tempo, (faint + to_hit) * 100 / tempo - to_hit)
    extra = np.setdiff1d(found, found[abs(found - due[:, None]).argmin(axis=1)])
    extra = extra[abs(_offsets(extra, faint)) > 2 * _ON_TIME_SECONDS]
    doubled = abs(_offsets(due, extra)) <= _NEAR_SECONDS
    misplaced = kept & (abs(errors) > _ON_TIME_SECONDS)
    return HitCount(len(due), int(doubled.sum()), int((~kept).sum()), int(misplaced.sum()))


def _offsets(times: Curve, others: Curve) -> Curve:
    """From each time to the nearest of the others."""
    distances = np.append(others, np.inf) - times[:, None]
    return distances[np.arange(len(times)), abs(distances).argmin(axis=1)]


def _onsets(song: Samples, least_db: float) -> Curve:
    """Seconds at which eight bands from 700 Hz up rise above their last 15 ms."""
    stft = Stft(256, 32, "hann")
    edges = np.searchsorted(stft.frequencies(RATE), np.geomspace(700, 12_000, 9))
    power = np.add.reduceat(stft.analyse(song.T).magnitude ** 2, edges, axis=1)[:, :-1]
    levels = 10 * np.log10(ndimage.uniform_filter1d(power, 4, axis=0) + 1e-3 * power.mean(axis=0))
    before = ndimage.maximum_filter1d(levels, 15, axis=0, origin=7)
    rise = np.maximum(levels[6:] - before[:-6], 0).mean(axis=1)
    return signal.find_peaks(rise, least_db, distance=0.012 * RATE / stft.hop)[0] * stft.hop / RATE


def wobble(
    stretched: Samples, sung: Samples, tempo: float, hertz: float, held: tuple[float, float]
) -> tuple[float, float]:
    """How far a note strays from the singer's own pitch and level, as RMS cents and dB.

    Its first three partials count, each by its power.
    """
    times = np.arange(*held, 0.002)
    delays = np.arange(-_MOST_DELAY, _MOST_DELAY, 32)

    def curves(song: Samples, frames: Curve) -> Curve:
        clock = np.arange(len(song))
        low_pass = signal.butter(4, hertz / 4, fs=RATE, output="sos")
        rows = []
        for partial in hertz * np.arange(1, 4):
            turning = np.exp(-2j * np.pi * partial / RATE * clock)
            slow = signal.sosfiltfilt(low_pass, song.mean(axis=1) * turning)
            off = np.gradient(np.unwrap(np.angle(slow))) * RATE / (2 * np.pi)
            values = 1200 * np.log2(abs(1 + off / partial)), 20 * np.log10(abs(slow) + 1e-9)
            rows.append([np.interp(frames, clock, each) for each in values])
        return np.array(rows)  # (partials, cents and dB, delays, times)

    errors = curves(stretched, times * RATE * 100 / tempo + delays[:, None])
    truth = curves(sung, times[None] * RATE)
    powers = 10 ** (truth[:, 1].mean(axis=(1, 2)) / 10)
    cents, level = np.sqrt(np.average((errors - truth).var(axis=3), 0, powers)).min(axis=1)
    return float(cents), float(level)


def share_left_behind(shifted: Samples, sound: Samples, semitones: float) -> float:
    """From 0 to 1: a power spectrum is fitted as a sum of the sound's own and that transposed."""
    heard, own = (abs(np.fft.rfft(x[:, 0].astype(float), 1 << 17)) ** 2 for x in (shifted, sound))
    bins = np.arange(len(own))
    moved = np.interp(bins / 2 ** (semitones / 12), bins, own)
    parts = np.stack([own, moved * own.sum() / moved.sum()])
    weights = np.maximum(np.linalg.solve(parts @ parts.T, parts @ heard), 0)
    return float(weights[0] / weights.sum())


def partial_error(shifted: Samples, sung: Samples, hertz: float) -> float:
    """RMS dB between the partials of two steady notes, up to 4 kHz, whatever their level."""
    bins = np.round(np.arange(hertz, 4000, hertz) / 2).astype(int)
    middles = (note[RATE // 4 :, 0][: RATE // 2] for note in (shifted, sung))
    powers = (abs(np.fft.rfft(middle * np.hanning(RATE // 2))) ** 2 for middle in middles)
    heard, truth = (ndimage.uniform_filter1d(power, 9)[bins] for power in powers)
    return float(np.std(10 * np.log10(heard / truth)))


def envelope_change(shifted: Samples, sung: Samples) -> float:
    """RMS dB between the levels of eight overlapping bands from 0.6 to 6 kHz, frame by frame.

    Only the louder half of the frames count, and their own level does not.
    """
    stft = Stft(4096, 2048, "hann")
    octaves = np.log2((stft.frequencies(RATE)[:, None] + 400) / np.geomspace(1000, 6400, 8))
    bands = np.maximum(1 - abs(octaves) / 0.4, 0)
    heard, truth = (stft.analyse(x[: len(sung)].T).magnitude ** 2 @ bands for x in (shifted, sung))
    loud = truth.sum(axis=1) > np.median(truth.sum(axis=1))
    return float(np.sqrt(np.var(10 * np.log10(heard[loud] / truth[loud]), axis=1).mean()))
