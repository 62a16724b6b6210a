"""Turns clips into what training reads, which needs neither audio nor an FFT.

The drums are estimated as a weighted sum of three stems. A cell's squared error is then a
quadratic form in the weights, which the inner products among the stems and the true drums fix.
"""

from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from hpr_engine.dsp.jit import kernel
from hpr_engine.dsp.network import Grid
from hpr_engine.dsp.stft import Signal, Spectra
from hpr_engine.methods.fusion import Fusion
from hpr_engine.methods.learned.cues import BANDS, CUES, EDGES, band_cues, band_stft, batches

from .genres import genre_mixture
from .library import kept
from .mixtures import mixture
from .rarities import rare_mixture
from .studio import LENGTH, RATE, rms

# Of the signals: harmonic, percussive, residual, the mixture, and the drums.
PAIRS = ((0, 0), (0, 1), (0, 2), (0, 4), (1, 1), (1, 2), (1, 4), (2, 2), (2, 4), (3, 3), (4, 4))
DRUMS, MIXTURE_ENERGY = 4, PAIRS.index((3, 3))
CUE_STEPS = 31  # to 1, in a byte
CELL = np.dtype([("cues", "i1", CUES), ("shares", "f2", len(PAIRS)), ("size", "f2")])
SHARD_CLIPS = 100
_MAKERS = [mixture] * 30 + [rare_mixture] * 6 + [genre_mixture] * 9  # one for each shard
SHARDS = len(_MAKERS)

_MARGIN = 16  # frames of silence kept at each end
_SILENCE = 1 << 15  # samples that `fusion` gets at each end
_STFT = band_stft(RATE)
FRAMES = LENGTH // _STFT.hop + 2 * _MARGIN


def example(drums: Signal, rest: Signal) -> NDArray[np.void]:
    """(frames, bands) of `CELL`, from two parts of (channels, samples)."""
    scale = np.float32(0.05 / rms(drums + rest))
    drums, rest = (np.pad(scale * part, ((0, 0), (_SILENCE, _SILENCE))) for part in (drums, rest))
    tones, hits = Fusion().passes(RATE)
    harmonic, percussive = hits(drums + rest, tones(drums + rest, ()))
    stems = harmonic, percussive, drums + rest - harmonic - percussive
    first = _SILENCE // _STFT.hop - _MARGIN
    stop = (drums.shape[1] - _SILENCE) // _STFT.hop + _MARGIN
    cells = np.empty((stop - first, BANDS), CELL)
    cues = band_cues(batches(stems, _STFT, first, stop))
    cells["cues"] = np.clip(np.round(CUE_STEPS * cues), -127, 127)
    products = np.zeros((stop - first, BANDS, len(PAIRS)), np.float32)
    h, p, r, d = (_STFT.spectra(each, first, stop) for each in (*stems, drums))
    _add_products(h, p, r, d, products)
    energy = products[:, :, [a == b for a, b in PAIRS]].sum(axis=2)
    cells["shares"] = products / (energy[:, :, None] + 1e-20)
    cells["size"] = np.sqrt(energy)
    return cells


@kernel
def _add_products(h: Spectra, p: Spectra, r: Spectra, drums: Spectra, products: Grid) -> None:
    for channel in range(len(h)):
        for t in range(len(products)):
            for band in range(BANDS):
                for i in range(EDGES[band], EDGES[band + 1]):
                    at = channel, t, i
                    values = h[at], p[at], r[at], h[at] + p[at] + r[at], drums[at]
                    for pair, (a, b) in enumerate(PAIRS):
                        one, other = values[a], values[b]
                        products[t, band, pair] += one.real * other.real + one.imag * other.imag


def shard(folder: Path, seed: int, index: int) -> NDArray[np.void]:
    """`SHARD_CLIPS` examples."""

    def make(clip: int) -> NDArray[np.void]:
        drums, rest = _MAKERS[index](np.random.default_rng([seed, index, clip]))
        return example(drums[None], rest[None])

    return kept(folder / f"clips-{seed}-{index:03}.npy", make, SHARD_CLIPS)
