"""What is known about the level of one slot's remix, for every 100 ms of the song."""

import math
from copy import copy
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from hpr_desktop.model.stems.stem_store import StemStore
from hpr_engine.dsp import gated_loudness
from hpr_engine.export import Loudness, Measurement
from hpr_engine.remix import Remix, Setting, decibels, factor


class SlotLevel:
    """Until a step is measured anew, what was last measured there stands in for it.

    So the level does not wander while a song is separated again. Loudness answers the faders at
    once; only what tone and limiter add to it waits for the `LevelSurvey`.
    """

    def __init__(self, store: StemStore) -> None:
        self._rate, self._step, steps = store.rate, store.step, len(store.grams)
        self._channels = store.channels
        self.known = np.zeros(steps, bool)  # measured for what is expected now
        self._expected: tuple[object, ...] = ()
        self._sound: Remix | None = None  # what is expected, whatever the method and the model
        self._other_sound = np.zeros(steps, bool)  # last measured for another than that
        self._grams = np.zeros_like(store.grams)
        self._peaks, self._measured_squares = np.zeros((2, steps))
        self._shaping = np.ones(steps)  # the mean square, against what the faders alone give

    def copy(self) -> "SlotLevel":
        twin = copy(self)
        vars(twin).update({k: v.copy() for k, v in vars(self).items() if type(v) is np.ndarray})
        return twin

    def take_stems(self, store: StemStore) -> None:
        """Take in what is separated by now."""
        for finished in store.finished():
            steps = store.steps(*finished)
            self._grams[steps] = store.grams[steps]

    def expect(self, store: StemStore, remix: Remix, measurable: NDArray[np.bool_]) -> None:
        """Say what is to be measured from now on, and which steps of it can be.

        Elsewhere another method may stand in, but not another mix: it might stay there for good.
        """
        sound = replace(remix, setting=replace(remix.setting, method=Setting().method)).quick
        if (store, remix) != self._expected:
            self.known[:] = False
        if sound != self._sound:
            self._other_sound[:] = True
        self._expected, self._sound = (store, remix), sound
        misleading = self._other_sound & ~measurable
        self._peaks[misleading], self._shaping[misleading] = 0, 1

    def forget_peaks(self) -> None:
        self._peaks[:], self.known[:] = 0, False

    def measurement(self, remix: Remix) -> Measurement | None:
        """Of the whole song, if that is known for this remix and no limiter plays a part."""
        if self.known.all() and self._expected[1:] == (remix,) and not remix.setting.limit:
            copies = remix.setting.channels_from(self._channels) // self._channels
            return Measurement(self.true_peak, Loudness(copies * self._measured_squares))
        return None

    def take(
        self,
        setting: Setting,
        steps: slice,
        peaks: NDArray[np.float64],
        squares: NDArray[np.float64] | None,
    ) -> None:
        """Take in true peaks ahead of the limiter, and K-weighted mean squares after it."""
        self._peaks[steps], self.known[steps], self._other_sound[steps] = peaks, True, False
        if squares is not None:
            self._measured_squares[steps] = squares
            plain = self._squares(self._faders(setting)[steps], steps)
            self._shaping[steps] = np.divide(squares, plain, np.ones(len(plain)), where=plain > 0)

    @property
    def true_peak(self) -> float:
        """The highest that is known, as a linear level."""
        return float(self._peaks.max())

    def original_loudness(self, steps: slice) -> float:
        return gated_loudness(self._grams[steps].sum(axis=(1, 2)))

    def loudness(self, setting: Setting, steps: slice) -> float:
        """In LUFS, after the limiter but before any turning down."""
        faders = self._faders(setting)[steps]
        if (top := float(faders.max(initial=0))) == 0:
            return -math.inf
        # Measured with the top fader at 0 dB, so that the absolute gate does not move with it.
        squares = self._squares(faders / top, steps) * self._shaping[steps]
        return gated_loudness(squares) + decibels(top)

    def _faders(self, setting: Setting) -> NDArray[np.float64]:
        faders = np.tile(setting.mix.gains(), (len(self.known), 1))
        for section, mix in zip(setting.sections, setting.mixes[1:], strict=True):
            start, stop = (round(edge / self._step) for edge in section.frames(self._rate))
            faders[start:stop] = mix.gains()
        return factor(setting.output_level) * faders

    def _squares(self, faders: NDArray[np.float64], steps: slice) -> NDArray[np.float64]:
        return np.asarray(np.einsum("tab,ta,tb->t", self._grams[steps], faders, faders))
