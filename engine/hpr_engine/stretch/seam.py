"""Joins two renderings of the same moment: a loop's end to its start, or a track to the next.

A vocoder's phases depend on its past, so the two differ, and a plain crossfade could cancel a held
note. So each partial of the first is drawn into phase with the second beforehand.
"""

from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

from hpr_engine.dsp.stft import Spectra, Stft, matched_frame_length
from hpr_engine.source import Samples
from hpr_engine.stems import STRUCK

_FRAME_MS = 186
_FADE_SECONDS = 0.05
_GLIDE_CYCLES = 80  # half a cycle in so many is 11 cents...
_GLIDE_SECONDS = 0.15, 1.5  # ...but a glide takes no less or longer than this


def seam_margin(rate: int) -> int:
    """How many frames of the second rendering are needed on either side of the seam."""
    return matched_frame_length(_FRAME_MS, rate) // 2


class Seam:
    """Passes on (stem, frames, channels) from `pull`, up to a seam after `length` frames.

    `sequel()` gives what they must run into: `seam_margin` frames on either side of the seam.
    """

    def __init__(
        self, pull: Callable[[int], Samples], length: int, rate: int, sequel: Callable[[], Samples]
    ) -> None:
        self._pull, self._sequel, self._rate = pull, sequel, rate
        margin = seam_margin(rate)
        self._stft = Stft(2 * margin, margin // 2, "hann")
        # At most two fifths, so that the start is not kept waiting for the end, unless it is short.
        wanted = min(max(0.4 * length, 0.4 * rate), _GLIDE_SECONDS[1] * rate)
        self._changed = min(int(wanted), length)
        self._untouched = length - self._changed  # frames yet to be passed on
        self._ending: Samples | None = None

    def pull(self, frames: int) -> Samples:
        """The next frames. If a source raises, nothing is lost."""
        if self._ending is None:
            if frames <= self._untouched:
                stems = self._pull(frames)
                self._untouched -= frames
                return stems
            sequel = self._sequel()
            self._ending = self._pull(self._untouched + self._changed + self._stft.frame).copy()
            self._close(self._ending[:, self._untouched :], sequel)
        if (lacking := frames - self._ending.shape[1]) > 0:
            self._ending = np.concatenate([self._ending, self._pull(lacking)], axis=1)
        stems, self._ending = np.split(self._ending, [frames], axis=1)
        return stems

    def _close(self, ending: Samples, sequel: Samples) -> None:
        """Change `ending` in place. It goes on for a frame beyond the seam."""
        stft, seam, margin = self._stft, self._changed, self._stft.frame // 2
        if seam >= stft.frame:
            ending += self._glide(ending, sequel)
        fade = min(round(_FADE_SECONDS * self._rate), seam)
        share = np.sin(np.pi / 2 * np.arange(1, fade + 1) / fade)[:, None] ** 2
        last = ending[:, seam - fade : seam]
        last += share * (sequel[:, margin - fade : margin] - last)

    def _glide(self, ending: Samples, sequel: Samples) -> Samples:
        """What to add to `ending` for each partial to arrive with the phase that `sequel` has."""
        stft, seam, margin = self._stft, self._changed, self._stft.frame // 2

        def spectra(stems: Samples, centre: int) -> Spectra:
            return stft.spectra_of(stems[:, centre - margin : centre + margin].swapaxes(1, 2))

        final = spectra(ending, seam)
        match = (spectra(sequel, margin).sum(axis=0) * final.sum(axis=0).conj()).sum(axis=0)
        angles = np.angle(np.convolve(match, np.ones(3), "same"))
        hertz = np.maximum(stft.frequencies(self._rate), 1)
        glides = np.clip(_GLIDE_CYCLES / hertz, *_GLIDE_SECONDS) * self._rate
        glides = np.minimum(glides, seam - margin - stft.hop // 2)
        change = np.zeros((len(ending), ending.shape[2], ending.shape[1]), np.float32)
        for centre in range(seam + margin, margin - 1, -stft.hop):
            now = spectra(ending, centre)
            progress = np.clip(1 - (seam - stft.hop - centre) / glides, 0, 1)
            turns = np.exp(1j * angles * progress)[_peak_of_bins(now.sum(axis=0))]
            added = now * (turns - 1).astype(np.complex64)
            # A hit would be smeared, so of its stem only what lasts until the seam is turned.
            added[STRUCK] *= np.minimum(3 * abs(final[STRUCK]) / (abs(now[STRUCK]) + 1e-30), 1)
            for stem, rows in zip(added, change, strict=True):
                stft.add_frames(stem[:, None], 2, rows[:, centre - margin : centre + margin])
        return change.swapaxes(1, 2)


def _peak_of_bins(spectra: Spectra) -> NDArray[np.intp]:
    """For each bin, the peak on whose slope it lies."""
    rising = np.diff(abs(spectra).sum(axis=0), prepend=-1, append=-1) > 0  # into each bin
    peaks = np.flatnonzero(rising[:-1] & ~rising[1:])
    troughs = np.flatnonzero(~rising[:-1] & rising[1:])
    return peaks[np.searchsorted(troughs, np.arange(spectra.shape[1]))]
