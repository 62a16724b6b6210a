"""Our stretcher and its peers, each as a function from a song and a pace to a song."""

from collections.abc import Callable
from functools import partial

import numpy as np

from benchmarks.stretch_pieces import RATE
from hpr_engine import Stems, separate
from hpr_engine.source import Samples
from hpr_engine.stretch import Pace, Stretcher

Stretch = Callable[[Samples, Pace], Samples]


def stretcher_of(stems: Stems, pace: Pace, start: int = 0) -> Stretcher:
    frames, channels = stems.harmonic.shape

    def read(first: int, stop: int) -> Samples:
        block = np.zeros((3, stop - first, channels), np.float32)
        low, high = np.clip([first, stop], 0, frames)
        for part, stem in zip(block, stems, strict=True):
            part[low - first : high - first] = stem[low:high]
        return block

    return Stretcher(read, RATE, channels, pace, start)


def ours(song: Samples, pace: Pace) -> Samples:
    return np.sum(stretcher_of(separate(song, RATE), pace).pull(pace.to_output(len(song))), axis=0)


def _rubber_band(song: Samples, pace: Pace, *, finer: bool) -> Samples:
    from pedalboard import time_stretch

    options = {"high_quality": finer, "preserve_formants": pace.formants == "keep"}
    return time_stretch(song.T.copy(), RATE, pace.tempo / 100, pace.pitch, **options).T


def _signalsmith(song: Samples, pace: Pace) -> Samples:
    from python_stretch import Signalsmith

    stretch = Signalsmith.Stretch()
    stretch.preset(song.shape[1], RATE)
    stretch.setTimeFactor(pace.tempo / 100)
    stretch.setTransposeSemitones(pace.pitch)
    return np.asarray(stretch.process(song.T.copy())).T


def _libtsm(song: Samples, pace: Pace) -> Samples:
    from libtsm import hps_tsm

    # Its defaults are samples at 22.05 kHz; these last as long.
    lengths = {"hps_ana_hop": 512, "hps_win_length": 2048, "pv_syn_hop": 1024}
    lengths |= {"pv_win_length": 4096, "ola_syn_hop": 256, "ola_win_length": 512}
    return hps_tsm(song, 100 / pace.tempo, Fs=RATE, **lengths).astype(np.float32)


STRETCHERS: dict[str, Stretch] = {
    "Ours": ours,
    "Rubber Band R3": partial(_rubber_band, finer=True),
    "Rubber Band R2": partial(_rubber_band, finer=False),
    "Signalsmith": _signalsmith,
    "libtsm": _libtsm,
}
