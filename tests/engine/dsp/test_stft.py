import numpy as np
import pytest
from numpy.lib.stride_tricks import sliding_window_view

from hpr_engine.dsp.stft import Stft, frame_length, matched_frame_length

TRANSFORMS = [Stft(1024, 256), Stft(256, 64, "hann"), Stft(64, 8, "hann"), Stft(140, 35)]


def noise(*shape):
    return np.random.default_rng(2).uniform(-1, 1, shape).astype(np.float32)


def reference(stft, signal):
    """The window and the complex spectrogram, in float64."""
    offset, power = (0, 2) if stft.window == "hann" else (0.5, 1)
    window = np.sin(np.pi * (np.arange(stft.frame) + offset) / stft.frame) ** power
    frames = sliding_window_view(np.pad(signal, stft.frame // 2), stft.frame)[:: stft.hop]
    return window, np.fft.rfft(frames * window)


@pytest.mark.parametrize("rate", [8000, 16_000, 22_050, 32_000, 44_100, 48_000, 96_000, 384_000])
def test_matched_frames_last_alike_at_the_usual_rates(rate):
    short, long = (matched_frame_length(duration_ms, rate) for duration_ms in (3, 93))
    assert long / rate == pytest.approx(4096 / 44_100, rel=0.035)
    assert (long, short % 4) == (32 * short, 0)


@pytest.mark.parametrize(
    ("duration_ms", "rate", "frame"),
    [(46, 22_050, 1024), (46, 44_100, 2048), (46, 48_000, 2048), (186, 22_050, 4096)],
)
def test_a_frame_is_the_nearest_power_of_two(duration_ms, rate, frame):
    assert frame_length(duration_ms, rate) == frame


def test_filter_lengths_are_rounded_then_made_odd():
    assert Stft(1024, 256).frames_in(200, 22_050) == 17
    assert Stft(1024, 256).bins_in(500, 22_050) == 23
    assert Stft(256, 64).bins_in(500, 22_050) == 7


@pytest.mark.parametrize("stft", TRANSFORMS)
def test_several_channels_share_their_rms_magnitude(stft):
    signal = noise(3, 20_000)
    powers = [np.abs(reference(stft, channel)[1]) ** 2 for channel in signal]
    expected = np.sqrt(np.mean(powers, axis=0))
    np.testing.assert_allclose(stft.analyse(signal).magnitude, expected, atol=2e-5)


@pytest.mark.parametrize("stft", TRANSFORMS)
@pytest.mark.parametrize("length", [0, 1, 100, 1024, 20_001])
def test_masking_is_a_weighted_overlap_add_right_to_the_ends(stft, length):
    signal = noise(length)
    window, spectrum = reference(stft, signal)
    mask = np.abs(noise(*spectrum.shape))
    total, weight = np.zeros((2, length + stft.frame))
    for index, frame in enumerate(np.fft.irfft(spectrum * mask)):
        total[index * stft.hop :][: stft.frame] += frame * window
        weight[index * stft.hop :][: stft.frame] += window**2
    inside = slice(stft.frame // 2, stft.frame // 2 + length)
    spectrogram = stft.analyse(signal)
    np.testing.assert_allclose(spectrogram.masked(mask), total[inside] / weight[inside], atol=2e-6)
    np.testing.assert_allclose(spectrogram.masked(np.ones_like(mask)), signal, atol=2e-6)
