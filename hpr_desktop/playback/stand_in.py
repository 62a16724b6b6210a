"""What plays on the first run, while the callback and the separation are still being compiled."""

import ctypes
from collections.abc import Callable
from enum import Enum, auto
from typing import Any

import numpy as np

from hpr_desktop.playback.mixer import Mixer
from hpr_desktop.playback.route import StemSupply
from hpr_desktop.playback.shared import CURVES, DECKS, OUTPUT, PEAK_BLOCKS, SILENCE
from hpr_engine.source import Samples
from hpr_engine.stems import METHOD_STEMS

BUFFER_MS = 200  # its callback has to wait for Python's lock

_POINTER, _COUNT = ctypes.c_void_p, ctypes.c_ulong
_Callback = ctypes.CFUNCTYPE(ctypes.c_int, _POINTER, _POINTER, _COUNT, _POINTER, _COUNT, _POINTER)


class Playable(Enum):
    """What the kernels that are ready allow."""

    UNKNOWN = auto()  # they may all be in the cache, which takes a moment to find out
    ORIGINAL = auto()
    STEMS = auto()  # at the song's own tempo and pitch
    ALL = auto()


class Unseparated:
    """A song as its own only stem."""

    names: tuple[str, ...] = METHOD_STEMS[:1]

    def __init__(self, stems: StemSupply) -> None:
        self.song, self.wrap = stems.song, stems.wrap
        self.rate, self.frames, self.layout = stems.rate, stems.frames, stems.layout

    def read(self, start: int, stop: int) -> Samples:
        return self.song.read(start, stop)[None]


class PlainMixer(Mixer):
    """Its callback is Python. It plays a deck's first stem, at one gain and with no limiter."""

    def __init__(self, rate: int, channels: int) -> None:
        super().__init__(rate, channels)
        self.delay = 0
        self._gains = [1.0] * DECKS  # where the last block ended

    def _native(self) -> tuple[Any, Callable[[], None]]:
        return _Callback(self._play), lambda: None  # Python's lock is fence enough

    def _play(self, _in: Any, address: int, frames: int, *_: Any) -> int:
        shared, out = self._shared, np.zeros((frames, self.channels), np.float32)
        if (wanted := int(shared["wanted"])) != shared["current"]:
            if shared["in_step"] and wanted != SILENCE:
                shared["read"][wanted] = shared["read"][1 - wanted]
            shared["current"] = wanted
        for deck in range(DECKS):
            if deck == wanted or shared["fade"][deck]:
                self._add_deck(deck, deck == wanted, out)
        ctypes.memmove(address, out.clip(-1, 1, out=out).ctypes.data, out.nbytes)
        shared["peaks"][shared["blocks"] % PEAK_BLOCKS, OUTPUT] = out.max(initial=0)
        shared["frames"] += frames
        shared["blocks"] += 1
        return 0

    def _add_deck(self, deck: int, heard: bool, out: Samples) -> None:
        read, fade = self.read(deck), int(self._shared["fade"][deck])
        left = max(self.written(deck) - read, 0)
        steps = np.arange(1, min(len(out), left, left if heard else fade) + 1)
        # A deck about to run dry fades out on its last frames.
        fades = np.minimum(fade + steps if heard else fade - steps, left - steps)
        shares = fades.clip(max=self.fade_frames, out=fades)[:, None] / self.fade_frames
        gain = self._shared["curves"][deck, self._shared["newest_curve"][deck] % CURVES, 0, 1]
        ramp = np.linspace(self._gains[deck] if fade else gain, gain, len(steps))[:, None]
        weights, self._gains[deck] = ramp * shares * shares * (3 - 2 * shares), gain
        out[: len(steps)] += weights * self._rings[deck, 0, 0, (read + steps - 1) % self.capacity]
        self._shared["read"][deck] = read + len(steps)
        self._shared["fade"][deck] = fades[-1] if len(fades) else fade * bool(left)
