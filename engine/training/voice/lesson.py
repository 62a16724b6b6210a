"""How the voice's network is taught: each step mixes and masters new clips from the parts."""

from collections.abc import Mapping
from pathlib import Path
from typing import NamedTuple

import numpy as np
import torch
from numpy.random import Generator
from torch import Tensor

from hpr_engine.dsp.jit import kernel
from hpr_engine.dsp.network import Grid
from hpr_engine.dsp.stft import Signal, Spectra
from hpr_engine.voice.learned.cues import BANDS, EDGES, voice_cues, voice_stft
from hpr_engine.voice.learned.network import DESIGN, voice_gains

from .. import studio
from ..fitting import Lesson, Plan
from ..library import pick
from ..model import Model, loss
from ..studio import RATE, gain, levelled, spread
from .parts import (
    SHARDS,
    Maker,
    Part,
    held_singers,
    recorded_band,
    singers,
    soloist,
    stock,
    synthetic_band,
)

Stock = Mapping[Maker, list[Part]]


class Stage(NamedTuple):
    """How hard the mixtures are. Levels are a mean and a scatter, in dB against the band."""

    voices: tuple[Maker, ...]
    voice_db: tuple[float, float]
    soloists: tuple[int, ...]  # how many, drawn from these
    soloist_db: tuple[float, float]
    unsung: float  # the share of clips with no voice
    good_enough: float  # see `loss`


# By the step after which each begins. The first teaches what is no voice; kept up, it leaves a
# third of a real voice behind. The last teaches that a steady note can be one.
STAGES = {
    0: Stage((singers,), (-2, 3.5), (0, 0, 1, 1, 1, 2), (-5, 4), 0.1, 3e-3),
    3000: Stage((singers,), (-0.5, 3.5), (0, 0, 0, 1, 1), (-8, 4), 0.06, 1.2e-2),
    7500: Stage((singers, held_singers), (-0.5, 3.5), (0, 0, 0, 1), (-8, 4), 0.05, 1.5e-2),
}
PLAN = Plan(3000, 9250, stops=(12_250,))
_CLIPS, _FRAMES = 4, 128  # of a batch
_STFT = voice_stft(RATE)
_SAMPLES = (_FRAMES + 3) * _STFT.hop
_HZ = _STFT.frequencies(RATE)[: EDGES[-1] + 1]
_RIPPLES = np.cos(np.arange(1, 9)[:, None] * np.pi * np.log1p(_HZ / 80) / np.log1p(_HZ[-1] / 80))


def lesson(folder: Path, seed: int, trial: bool) -> Lesson:
    """Makes the parts that `folder` lacks. A `trial` has only a few."""
    parts = {kind: stock(folder, seed, kind, 1 if trial else n) for kind, n in SHARDS.items()}

    def batch_loss(model: Model, rng: Generator, step: int) -> Tensor:
        stage = STAGES[max(after for after in STAGES if after < step)]
        clips = [example(*mixture(rng, parts, stage)) for _ in range(_CLIPS)]
        cues, products = (torch.from_numpy(np.stack(each)) for each in zip(*clips, strict=True))
        with torch.autocast("cpu", torch.bfloat16):
            outputs = model(cues)
        mixed = (products[:, 0] + products[:, 1]).sum(1)
        return loss(errors(outputs.float(), products), mixed, stage.good_enough)

    return Lesson(DESIGN, (-1, 0, -2) * 2, 0.008, batch_loss)


def _crop(rng: Generator, parts: list[Part], decibels: float) -> Signal:
    """A piece of one part, a little faster or slower. Where the part rests, it stays quiet."""
    part, speed = pick(rng, parts), spread(rng, 0.89, 1.12)
    start = rng.integers(part.shape[1] - int(_SAMPLES * speed) - 2)
    level = gain(decibels) / (studio.rms(part[0, ::16].astype(np.float32)) + 1)
    width = pick(rng, (-1, 1)) * min(rng.uniform(0.4, 1.6), 1)
    return _resampled(part, start, speed, np.float32(level), np.float32(level * width))


@kernel
def _resampled(part: Part, start: int, speed: float, mid: np.float32, side: np.float32) -> Signal:
    """A crop played at `speed`, with a gain for mid and one for side."""
    crop = np.empty((2, _SAMPLES), np.float32)
    for i in range(_SAMPLES):
        whole = np.uintp(start + speed * i)
        late = np.float32(start + speed * i - whole)
        for axis, level in enumerate((mid, side)):
            a, b = np.float32(part[axis, whole]), np.float32(part[axis, whole + np.uintp(1)])
            crop[axis, i] = level * (a + late * (b - a))
    return crop


def mixture(rng: Generator, parts: Stock, stage: Stage) -> tuple[Spectra, Spectra]:
    """The spectra of a voice and of its backing, as (mid and side, frames, bins)."""
    backing = _crop(rng, parts[pick(rng, (synthetic_band, recorded_band))], 0)
    if rng.random() < 0.2:
        backing += _crop(rng, parts[pick(rng, (synthetic_band, recorded_band))], rng.normal(-5, 3))
    if sparse := rng.random() < 0.06:  # a soloist, with little or no band
        backing *= np.float32(pick(rng, (0, 0.1)))
    for _ in range(max(pick(rng, stage.soloists), sparse)):
        backing += _crop(rng, parts[soloist], rng.normal(*stage.soloist_db))
    backing = levelled(backing, -3)
    voices = [part for kind in stage.voices for part in parts[kind]]
    voice, cast = _crop(rng, voices, rng.normal(*stage.voice_db)), rng.random()
    if cast < stage.unsung:
        voice[:] = 0
    elif cast < stage.unsung + 0.02:
        backing *= np.float32(gain(rng.uniform(-70, -15)))
    both = np.stack([voice, backing])
    if (width := rng.random()) < 0.25:
        both = both[:, :1].copy()
    elif width < 0.29:  # a mono recording that is louder on one side, or only there
        both[:, 1] = np.float32(np.clip(rng.normal(0, 1.2), -1, 1)) * both[:, 0]
    if rng.random() < 0.5:  # a limiter: one gain for both, so that they still add up
        peaks = np.abs(both[0] + both[1]).sum(axis=0)
        limiter = rng.uniform(3, 12), 100, 0.3, spread(rng, 5, 120)
        both *= np.roll(studio.compression(peaks, *limiter), -48)
    top = pick(rng, (4000, 5500, 8000, 8000, 8000, 11_000, 14_000, *[22_000] * 20))
    passed = np.clip((top - _HZ) / (0.05 * top), 0, 1)
    # A smooth equaliser for each, in nepers.
    curves = (np.exp(rng.normal(0, 0.16, (2, len(_RIPPLES))) @ _RIPPLES) * passed).astype("f4")
    spectra = _STFT.spectra(both.reshape(-1, _SAMPLES), 2, _FRAMES + 2)[:, :, : len(_HZ)]
    voice_spectra, backing_spectra = np.split(spectra, 2)
    return voice_spectra * curves[0], backing_spectra * curves[1]


def example(voice: Spectra, backing: Spectra) -> tuple[Grid, Grid]:
    """The cues, and the products that fix the error of any gains, as (6, frames, bands)."""
    mixed = voice + backing
    products = np.zeros((6, mixed.shape[1], BANDS), np.float32)
    _add_products(voice, mixed, products)
    return voice_cues(mixed), products


@kernel
def _add_products(voice: Spectra, mixed: Spectra, products: Grid) -> None:
    """Fill in what `errors` unpacks: the mixture's energy in mid and in side, its real product
    with the voice in each, the imaginary part of that in mid, and the voice's energy.
    """
    for axis in range(len(mixed)):
        for t in range(mixed.shape[1]):
            for band in range(BANDS):
                of_mixture = of_voice = np.float32(0)
                shared = np.complex64(0)
                for i in range(EDGES[band], EDGES[band + 1]):
                    x, v = mixed[axis, t, i], voice[axis, t, i]
                    of_mixture += x.real * x.real + x.imag * x.imag
                    of_voice += v.real * v.real + v.imag * v.imag
                    shared += v * x.conjugate()
                products[axis, t, band], products[2 + axis, t, band] = of_mixture, shared.real
                products[4, t, band] += shared.imag * (axis == 0)
                products[5, t, band] += of_voice


def errors(outputs: Tensor, products: Tensor) -> Tensor:
    """The squared error of the voice, as (clips, bands)."""
    real, imaginary, side = voice_gains(outputs, torch.tanh)
    of_mid, of_side, mid_voice, side_voice, turned, of_voice = products.unbind(1)
    kept = (real**2 + imaginary**2) * of_mid + side**2 * of_side
    return (kept - 2 * (real * mid_voice + imaginary * turned + side * side_voice) + of_voice).sum(
        1
    )
