import numpy as np
import pytest
from numpy.lib.stride_tricks import sliding_window_view

from hpr_engine.dsp.band_cues import BANDS, CUES
from hpr_engine.dsp.network import LAYERS, REACH_FRAMES, wired
from hpr_engine.methods.learned import WEIGHTS, shipped_network

RANDOM_CUES = np.random.default_rng(0).normal(0, 0.5, (260, BANDS, CUES)).astype(np.float32)


@pytest.fixture(scope="module")
def weights():
    with np.load(WEIGHTS, allow_pickle=False) as arrays:
        return dict(arrays)


def test_the_weights_are_plain_numbers_under_2_mb(weights):
    assert WEIGHTS.stat().st_size < 2_000_000
    assert weights.keys() == LAYERS.keys()
    assert all(np.isfinite(array).all() for array in weights.values())


def test_the_kernel_agrees_with_plain_numpy(weights):
    def plain(name, values):
        layer, rows = LAYERS[name], weights[name].astype(float)
        span = (layer.frames - 1) * layer.dilation + 1
        padded = np.pad(values[0], [(span // 2,) * 2, (layer.bands // 2,) * 2, (0, 0)])
        seen = sliding_window_view(padded, (span, layer.bands), (0, 1))[..., :: layer.dilation, :]
        sums = np.moveaxis(seen, 2, 4).reshape(*values.shape[:3], -1) @ rows[:-1] + rows[-1]
        return np.maximum(sums, 0) if layer.rectified else sums

    expected = wired(RANDOM_CUES[None], plain, np.concatenate)[0]
    np.testing.assert_allclose(shipped_network()(RANDOM_CUES), expected, atol=1e-3)


def test_the_kernel_agrees_with_pytorch(weights):
    torch = pytest.importorskip("torch")
    pytest.importorskip("mido")
    from engine.training.model import Model

    model = Model().requires_grad_(False)
    for name, rows in weights.items():
        model.weights[name].flatten(1)[:] = torch.from_numpy(rows[:-1].T)
        model.biases[name][:] = torch.from_numpy(rows[-1])
    assert all(np.array_equal(rows, weights[name]) for name, rows in model.arrays().items())
    expected = model(torch.from_numpy(RANDOM_CUES[None]))[0].numpy()
    np.testing.assert_allclose(shipped_network()(RANDOM_CUES), expected, atol=1e-3)


@pytest.mark.parametrize("frame", range(128, 132))
def test_a_frame_changes_no_answer_beyond_the_stated_reach(frame):
    changed = RANDOM_CUES.copy()
    changed[frame] += 50
    differs = (shipped_network()(changed) != shipped_network()(RANDOM_CUES)).any(axis=(1, 2))
    assert REACH_FRAMES - 8 < np.abs(np.flatnonzero(differs) - frame).max() <= REACH_FRAMES
