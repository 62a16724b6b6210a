"""The two forms of separator, and how sound goes into and comes out of each."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from hpr_engine.errors import HprError
from hpr_engine.source import Samples

RATE = 44_100
PARTS = {"drums": 0, "bass": 1, "voice": 3}  # each with its place among a model's sources
FRAME, HOP, BINS = 4096, 1024, 2049  # the STFT of both forms

_SOURCE_COUNTS = 4, 6  # guitar and piano may follow the usual four
_SPECTRAL_PADDING = 1300  # zeros that SCNet puts after each segment
_SHORTEST, _LONGEST = 2 * FRAME, 60 * RATE


class Form(NamedTuple):
    """Whether a model takes a spectrogram or sound, and how many samples it hears at once."""

    spectral: bool
    length: int

    def run(self, network: Callable[[Samples], Samples], sound: Samples) -> Samples:
        """The sources, (sources, 2, length), that `network` finds in `sound`, (2, length)."""
        given = _spectrogram(sound) if self.spectral else sound
        found = network(np.ascontiguousarray(given[None]))
        shapes = [
            (1, 4 * count, *given.shape[1:]) if self.spectral else (1, count, *given.shape)
            for count in _SOURCE_COUNTS
        ]
        if found.shape not in shapes:
            raise HprError(f"it is no separator, as its output has the shape {list(found.shape)}")
        return _sounds(found[0])[..., : self.length] if self.spectral else found[0]


DEMUCS, SCNET = Form(False, 343_980), Form(True, 485_100)


def recognise(inputs: Sequence[Sequence[int]]) -> Form:
    """The form that has inputs of these shapes, in which 0 stands for any size."""
    form = None
    match inputs:
        case [[0 | 1, 2, length]]:
            form = Form(False, length) if length else DEMUCS
        case [[0 | 1, 4, bins, frames]] if bins == BINS:
            form = Form(True, (frames - 1) * HOP - _SPECTRAL_PADDING) if frames else SCNET
    if form is None or not _SHORTEST <= form.length <= _LONGEST:
        shapes = " and ".join(str(list(shape)) for shape in inputs) or "nothing"
        raise HprError(f"it is no separator of HT Demucs's or SCNet's form, as it takes {shapes}")
    return form


def _spectrogram(sound: Samples) -> Samples:
    """(4, bins, frames): each channel's real and imaginary part, under a rectangular window."""
    padded = np.pad(sound, ((0, 0), (0, _SPECTRAL_PADDING)))
    centred = np.pad(padded, ((0, 0), (FRAME // 2, FRAME // 2)), "reflect")
    frames = np.lib.stride_tricks.sliding_window_view(centred, FRAME, axis=1)[:, ::HOP]
    spectra = np.fft.rfft(frames, norm="ortho").transpose(0, 2, 1)
    return np.stack([spectra.real, spectra.imag], axis=1).reshape(4, BINS, -1).astype(np.float32)


def _sounds(spectrograms: Samples) -> Samples:
    """The inverse of `_spectrogram` for several sources, as (sources, 2, samples)."""
    count = spectrograms.shape[-1]
    spectra = (spectrograms[0::2] + 1j * spectrograms[1::2]).transpose(0, 2, 1)
    quarters = np.fft.irfft(spectra, norm="ortho").reshape(len(spectra), count, -1, HOP)
    sums = np.zeros((len(spectra), count + FRAME // HOP - 1, HOP), np.float32)
    for quarter in range(FRAME // HOP):
        sums[:, quarter : quarter + count] += quarters[:, :, quarter]
    sums /= np.convolve(np.ones(count), np.ones(FRAME // HOP))[:, None]  # frames over each hop
    return sums.reshape(len(spectra) // 2, 2, -1)[..., FRAME // 2 :]
