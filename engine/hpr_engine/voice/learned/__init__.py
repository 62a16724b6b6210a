"""The learned voice: a small network gives a gain for each cell of the mixture's spectrogram."""

from functools import cache, partial
from pathlib import Path

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from hpr_engine.dsp.ends import fade_at_seam, read_in_silence, read_repeating
from hpr_engine.dsp.jit import kernel
from hpr_engine.dsp.network import FRAME_STEP, Grid, Network, load_network
from hpr_engine.dsp.stft import Signal, Spectra, Stft
from hpr_engine.source import Samples, Source
from hpr_engine.tiling import check_region
from hpr_engine.voice.learned.cues import BANDS, EDGES, LEVEL_FRAMES, voice_cues, voice_stft
from hpr_engine.voice.learned.network import DESIGN, REACH_FRAMES, voice_gains

WEIGHTS = Path(__file__).with_name("weights.npz")

_BATCH_FRAMES = 64
_OFFSET_BINS = 2  # a DC offset fills these; it is neither measured nor part of the voice
_MOST_POWER = 4  # of the voice in a cell, against the mixture's: the backing may cancel some of it
_MOST_SIDE = 2  # its energy against the mid signal's; the widest songs measured reach 1.8
_TILE_HOPS = 128, 768  # the fewest and the most: shorter tiles spend more on their context
_TILE_SAMPLES = 2 << 20  # in all channels; it bounds memory at high rates


@cache
def shipped_network() -> Network:
    return load_network(DESIGN, WEIGHTS)


def voice_reach(rate: int) -> int:
    """The samples on either side of a region that shape its voice."""
    return voice_stft(rate).reach(2 * (LEVEL_FRAMES + REACH_FRAMES + FRAME_STEP))


def tile_length(source: Source) -> int:
    """The frames that are best computed at once."""
    hop = voice_stft(source.rate).hop
    return hop * int(np.clip(_TILE_SAMPLES // (hop * source.channels), *_TILE_HOPS))


def voice_region(source: Source, start: int, stop: int, *, wrap: bool = False) -> Samples:
    """Frames `start` to `stop` of the voice, as (frames, channels), bit for bit as in the whole.

    It works on the calling thread. Beyond the song's ends lies silence, or with `wrap` the song.
    """
    start, stop = check_region(start, stop, source.frames)
    voice, tile = np.empty((source.channels, stop - start), np.float32), tile_length(source)
    compute = partial(_voice, source, wrap)
    for first in range(start, stop, tile):
        last = min(first + tile, stop)
        (found,) = compute(first, last)
        if wrap:
            fade_at_seam(source, (found,), first, compute)
        voice[:, first - start : last - start] = found
    return np.ascontiguousarray(voice.T)


def _voice(source: Source, wrap: bool, start: int, stop: int) -> tuple[Signal]:
    """The voice as (channels, samples). Spectrogram frames are counted from the song's start."""
    stft = voice_stft(source.rate)
    # The frames that sound in the region, and those that the network must see to answer for them.
    lowest, highest = start // stft.hop - 1, (stop - 1) // stft.hop + 3
    first = (lowest - REACH_FRAMES) // FRAME_STEP * FRAME_STEP
    last = -(-(highest + REACH_FRAMES) // FRAME_STEP) * FRAME_STEP
    # Their cues need yet more, and each frame is two hops long to either side.
    margin = LEVEL_FRAMES + 2
    origin, end = (first - margin) * stft.hop, (last + margin - 1) * stft.hop
    signal = (read_repeating if wrap else read_in_silence)(source, origin, end).T.copy()

    cues, inverted = _cues(stft, signal)
    answered = slice(lowest - first, highest - first)
    gains = np.stack(voice_gains(shipped_network()(cues)[answered], np.tanh), axis=2)
    gains[:, :_OFFSET_BINS] = 0
    voice = _masked(stft, signal, gains, inverted[answered], lowest - first + margin)
    return (voice[:, start - origin : stop - origin],)


def _cues(stft: Stft, signal: Signal) -> tuple[Grid, NDArray[np.bool_]]:
    """Each frame's cues, and whether one side is inverted there, which swaps mid and side."""
    mid, side = signal.sum(axis=0), signal[::2].sum(axis=0) - signal[1::2].sum(axis=0)
    spectra = _measured_bins(stft, np.stack([mid, side][: len(signal)]) / len(signal))
    spectra[:, :, :_OFFSET_BINS] = 0
    energy = np.square(spectra.view(np.float32)).sum(axis=2, dtype=np.float64)
    around = sliding_window_view(energy, 2 * LEVEL_FRAMES + 1, axis=1).sum(axis=2)
    inverted = around[-1] > _MOST_SIDE * around[0]
    axes = 2 if len(signal) == 2 else 1  # the network knows only mono and stereo
    inner = slice(LEVEL_FRAMES, -LEVEL_FRAMES)
    cues = voice_cues(spectra[:axes])[inner]
    if inverted.any():
        cues[inverted] = voice_cues(spectra[::-1][:axes].copy())[inner][inverted]
    return cues, inverted


def _measured_bins(stft: Stft, signal: Signal) -> Spectra:
    """Every frame that lies wholly in the signal, up to the last bin that the cues read."""
    stop, bins = signal.shape[1] // stft.hop - 1, int(EDGES[-1]) + 1
    batches = ((at, min(at + _BATCH_FRAMES, stop)) for at in range(2, stop, _BATCH_FRAMES))
    return np.concatenate([stft.spectra(signal, *each)[:, :, :bins].copy() for each in batches], 1)


def _masked(
    stft: Stft, signal: Signal, gains: Grid, inverted: NDArray[np.bool_], first: int
) -> Signal:
    """The signal through gains that begin at its frame `first`. The top band has no upper end."""
    bands = np.searchsorted(EDGES[1:BANDS], np.arange(stft.bins), "right").astype(np.uintp)
    voice = np.zeros_like(signal)
    for done in range(0, len(gains), _BATCH_FRAMES):
        batch = gains[done : done + _BATCH_FRAMES]
        spectra = stft.spectra(signal, first + done, first + done + len(batch))
        opposed = slice(1, None, 2), inverted[done : done + _BATCH_FRAMES]
        spectra[opposed] *= -1
        _apply(batch, bands, spectra)
        spectra[opposed] *= -1
        stft.add_frames(spectra, first + done, voice)
    return voice


@kernel
def _apply(gains: Grid, bands: NDArray[np.uintp], spectra: Spectra) -> None:
    """Scale the spectra in place. `bands` holds each bin's band."""
    if len(spectra) == 2:
        _apply_to_stereo(gains, bands, spectra)
        return
    for channel in range(len(spectra)):
        for t in range(len(gains)):
            for i, band in enumerate(bands):
                spectra[channel, t, i] *= complex(gains[t, band, 0], gains[t, band, 1])


@kernel
def _apply_to_stereo(gains: Grid, bands: NDArray[np.uintp], spectra: Spectra) -> None:
    """Mid and side have their own gains. `_MOST_POWER` keeps a silent channel silent."""
    for t in range(len(gains)):
        for i, band in enumerate(bands):
            left, right = spectra[0, t, i], spectra[1, t, i]
            mid = (left + right) * complex(gains[t, band, 0] / 2, gains[t, band, 1] / 2)
            side = (left - right) * (gains[t, band, 2] / 2)
            for channel, (voice, mixed) in enumerate(((mid + side, left), (mid - side, right))):
                power, most = voice.real**2 + voice.imag**2, mixed.real**2 + mixed.imag**2
                if power > _MOST_POWER * most:
                    voice *= np.sqrt(_MOST_POWER * most / power)
                spectra[channel, t, i] = voice
