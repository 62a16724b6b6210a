"""Programs written against a release must keep working, so the public names are pinned here."""

import inspect

import pytest

import hpr_engine

PARAMETERS = {
    "read": "path track",
    "separate": "audio rate method start stop workers progress cancel wrap tempo pitch drum_pitch "
    "formants tape model",
    "render_remix": "audio rate method crossovers sections output_level limit wrap tempo pitch "
    "drum_pitch formants tape model workers progress cancel gains",
    "read_remix": "path slot",
    "separate_voice": "audio rate method start stop workers progress cancel model",
    "find_beats": "audio rate bpm workers progress cancel",
    "find_key": "audio rate workers progress cancel",
    "contours": "magnitude kt kf",
    "Stems": "harmonic percussive residual",
    "VoiceStems": "voice accompaniment",
    "Fusion": "stereo drum_body hit_sensitivity residual_amount moving_tones time_median_ms "
    "background_ms harmonic_frame_ms percussive_frame_ms",
    "Learned": "stereo drums_only hit_sensitivity residual_amount",
    "Hp": "stereo window hop time_median_ms frequency_median_hz frame_ms mask",
    "Hpr": "stereo window hop time_median_ms frequency_median_hz frame_ms beta",
    "HprI": "stereo window hop time_median_ms frequency_median_hz harmonic_frame_ms "
    "percussive_frame_ms beta_h beta_p",
    "Fuzzy": "stereo window hop time_median_ms frequency_median_hz harmonic_frame_ms "
    "percussive_frame_ms harmonic_threshold percussive_threshold transition",
    "HprSt": "stereo window hop harmonic_rate percussive_rate anisotropy frame_ms least_energy "
    "smoothing_ms smoothing_hz",
}


@pytest.mark.parametrize("name", PARAMETERS)
def test_public_arguments_keep_their_names(name):
    assert list(inspect.signature(getattr(hpr_engine, name)).parameters) == PARAMETERS[name].split()


def test_nothing_else_is_public():
    assert set(hpr_engine.__all__) == {*PARAMETERS, "Cancelled", "HprError", "HprWarning"}
    assert issubclass(hpr_engine.HprError, ValueError)
    assert issubclass(hpr_engine.HprWarning, UserWarning)
    assert not hasattr(hpr_engine, "stream_stems")
