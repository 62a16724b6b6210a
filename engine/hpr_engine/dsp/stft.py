"""The short-time Fourier transform with centred frames, and resynthesis through a mask."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

from hpr_engine.dsp.cells import Cells
from hpr_engine.dsp.jit import kernel

# Time runs along the last axis: (samples,) or (channels, samples).
Signal = NDArray[np.float32]
Spectra = NDArray[np.complex64]  # (channels, frames, bins)

# Frames are transformed in batches: few enough to stay in cache, yet so many that threads seldom
# meet at Python's lock between them.
_BATCH_SAMPLES = 1 << 18
_FFT_VECTOR = 4  # SciPy transforms this many frames at once, and leftovers by other code
_SHORTEST_HOP = 32  # a quarter of 3 ms, at 44.1 kHz


def frame_length(duration_ms: float, rate: int) -> int:
    """The power of two nearest to a duration, by ratio."""
    return max(16, 1 << max(0, round(math.log2(duration_ms * rate / 1000))))


def matched_frame_length(duration_ms: float, rate: int) -> int:
    """A frame that lasts as long as `frame_length` does at 44.1 kHz, to a few per cent.

    At one rate, all such frames of 3 ms or more are still a power of two apart.
    """
    return _shortest_hop(rate) * frame_length(duration_ms, 44_100) // _SHORTEST_HOP


@lru_cache(maxsize=8)
def _shortest_hop(rate: int) -> int:
    """The nearest length with no prime factor above 7, for which the FFT stays fast."""
    ideal = _SHORTEST_HOP * rate / 44_100
    multiple_of_all = (2 * 3 * 5 * 7) ** 10
    smooth = (n for n in range(1, 2 * math.ceil(ideal)) if multiple_of_all % n == 0)
    return min(smooth, key=lambda length: abs(math.log(length / ideal)))


def odd_length(cells: float) -> int:
    """A filter length: rounded, then raised to an odd number."""
    return round(cells) | 1


@dataclass(frozen=True)
class Stft:
    """Frames of `frame` samples every `hop`; frame t is centred on sample t · hop."""

    frame: int
    hop: int
    window: str = "sine"  # or "hann", the periodic one

    @property
    def bins(self) -> int:
        return self.frame // 2 + 1

    def frequencies(self, rate: int) -> NDArray[np.float32]:
        """Each bin's centre in Hz."""
        return np.arange(self.bins, dtype=np.float32) * np.float32(rate / self.frame)

    def frames_in(self, duration_ms: float, rate: int) -> int:
        """The odd number of frames that spans a duration."""
        return odd_length(duration_ms * rate / 1000 / self.hop)

    def bins_in(self, width_hz: float, rate: int) -> int:
        """The odd number of bins that spans a bandwidth."""
        return odd_length(width_hz * self.frame / rate)

    def reach(self, filter_frames: int) -> int:
        """Samples on either side that shape the output, if masks span `filter_frames` frames."""
        return self.frame + filter_frames // 2 * self.hop

    def filtered(self, signal: Signal, mask_for: Callable[[Cells], Cells]) -> Signal:
        """The signal through the mask that `mask_for` makes of its magnitude."""
        spectrogram = self.analyse(signal)
        return spectrogram.masked(mask_for(spectrogram.magnitude))

    def analyse(self, signal: Signal) -> "Spectrogram":
        """Transform a signal. Several channels get one magnitude: their root mean square."""
        from scipy.fft import rfft

        channels = np.require(np.atleast_2d(signal), np.float32, ["C", "W"])
        frames = 1 + channels.shape[1] // self.hop
        batch = max(_BATCH_SAMPLES // self.frame // _FFT_VECTOR, 1) * _FFT_VECTOR
        window = _window(self.window, self.frame)
        magnitude = np.empty((frames, self.bins), np.float32)
        windowed = np.empty((batch, self.frame), np.float32)
        spectra: list[list[NDArray[np.complex64]]] = []
        for first in range(0, frames, batch):
            rows = windowed[: -(-(frames - first) // _FFT_VECTOR) * _FFT_VECTOR]
            spectra.append([])
            for index, channel in enumerate(channels):
                _cut_frames(channel, first * self.hop - self.frame // 2, self.hop, window, rows)
                spectrum = rfft(rows)
                spectra[-1].append(spectrum)
                _add_magnitude(spectrum, index, len(channels), magnitude[first : first + batch])
        return Spectrogram(self, signal.shape, magnitude, spectra)

    def spectra(self, signal: Signal, first: int, stop: int) -> Spectra:
        """Frames `first` to `stop` of (channels, samples). Beyond the ends is silence."""
        from scipy.fft import rfft

        count = -(-(stop - first) // _FFT_VECTOR) * _FFT_VECTOR
        windowed = np.empty((len(signal), count, self.frame), np.float32)
        window, start = _window(self.window, self.frame), first * self.hop - self.frame // 2
        for channel, rows in zip(signal, windowed, strict=True):
            _cut_frames(channel, start, self.hop, window, rows)
        return np.ascontiguousarray(rfft(windowed)[:, : stop - first])

    def spectra_of(self, frames: Signal) -> Spectra:
        """Of frames that are cut already, as (..., samples), and not yet windowed."""
        from scipy.fft import rfft

        count = frames.size // self.frame
        windowed = np.zeros((count + -count % _FFT_VECTOR, self.frame), np.float32)
        np.multiply(
            frames, _window(self.window, self.frame), windowed[:count].reshape(frames.shape)
        )
        return np.asarray(rfft(windowed))[:count].reshape(*frames.shape[:-1], self.bins)

    def add_frames(self, spectra: Spectra, first: int, signal: Signal) -> None:
        """The inverse of `spectra`, added to `signal`. It is whole where all frames overlap."""
        from scipy.fft import irfft

        count = spectra.shape[1]
        if count % _FFT_VECTOR:
            spectra = np.pad(spectra, ((0, 0), (0, -count % _FFT_VECTOR), (0, 0)))
        window, start = _synthesis_window(self), first * self.hop - self.frame // 2
        for frames, channel in zip(irfft(spectra, norm="forward"), signal, strict=True):
            _overlap_add(frames[:count], window, start, self.hop, channel)


@dataclass(frozen=True)
class Spectrogram:
    """A transformed signal. Masks are made from `magnitude` and applied to every channel."""

    stft: Stft
    signal_shape: tuple[int, ...]
    magnitude: Cells
    _spectra: list[list[NDArray[np.complex64]]]  # by batch of frames, then by channel

    def masked(self, mask: Cells) -> Signal:
        """The signal with each cell scaled by `mask`. A mask of ones returns the input."""
        from scipy.fft import irfft

        if mask.shape != self.magnitude.shape:
            raise ValueError(f"a mask of {mask.shape} for cells of {self.magnitude.shape}")
        mask = np.require(mask, np.float32, ["C", "W"])
        frame, hop = self.stft.frame, self.stft.hop
        window = _synthesis_window(self.stft)
        signal = np.zeros(self.signal_shape, np.float32)
        channels = np.atleast_2d(signal)
        scaled = np.empty_like(self._spectra[0][0])
        first = 0
        for spectra in self._spectra:
            shares = mask[first : first + len(scaled)]
            scaled[len(shares) : len(spectra[0])] = 0  # these only fill the FFT's last vector
            for spectrum, channel in zip(spectra, channels, strict=True):
                _scale(spectrum, shares, scaled)
                frames = irfft(scaled[: len(spectrum)], norm="forward")[: len(shares)]
                _overlap_add(frames, window, first * hop - frame // 2, hop, channel)
            first += len(shares)
        _restore_edges(channels, self.stft)
        return signal


@lru_cache(maxsize=32)
def _window(name: str, frame: int) -> Signal:
    samples = np.arange(frame)
    if name == "hann":
        return (np.sin(np.pi * samples / frame) ** 2).astype(np.float32)
    return np.sin(np.pi * (samples + 0.5) / frame).astype(np.float32)


@lru_cache(maxsize=32)
def _overlap_shares(stft: Stft) -> NDArray[np.float64]:
    """Each sample of the squared window as a share of all the squares that overlap there."""
    squares = _window(stft.window, stft.frame).astype(np.float64).reshape(-1, stft.hop) ** 2
    return (squares / squares.sum(axis=0)).ravel()


@lru_cache(maxsize=32)
def _synthesis_window(stft: Stft) -> Signal:
    """The window again, scaled to undo both the overlap and the unnormalised inverse FFT."""
    window = _window(stft.window, stft.frame)
    scaled = _overlap_shares(stft) / np.maximum(window, 1e-30) / stft.frame
    return scaled.astype(np.float32)


def _restore_edges(channels: Signal, stft: Stft) -> None:
    """Near both ends fewer frames overlap: divide by the share that is there."""
    length = channels.shape[1]
    # Once the ends are apart, only the place of the last frame matters.
    head, tail = _edge_shares(stft, min(length, 2 * stft.frame + length % stft.hop))
    channels[:, : len(head)] /= head
    channels[:, length - len(tail) :] /= tail


@lru_cache(maxsize=16)
def _edge_shares(stft: Stft, length: int) -> list[Signal]:
    """The share of the overlap that is there, in a signal's first and last half frame."""
    half, hop = stft.frame // 2, stft.hop
    shares = _overlap_shares(stft)
    last_centre = length // hop * hop
    head = min(half, length)
    edges = []
    for start, stop in ((0, head), (max(head, length - half), length)):
        present = np.ones(stop - start)
        for distance in range(hop, half + 1, hop):
            for centre in (-distance, last_centre + distance):
                low, high = max(start, centre - half), min(stop, centre + half)
                if low < high:
                    missing = shares[low - centre + half : high - centre + half]
                    present[low - start : high - start] -= missing
        edges.append(present.astype(np.float32))
    return edges


# The loops below count from zero over slices: an index that might be negative stops vectorising.


@kernel
def _cut_frames(signal: Signal, start: int, hop: int, window: Signal, frames: Cells) -> None:
    for index in range(len(frames)):
        at = start + index * hop
        low = max(-at, 0)
        samples, weights, frame = signal[at + low : at + len(window)], window[low:], frames[index]
        if len(samples) < len(window):
            for i in range(len(window)):
                frame[i] = 0
        inside = frame[low:]
        for i in range(len(samples)):
            inside[i] = samples[i] * weights[i]


@kernel
def _add_magnitude(
    spectrum: NDArray[np.complex64], channel: int, channels: int, magnitude: Cells
) -> None:
    """Sum the channels' power in `magnitude`; the last channel turns it into an RMS."""
    weight = np.float32(1 / channels)
    for frame in range(len(magnitude)):
        for i in range(magnitude.shape[1]):
            cell = spectrum[frame, i]
            power = cell.real * cell.real + cell.imag * cell.imag
            if channel > 0:
                power += magnitude[frame, i]
            magnitude[frame, i] = np.sqrt(power * weight) if channel == channels - 1 else power


@kernel
def _scale(spectrum: NDArray[np.complex64], mask: Cells, scaled: NDArray[np.complex64]) -> None:
    for frame in range(len(mask)):
        for i in range(mask.shape[1]):
            cell, share = spectrum[frame, i], mask[frame, i]
            scaled[frame, i] = complex(cell.real * share, cell.imag * share)


@kernel
def _overlap_add(frames: Cells, window: Signal, start: int, hop: int, signal: Signal) -> None:
    for index in range(len(frames)):
        at = start + index * hop
        low = max(-at, 0)
        samples, weights = signal[at + low : at + len(window)], window[low:]
        frame = frames[index, low:]
        for i in range(len(samples)):
            samples[i] += frame[i] * weights[i]
