"""The learned voice: a small network gives a gain for each cell of the mixture's spectrogram."""

from functools import cache
from pathlib import Path

import numpy as np

from hpr_engine.dsp.ends import read_in_silence, read_repeating
from hpr_engine.dsp.network import FRAME_STEP, Network, load_network
from hpr_engine.dsp.network_voice import DESIGN, REACH_FRAMES, voice_gains
from hpr_engine.dsp.stft import Signal, Stft
from hpr_engine.dsp.voice_cues import BANDS, EDGES, LEVEL_FRAMES, voice_cues, voice_stft
from hpr_engine.source import Samples, Source

WEIGHTS = Path(__file__).with_name("learned.npz")


@cache
def shipped_network() -> Network:
    return load_network(DESIGN, WEIGHTS)
