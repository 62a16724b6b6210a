import os
from pathlib import Path

import numpy as np
import pytest
from onnx import TensorProto, helper, numpy_helper

from hpr_engine.models import forms, graph
from tests import tiny_models


def fourier_kernel(wave):
    angles = 2 * np.pi * np.outer(np.arange(2049), np.arange(4096)) / 4096
    return (wave(angles) * np.hanning(4097)[:-1] / 32)[:, None].astype(np.float32)


def convolution(path, kernel, *, constant=False, **settings):
    held = [helper.make_node("Constant", [], ["kept"], value=numpy_helper.from_array(kernel))]
    nodes = [
        *held * constant,
        helper.make_node("Cast", ["kept"], ["kernel"], to=TensorProto.FLOAT),
        helper.make_node(
            "ConvTranspose", ["mix", "kernel"], ["stems"], **{"strides": [1024]} | settings
        ),
    ]
    return Path(tiny_models.save(path, nodes, [2, 2049, 5], **{} if constant else {"kept": kernel}))


def run(model, given):
    os.environ["ORT_DISABLE_TELEMETRY"] = "1"
    import onnxruntime

    return onnxruntime.InferenceSession(model).run(None, {"mix": given})[0]


@pytest.mark.parametrize(
    ("wave", "kind", "constant", "tolerance"),
    [(np.cos, np.float32, True, 1e-5), (np.sin, np.float16, False, 5e-4)],
)
def test_a_fast_inverse_stft_equals_the_dense_one(tmp_path, wave, kind, constant, tolerance):
    path = convolution(tmp_path / "a.onnx", fourier_kernel(wave).astype(kind), constant=constant)
    given = np.random.default_rng(0).standard_normal((2, 2049, 5), np.float32)
    dense, fast = run(str(path), given), run(graph.sped_up(path), given)
    assert np.linalg.norm(fast - dense) < tolerance * np.linalg.norm(dense)


def test_any_other_convolution_is_left_alone(tmp_path):
    learned = np.random.default_rng(0).standard_normal((2049, 1, 4096), np.float32)
    assert graph.sped_up(convolution(tmp_path / "a.onnx", learned)) is None
    for number, settings in enumerate(({"strides": [512]}, {"pads": [8, 8]})):
        path = convolution(tmp_path / f"{number}.onnx", fourier_kernel(np.cos), **settings)
        assert graph.sped_up(path) is None


def test_the_published_shapes_and_open_ones_are_recognised(tmp_path):
    assert forms.recognise([[1, 4, 2049, 476]]) == forms.SCNET == (True, 485_100)
    path = tiny_models.save(tmp_path / "a.onnx", [], ["batch", 2, "samples"])
    assert forms.recognise(graph.input_shapes(Path(path))) == forms.DEMUCS == (False, 343_980)


def test_scnet_gets_the_spectrogram_that_it_was_trained_on():
    import librosa

    sound = np.random.default_rng(0).standard_normal((2, 485_100), np.float32)
    padded = np.pad(sound, ((0, 0), (0, 486_400 - 485_100)))
    left, right = librosa.stft(padded, n_fft=4096, window="boxcar", pad_mode="reflect") / 64
    expected = np.stack([left.real, left.imag, right.real, right.imag])[None]

    def network(given):
        np.testing.assert_allclose(given, expected, atol=1e-4)
        return np.concatenate([given * source for source in range(4)], axis=1)

    np.testing.assert_allclose(forms.SCNET.run(network, sound)[3], 3 * sound, atol=1e-4)
