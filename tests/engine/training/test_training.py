import numpy as np
import pytest

torch = pytest.importorskip("torch")
pytest.importorskip("mido")

from engine.training import drum_lesson, fitting, library  # noqa: E402
from engine.training.examples import example  # noqa: E402
from engine.training.mixtures import mixture  # noqa: E402
from engine.training.studio import LENGTH, RATE  # noqa: E402
from hpr_engine import separate  # noqa: E402

_TIME = np.arange(LENGTH, dtype=np.float32)
DRUMS = np.sin(_TIME / 70) * np.exp(-(_TIME % 20_000) / 1500)
REST = 0.3 * np.sin(_TIME / 60) + 0.1 * np.sin(_TIME / 7)


@pytest.fixture(scope="module")
def cells():
    return example(DRUMS[None], REST[None])[None]


@pytest.fixture(autouse=True)
def _usual_rounding():
    yield
    torch.set_flush_denormal(False)


def test_the_stored_products_give_the_error_of_the_audio(cells):
    _, products = drum_lesson.tensors(cells)
    only_percussive = torch.tensor([-30.0, 30, -30]).expand(*cells.shape, 3)
    stored = drum_lesson.errors(only_percussive, products).sum() / products[-1].sum()
    error = separate(DRUMS + REST, RATE).percussive - DRUMS
    assert stored.item() == pytest.approx(np.vdot(error, error) / np.vdot(DRUMS, DRUMS), rel=0.03)


def test_training_lowers_the_loss_and_a_resumed_run_equals_an_unbroken_one(
    cells, tmp_path, monkeypatch
):
    monkeypatch.setattr(drum_lesson, "_CLIPS", 2)
    monkeypatch.setattr(fitting, "_WARM_UP_STEPS", 12)
    losses = []

    def run(name, stages):
        lesson, rates = drum_lesson.lesson_from([cells]), fitting.Plan(4, 4, ()).rates()
        model = fitting.fit(
            lesson, rates[: 4 * stages], 0, tmp_path / name, lambda _, loss: losses.append(loss)
        )
        return list(model.parameters())

    run("broken", 1)
    resumed, unbroken = run("broken", 2), run("unbroken", 2)
    assert losses[1] < losses[0]
    assert all(map(torch.equal, resumed, unbroken))


def test_a_mixture_depends_on_its_seed_alone():
    if missing := library.missing():
        pytest.skip(f"needs {missing[0]}")
    first, other = (np.array(mixture(np.random.default_rng(seed))) for seed in (1, 2))
    library.font_note.cache_clear()
    np.testing.assert_array_equal(mixture(np.random.default_rng(1)), first)
    assert np.isfinite(first).all()
    assert not np.array_equal(first, other)
