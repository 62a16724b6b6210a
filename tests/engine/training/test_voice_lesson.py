import numpy as np
import pytest

torch = pytest.importorskip("torch")
pytest.importorskip("mido")
pytest.importorskip("pyworld", exc_type=ImportError)

from engine.training import library  # noqa: E402
from engine.training.studio import LENGTH, RATE  # noqa: E402
from engine.training.voice import lesson, parts  # noqa: E402
from hpr_engine import separate_voice  # noqa: E402
from hpr_engine.dsp.voice_cues import voice_stft  # noqa: E402
from hpr_engine.voice.learned import shipped_network  # noqa: E402
from tests.singing import band, worded_singer  # noqa: E402


def test_training_sees_about_the_error_that_a_listener_gets():
    """Overlapping frames cancel some of each other's error, so the audio's is a little lower."""
    frames = 127 * 1024
    voice = np.outer([1, 0.1], worded_singer(3, RATE)[:frames]).astype(np.float32)
    backing = np.outer([1, -0.5], band(3, RATE)[:frames]).astype(np.float32)
    spectra = (voice_stft(RATE).spectra(part, 0, 128) for part in (voice, backing))
    cues, products = (each[None] for each in lesson.example(*spectra))
    outputs = torch.from_numpy(shipped_network()(cues[0])[None])
    seen = lesson.errors(outputs, torch.from_numpy(products)).sum().item() / products[:, 5].sum()

    true, song = (np.stack([m + s, m - s], axis=1) for m, s in (voice, voice + backing))
    heard = np.sum((separate_voice(song, RATE, "learned").voice - true) ** 2) / np.sum(true**2)
    assert 0.6 * seen < heard < 1.1 * seen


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
