"""Signal processing: arrays in, arrays out."""

from hpr_engine.dsp.jit import c_function, import_numba, inner_kernel, kernel
from hpr_engine.dsp.loudness import (
    STEP_SECONDS,
    channel_weights,
    gated_loudness,
    k_weight,
    ungated_loudness,
)
from hpr_engine.dsp.stft import Stft, frame_length
from hpr_engine.dsp.true_peak import REACH as PEAK_REACH
from hpr_engine.dsp.true_peak import true_peaks
