import numpy as np
import pytest

torch = pytest.importorskip("torch")
pytest.importorskip("mido")
pytest.importorskip("pyworld", exc_type=ImportError)

from engine.training import library  # noqa: E402
from engine.training.studio import LENGTH  # noqa: E402
from engine.training.voice import lesson, parts  # noqa: E402
from hpr_engine.voice import learned  # noqa: E402
from hpr_engine.voice.learned.cues import BANDS, EDGES  # noqa: E402
from hpr_engine.voice.learned.network import OUTPUTS, voice_gains  # noqa: E402


def test_training_sees_the_error_that_the_engine_s_gains_make():
    rng, bins = np.random.default_rng(0), int(EDGES[-1])
    mixed, other = rng.standard_normal((2, 2, 9, 2 * bins), np.float32).view(np.complex64)
    mixed[1] = 0.3j * mixed[0]  # left and right are equally loud, so the engine caps no cell
    voice = (0.5 + 0.3j) * mixed + 0.1 * other
    outputs = rng.standard_normal((1, 9, BANDS, OUTPUTS), np.float32)
    products = lesson.example(voice, mixed - voice)[1][None]
    seen = lesson.errors(torch.from_numpy(outputs), torch.from_numpy(products)).sum().item()

    true, found = (np.stack([mid + side, mid - side]) for mid, side in (voice, mixed))
    bands = np.repeat(np.arange(BANDS, dtype=np.uintp), np.diff(EDGES).astype(int))
    learned._apply(np.stack(voice_gains(outputs[0], np.tanh), axis=2), bands, found)
    assert seen == pytest.approx(np.sum(np.abs(found - true) ** 2) / 2, rel=1e-4)


def test_a_mixture_depends_on_its_seed_alone_and_some_have_no_voice():
    noise = np.random.default_rng(0).integers(-9999, 9999, (2, LENGTH), np.int16)
    stock = {maker: [noise] for maker in parts.SHARDS}
    rngs = map(np.random.default_rng, [*range(30), 0])
    voices = [lesson.mixture(rng, stock, lesson.STAGES[0])[0] for rng in rngs]
    np.testing.assert_array_equal(voices[0], voices[-1])
    assert 0 < sum(not voice.any() for voice in voices) < 7
    assert {len(voice) for voice in voices} == {1, 2}


@pytest.mark.parametrize("maker", parts.SHARDS, ids=lambda maker: maker.__name__)
def test_a_part_is_stereo_sound_that_depends_on_its_seed_alone(maker):
    if missing := library.missing("voice"):
        pytest.skip(f"needs {missing[0]}")
    first, other, again = (maker(np.random.default_rng(seed)) for seed in (5, 6, 5))
    np.testing.assert_array_equal(again, first)
    assert first.shape == (2, LENGTH)
    assert np.isfinite(first).all()
    assert not np.array_equal(first, other)
