"""Finds which of some files are sums or copies of the others, by comparing short excerpts."""

from collections.abc import Sequence
from contextlib import ExitStack
from pathlib import Path
from threading import Event
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from hpr_engine.dsp.ends import read_in_silence
from hpr_engine.dsp.stft import Spectra
from hpr_engine.io import AudioFile, open_audio
from hpr_engine.io.formats import format_of
from hpr_engine.tiling import Progress, check_cancel, part_of, spans

_EXCERPTS_PER_SECOND = 5  # so each begins on a sample at any usual rate
_SPREAD = 32  # excerpts, besides the loudest of each file
_HERTZ = np.arange(0, 10_000, _EXCERPTS_PER_SECOND)  # above, a lossy file is mostly noise
# Evens out music's spectrum, without the low bass, whose phase a mastering filter turns.
_EMPHASIS = np.sqrt(_HERTZ, dtype=np.float32) * (_HERTZ >= 60)
_LAG_STEPS = 96_000  # in a second
_SILENCE = 1e-4  # a peak of −80 dBFS, which is above dither
# Shares of a file's energy.
_MOST_UNEXPLAINED = 0.2  # by the parts of a sum, as a limiter or a codec leaves
_EXACT = 1e-4  # unexplained
_FAINT = 0.03
_MOST_FOREIGN = 0.002  # where none of its parts sounds
_CHANCE = 0.02  # of what is unexplained: a stranger can explain this much


class Sum(NamedTuple):
    """What a file is made of. With one part it is a copy, and with none it is silent.

    Attributes:
        of_all: No file that is loud enough to be told is missing from its parts.
        complete: It holds no sound besides its parts.
        plain: It is lossless, and holds its parts at their own level and time. Not so an exact
            sum with a faint part, which could not be fitted to it, and loses nothing without it.
    """

    parts: tuple[Path, ...] = ()
    of_all: bool = False
    complete: bool = True
    plain: bool = False


class _Fit(NamedTuple):
    unexplained: float
    gains: dict[Path, float]
    lag: float  # seconds

    @property
    def usual_gain(self) -> float:
        return float(np.median([*self.gains.values()] or [0]))


def find_sums(
    paths: Sequence[Path], progress: Progress | None = None, cancel: Event | None = None
) -> tuple[dict[Path, Sum], list[Path]]:
    """The files that others add up to, and any that holds all the rest and much besides.

    No part is a sum itself. Each file is read once, and memory does not grow with its length.
    """
    with ExitStack() as stack:
        files, loudest = {}, set()
        for index, path in enumerate(paths):
            share = part_of(progress, index / len(paths), (index + 1) / len(paths))
            file = stack.enter_context(open_audio(path, cancel=cancel))
            seconds = spans(0, file.frames, file.rate, share, cancel)
            peaks = [float(np.abs(file.read(*second)).max()) for second in seconds]
            if max(peaks, default=0) > _SILENCE:
                files[path], start = file, int(np.argmax(peaks)) * file.rate
                peak = np.abs(file.read(start, min(start + file.rate, file.frames))).max(axis=1)
                loudest.add((start + int(peak.argmax())) * _EXCERPTS_PER_SECOND // file.rate)
        sums = {path: Sum() for path in paths if path not in files}
        if len(files) < 2:
            return sums, []
        excerpts = _Excerpts(files, loudest, cancel)
    leaves, found = list(files), []
    # The best explained goes first: a loud stem is much like the mix, but the mix is its sum.
    while fits := {p: fit for p in leaves if (fit := excerpts.close_fit(p, leaves))}:
        check_cancel(cancel)
        path = min(fits, key=lambda each: fits[each].unexplained)
        if len(fits[path].gains) == 1:  # of two copies, the lossy one or the longer name goes
            path = max(path, *fits[path].gains, key=lambda p: (p in excerpts.lossy, len(p.name)))
        leaves.remove(path)
        found.append(path)
    fits = {path: excerpts.fit(path, leaves) for path in (*found, *leaves)}
    sums |= {path: excerpts.sum_of(path, fits[path], leaves) for path in found}
    loud = (path for path in leaves if fits[path].usual_gain > 0.8)
    return sums, [path for path in loud if excerpts.sum_of(path, fits[path], leaves).of_all]


class _Excerpts:
    """The spectra of the same moments in each file, as (excerpt, bin)."""

    def __init__(self, files: dict[Path, AudioFile], moments: set[int], cancel: Event | None):
        from scipy.fft import irfft

        last = max(file.frames * _EXCERPTS_PER_SECOND // file.rate for file in files.values())
        starts = sorted(moments | {last * step // _SPREAD for step in range(_SPREAD)})
        self.lossy = {p for p, f in files.items() if not format_of(p, f.depth).lossless}
        self._rows = {path: row for row, path in enumerate(files)}
        self._spectra = np.array([_spectra(file, starts, 0) for file in files.values()])
        flat = self._spectra.view(np.float32).reshape(len(files), -1)
        total = self._spectra.sum(axis=0)
        # By file, and by each lag that it may have: its spectra, and their products with all.
        self._versions: dict[Path, dict[float, tuple[Spectra, NDArray[np.float64]]]] = {}
        for (path, file), own in zip(files.items(), self._spectra, strict=True):
            check_cancel(cancel)
            cross = (own * (total - own).conj()).sum(axis=0)
            likeness = irfft(cross / (np.abs(cross) + 1e-30), _LAG_STEPS // _EXCERPTS_PER_SECOND)
            steps = (int(likeness.argmax()) + len(likeness) // 2) % len(likeness)
            lag = round((steps - len(likeness) // 2) * file.rate / _LAG_STEPS)
            tried = {0.0: own} | ({lag / file.rate: _spectra(file, starts, lag)} if lag else {})
            self._versions[path] = {
                lag: (each, np.einsum("fn,n", flat, each.view(np.float32).ravel(), dtype=float))
                for lag, each in tried.items()
            }
        self._products = np.array([versions[0][1] for versions in self._versions.values()])

    def fit(self, path: Path, others: Sequence[Path]) -> _Fit:
        """The gains at which the others come closest to a file, by least squares.

        None is negative, or a stem would be the mix less the other stems.
        """
        fits = []
        for lag, (spectra, products) in self._versions[path].items():
            energy = float(np.square(spectra.view(np.float32), dtype=float).sum()) + 1e-30
            parts = [each for each in others if each != path]
            while True:
                rows = [self._rows[each] for each in parts]
                among = self._products[np.ix_(rows, rows)]
                gains = np.linalg.lstsq(among, products[rows], rcond=1e-10)[0]
                rest = max(1 - gains @ products[rows] / energy, 1e-7)
                real = (gains > 0) & (gains**2 * among.diagonal() > _CHANCE * rest * energy)
                if real.all():
                    break
                parts = [each for each, kept in zip(parts, real, strict=True) if kept]
            fits.append(_Fit(rest, dict(zip(parts, map(float, gains), strict=True)), lag))
        return min(fits, key=lambda fit: fit.unexplained)

    def close_fit(self, path: Path, others: Sequence[Path]) -> _Fit | None:
        """The fit, if it makes the file a sum or a copy.

        A copy at another level, or a late one that no codec explains, is a layer or an echo.
        """
        if len((fit := self.fit(path, others)).gains) != 1:
            return fit if fit.unexplained < _MOST_UNEXPLAINED else None
        lossy = self.lossy & {path, *fit.gains}
        same = fit.unexplained < 0.1 if lossy else fit.unexplained < _EXACT and not fit.lag
        return fit if same and abs(fit.usual_gain - 1) < 0.1 else None

    def sum_of(self, path: Path, fit: _Fit, others: Sequence[Path]) -> Sum:
        own, rows = np.abs(self._versions[path][fit.lag][0]), self._rows
        energy, energies = np.square(own).sum(), self._products.diagonal() * fit.usual_gain**2
        absent = energies[[rows[p] for p in others if p != path and p not in fit.gains]]
        of_all = all(absent < 4 * _CHANCE * fit.unexplained * energy)
        parts = sum(gain * np.abs(self._spectra[rows[p]]) for p, gain in fit.gains.items())
        complete = np.square(own[own > 5 * parts]).sum() < _MOST_FOREIGN * energy
        level = all(abs(gain - 1) < 0.01 for gain in fit.gains.values())
        faint = any(energies[rows[p]] < _FAINT * energy for p in fit.gains)
        exact = fit.unexplained < _EXACT
        plain = level and not (fit.lag or path in self.lossy or (faint and exact))
        return Sum(tuple(fit.gains), of_all, bool(complete), plain)


def _spectra(file: AudioFile, starts: Sequence[int], lag: int) -> Spectra:
    """Mono excerpts from `lag` frames after these starts, with the same bins at any rate."""
    from scipy.fft import rfft

    length = file.rate // _EXCERPTS_PER_SECOND
    firsts = (start * file.rate // _EXCERPTS_PER_SECOND + lag for start in starts)
    sound = np.array([read_in_silence(file, at, at + length).mean(axis=1) for at in firsts])
    bins = rfft(sound * np.hanning(length + 1)[:-1], norm="forward")[:, : len(_HERTZ)]
    bins = np.pad(bins, ((0, 0), (0, len(_HERTZ) - bins.shape[1])))
    return np.asarray(bins * _EMPHASIS, np.complex64)
