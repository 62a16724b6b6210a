import numpy as np

from hpr_engine.voice.backing import model_backing


def test_it_fills_in_the_accompaniment_under_the_voice():
    random = np.random.default_rng(0)
    chords = random.uniform(0.2, 1, (2, 200)).astype(np.float32) ** 2
    backing = chords[np.arange(300) // 25 % 2]
    voiced = random.random(backing.shape) < 0.2
    found = model_backing(backing + np.float32(10) * voiced, (~voiced).astype(np.float32))
    assert np.median(np.abs(20 * np.log10(found / backing))[voiced]) < 1
