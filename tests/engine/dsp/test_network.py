import numpy as np
import pytest
from numpy.lib.stride_tricks import sliding_window_view

from hpr_engine.methods import learned as learned_drums
from hpr_engine.voice import learned as learned_voice

pytestmark = pytest.mark.parametrize(
    ("wiring", "cue_maker", "owner"),
    [(owner.network, owner.cues, owner) for owner in (learned_drums, learned_voice)],
    ids=["drums", "voice"],
)


@pytest.fixture
def cues(cue_maker):
    shape = 260, cue_maker.BANDS, cue_maker.CUES
    return np.random.default_rng(0).normal(0, 0.5, shape).astype(np.float32)


@pytest.fixture
def weights(owner):
    with np.load(owner.WEIGHTS, allow_pickle=False) as arrays:
        return dict(arrays)


@pytest.mark.usefixtures("cues")
def test_the_weights_are_plain_numbers_under_2_mb(wiring, owner, weights):
    assert owner.WEIGHTS.stat().st_size < 2_000_000
    assert weights.keys() == wiring.LAYERS.keys()
    assert all(np.isfinite(array).all() for array in weights.values())


def test_the_kernel_agrees_with_plain_numpy(wiring, owner, weights, cues):
    def plain(name, values):
        layer, rows = wiring.LAYERS[name], weights[name].astype(float)
        values = np.maximum(values, 0) if layer.rectifies_input else values
        span = (layer.frames - 1) * layer.dilation + 1
        padded = np.pad(values[0], [(span // 2,) * 2, (layer.bands // 2,) * 2, (0, 0)])
        seen = sliding_window_view(padded, (span, layer.bands), (0, 1))[..., :: layer.dilation, :]
        sums = np.moveaxis(seen, 2, 4).reshape(*values.shape[:3], -1) @ rows[:-1] + rows[-1]
        return np.maximum(sums, 0) if layer.rectified else sums

    expected = wiring.wired(cues[None], plain, np.concatenate)[0]
    np.testing.assert_allclose(owner.shipped_network()(cues), expected, atol=1e-3)


def test_the_kernel_agrees_with_pytorch(wiring, owner, weights, cues):
    torch = pytest.importorskip("torch")
    from engine.training.model import Model

    model = Model(wiring.DESIGN, weights["leave"][-1].tolist()).requires_grad_(False)
    for name, rows in weights.items():
        model.weights[name].flatten(1)[:] = torch.from_numpy(rows[:-1].T)
        model.biases[name][:] = torch.from_numpy(rows[-1])
    assert all(np.array_equal(rows, weights[name]) for name, rows in model.arrays().items())
    expected = model(torch.from_numpy(cues[None]))[0].numpy()
    np.testing.assert_allclose(owner.shipped_network()(cues), expected, atol=1e-3)


@pytest.mark.parametrize("frame", range(128, 132))
def test_a_frame_changes_no_answer_beyond_the_stated_reach(wiring, owner, cues, frame):
    network, changed = owner.shipped_network(), cues.copy()
    changed[frame] += 50
    differs = (network(changed) != network(cues)).any(axis=(1, 2))
    reached = np.abs(np.flatnonzero(differs) - frame).max()
    assert wiring.REACH_FRAMES - 8 < reached <= wiring.REACH_FRAMES
