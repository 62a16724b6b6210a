"""Makes a stem from elsewhere line up with its song, in rate, channels, time, length and level."""

import math
from dataclasses import dataclass, field
from threading import Event
from typing import Any

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from hpr_engine.dsp.ends import read_in_silence
from hpr_engine.dsp.stft import Signal, Spectra, frame_length
from hpr_engine.errors import HprError
from hpr_engine.io import ScratchAudio
from hpr_engine.io.speakers import width_name
from hpr_engine.source import Samples, Source
from hpr_engine.tiling import check_cancel, spans

_BLOCK_FRAMES = 1 << 17
_EXCERPTS, _EXCERPT_SECONDS = 6, 4  # whole seconds begin on a sample at any rate
_MOST_DELAY_SECONDS = 0.5
# The mean cosine between the phases of stem and song: near 0 for a stranger, and 1 for the song.
_LEAST_AGREEMENT = 0.15
_LEAST_GAIN = 0.03  # a stranger on the same notes can agree in phase, but explains next to nothing
_PIECES = 16  # of time: how much they disagree is the error of a level or lag
_NEGLIGIBLE = 0.01  # as a share of the level, or of a sample
_SINC_REACH = 64  # samples; the shift is flat to 0.95 of the Nyquist frequency
_EMPTY_DB = -40  # against the song: what a separator leaves of an instrument that is not there


@dataclass(eq=False)
class FittedStem:
    """A `Source` with the song's rate, length and channels. `notes` say what that took."""

    rate: int
    frames: int
    channels: int
    store: ScratchAudio = field(repr=False)
    notes: tuple[str, ...] = ()

    def read(self, start: int, stop: int) -> Samples:
        return self.store.read(start, stop)

    def close(self) -> None:
        self.store.close()


def fitted(
    stem: Source, song: Source, name: str, cancel: Event | None = None, *, aligned: bool = False
) -> FittedStem:
    """A copy of `stem` that fits `song`. Errors and notes call it `name`.

    Raises `HprError` if it is no part of the song. An `aligned` stem is one of those that the song
    is the sum of, so it is neither checked, moved nor scaled.
    """
    if min(stem.channels, song.channels) > 1 and stem.channels > song.channels:
        raise HprError(f"{name}: it has {stem.channels} channels, and the song {song.channels}")
    found = (0, np.ones(1)) if aligned else _delay_and_gains(stem, song, name, cancel)
    delay, gains = found or (0, np.ones(1))
    store = ScratchAudio(song.frames, song.channels)
    try:
        add_to(store, song.rate, stem, cancel, delay, gains)
    except BaseException:
        store.close()
        raise
    longer, level = (stem.frames - delay) / stem.rate - song.frames / song.rate, np.abs(gains).max()
    steps = {
        f"converted from {stem.rate} to {song.rate} Hz": stem.rate != song.rate,
        f"made {width_name(song.channels)}": stem.channels != song.channels,
        f"moved by {-1000 * delay / stem.rate:+.{1 if abs(delay) > 9 else 3}f} ms": delay != 0,
        f"{'cut' if longer > 0 else 'padded'} by {abs(longer):.3f} s": abs(longer) >= 0.0005,
        f"changed by {20 * math.log10(level):+.1f} dB": level != 1,
        "inverted": gains.sum() < 0,
    }
    done = ", ".join(step for step, taken in steps.items() if taken)
    notes: tuple[str, ...] = (f"{name}: to fit the song, it was {done}",) if done else ()
    notes += () if found else (f"{name}: it is silent or nearly so, and is used as it is",)
    return FittedStem(song.rate, song.frames, song.channels, store, notes)


def add_to(
    store: ScratchAudio,
    rate: int,
    stem: Source,
    cancel: Event | None,
    delay: float = 0,
    gains: NDArray[Any] | float = 1.0,
) -> None:
    """Add a stem to all of `store`, which has this `rate`, from the stem's frame `delay` on."""
    import soxr

    converter = soxr.ResampleStream(stem.rate, rate, stem.channels, quality="VHQ")
    start, reach = round(delay), _SINC_REACH if delay % 1 else 0
    taps = np.sinc(np.arange(-reach, reach + 1) + delay - start) * np.kaiser(2 * reach + 1, 8)
    done, stop = 0, start + math.ceil(store.frames * stem.rate / rate) + 1
    for first, last in spans(start, stop, _BLOCK_FRAMES, cancel=cancel):
        block = np.zeros((last - first + 2 * reach, stem.channels), np.float32)
        if (low := max(first - reach, 0)) < (high := min(last + reach, stem.frames)):
            block[low - first + reach : high - first + reach] = stem.read(low, high)
        if reach:  # the delay ends between two samples
            block = np.apply_along_axis(np.convolve, 0, block, taps, "valid").astype(np.float32)
        if stem.rate != rate:
            block = converter.resample_chunk(block, last == stop)
        block = _with_channels(block[: store.frames - done], store.channels) * gains
        store.write(done, store.read(done, done + len(block)) + block)
        done += len(block)


def _with_channels(block: Samples, channels: int) -> Samples:
    """Mono goes to every speaker, and anything else to the first ones."""
    if 1 in (block.shape[1], channels):
        return np.repeat(block.mean(axis=1, keepdims=True), channels, axis=1)
    return np.pad(block, ((0, 0), (0, channels - block.shape[1])))


def _delay_and_gains(
    stem: Source, song: Source, name: str, cancel: Event | None
) -> tuple[float, NDArray[np.float64]] | None:
    """By how many of its frames a stem is late, and each channel's gain; None if it is empty."""
    import soxr

    starts, mixes = _loudest_excerpts(stem, song, cancel), []
    for start in starts:
        mix = read_in_silence(song, start * song.rate, (start + _EXCERPT_SECONDS) * song.rate)
        mixes.append(soxr.resample(mix, song.rate, stem.rate).T)
    whole = np.array(mixes)  # (excerpt, channel, samples)

    def own(delay: int) -> Samples:
        firsts = (start * stem.rate + delay for start in starts)
        parts = (read_in_silence(stem, first, first + whole.shape[2]) for first in firsts)
        return np.array([_with_channels(part, song.channels).T for part in parts])

    if np.square(own(0)).sum() <= np.square(whole).sum() * 10 ** (_EMPTY_DB / 10):
        return None
    heard, likeliest = _spectra(whole, stem.rate), _likeliest_delay(own(0), whole, stem.rate)
    tried = {delay: _spectra(own(delay), stem.rate) for delay in (0, likeliest)}
    agreement = {delay: _agreement(spectra, heard) for delay, spectra in tried.items()}
    # Held notes and sampled loops fit at many delays, and then none is the likeliest.
    delay = likeliest if agreement[likeliest] > agreement[0] + 0.01 else 0
    if agreement[delay] >= _LEAST_AGREEMENT:
        # A mono stem may have been panned.
        groups = np.split(np.arange(song.channels), song.channels if stem.channels == 1 else 1)
        matches = [_match(tried[delay][:, :, group], heard[:, :, group]) for group in groups]
        gains, fits, lags, errors = map(np.array, zip(*matches, strict=True))
        if abs(gains[loudest := np.abs(gains).argmax()]) >= _LEAST_GAIN:
            # Only resampling makes a fraction likely. Any other stem stays exact if in doubt.
            deviations = 8 if not delay else 5 if stem.rate == song.rate else 2
            sure = abs(lags[loudest]) > _NEGLIGIBLE + deviations * errors[loudest]
            return delay + sure * lags[loudest], np.ones(1) if fits.all() else gains
    raise HprError(f"{name}: this is not a part of the song")


def _loudest_excerpts(stem: Source, song: Source, cancel: Event | None) -> list[int]:
    """The seconds at which the stem is loudest, in each of a few stretches where it sounds."""
    shared = min(stem.frames, math.ceil(song.frames * stem.rate / song.rate))
    pieces = spans(0, max(shared, 1), _EXCERPT_SECONDS * stem.rate, cancel=cancel)
    energy = np.array([np.square(stem.read(*piece)).sum() for piece in pieces])
    check_cancel(cancel)
    stretches = np.array_split(np.arange(len(energy)), min(_EXCERPTS, len(energy)))
    loudest = (int(each[energy[each].argmax()]) for each in stretches)
    return [_EXCERPT_SECONDS * index for index in loudest if energy[index] >= energy.max() / 20]


def _likeliest_delay(stem: Samples, song: Samples, rate: int) -> int:
    """The peak of the cross-correlation, with all frequencies counting alike."""
    from scipy.fft import irfft, rfft

    most = round(_MOST_DELAY_SECONDS * rate)
    length = 1 << (song.shape[2] + most).bit_length()
    faded = stem * np.hanning(stem.shape[2]) ** 0.25  # the cut ends would outweigh a bass's treble
    cross = (rfft(faded, length) * rfft(song, length).conj()).sum(axis=(0, 1))
    correlation = irfft(cross / (np.abs(cross) + 1e-3 * np.abs(cross).mean() + 1e-30), length)
    return int(np.abs(np.roll(correlation, most)[: 2 * most + 1]).argmax()) - most


def _spectra(excerpts: Samples, rate: int) -> Spectra:
    """Spectrograms as (excerpt, frame, channel, bin), with no DC offset."""
    from scipy.fft import rfft

    frame = frame_length(46, rate)
    frames = sliding_window_view(excerpts, frame, axis=2)[:, :, ::frame]
    spectra = rfft(frames * np.hanning(frame).astype(np.float32))
    spectra[..., :2] = 0
    return np.asarray(spectra.swapaxes(1, 2))


def _agreement(stem: Spectra, song: Spectra) -> float:
    """How well the phases agree where the stem is loud, in most of the excerpts."""
    along = ((stem * song.conj()).real / (np.abs(song) + 1e-20)).sum(axis=(1, 2, 3))
    return abs(float(np.median(along / (np.abs(stem).sum(axis=(1, 2, 3)) + 1e-20))))


def _match(stem: Spectra, song: Spectra) -> tuple[float, bool, float, float]:
    """The gain from stem to song, whether it may be 1, and the lag in samples with its error.

    They are judged by the cells in which the stem sounds most nearly alone.
    """
    loud = np.nonzero(np.abs(stem) > np.abs(stem).mean() / 10)
    size, ratio = np.abs(stem[loud]), song[loud] / stem[loud]
    turn = np.linspace(0, np.pi, stem.shape[3], dtype=np.float32)[loud[3]]  # radians per sample
    gain, lag, spread = float(np.average(ratio.real, weights=size)), 0.0, 0.5
    for _ in range(12):
        misfit = ratio * np.exp(-1j * lag * turn) / (gain or 1) - 1
        weights = size / (np.abs(misfit) ** 2 + spread**2)
        rise, gain_error = _slope(misfit.real, np.ones_like(turn), weights)
        shift, lag_error = _slope(misfit.imag, turn, weights)
        gain, lag, spread = gain * (1 + rise), lag + shift, max(_lowest(misfit, size, 0.1), 0.02)
    # The rest of the song upsets a true part's level and phase alike. A separator's mask upsets the
    # level more, and makes the stem seem too quiet. So does a limiter, but for whole frames.
    frame = loud[0] * stem.shape[1] + loud[1]
    misfit -= np.bincount(frame, weights * misfit.real)[frame] / np.bincount(frame, weights)[frame]
    softness = np.average(((misfit / (np.abs(misfit) + 0.05)) ** 2).real, weights=np.sqrt(size))
    doubt = _NEGLIGIBLE + 5 * gain_error + 45 * (spread - 0.01) * max(softness, 0)
    # However soft a mask is, it is not 1 dB louder than the song, and somewhere it comes close.
    possible = gain > 0.89 and _lowest(ratio, size, 0.01) < 1.3
    return gain, possible and abs(math.log(gain)) < doubt, lag, lag_error


def _slope(values: Signal, along: Signal, weights: Signal) -> tuple[float, float]:
    """The slope of a line through the origin, by weighted least squares, and its standard error."""
    shares = values * along * weights / (along**2 * weights).sum()
    sums = np.array([piece.sum() for piece in np.array_split(shares, _PIECES)])
    return float(sums.sum()), float(sums.std() * _PIECES**0.5)


def _lowest(values: Spectra, weights: Signal, share: float) -> float:
    """The magnitude under which this share of the weight lies."""
    return float(np.quantile(np.abs(values), share, weights=weights, method="inverted_cdf"))
