"""Signal processing: arrays in, arrays out."""

from hpr_engine.dsp.jit import c_function, import_numba, kernel
from hpr_engine.dsp.loudness import STEP_SECONDS, channel_weights, gated_loudness, k_weight
from hpr_engine.dsp.stft import Stft, frame_length

__all__ = [
    "STEP_SECONDS",
    "Stft",
    "c_function",
    "channel_weights",
    "frame_length",
    "gated_loudness",
    "import_numba",
    "k_weight",
    "kernel",
]
