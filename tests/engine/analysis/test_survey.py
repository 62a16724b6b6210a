import numpy as np
import pytest

from hpr_engine.analysis import chroma, novelty
from hpr_engine.analysis import survey as surveying
from hpr_engine.analysis.contours import contours
from hpr_engine.analysis.survey import survey
from hpr_engine.dsp.stft import Stft
from hpr_engine.methods import make_method
from hpr_engine.separation import separate_region
from hpr_engine.source import ArraySource

RATE = 8000


def bursts(seconds):
    noise = np.random.default_rng(0).standard_normal(seconds * RATE + 1)
    samples = np.arange(len(noise))
    return noise * np.exp(-(samples % 3001) / 100) + 0.1 * np.sin(samples * 2 * np.pi / 8)


def test_tiles_leave_no_seams(monkeypatch):
    source = ArraySource(bursts(12), RATE)
    whole = survey(source)
    monkeypatch.setattr(surveying, "_TILE_SECONDS", 4)
    tiled = survey(source)
    for name in ("envelopes", "layers", "chroma", "novelty", "spectra"):
        ours, theirs = getattr(tiled, name).values, getattr(whole, name).values
        np.testing.assert_allclose(ours, theirs, atol=1e-5 * theirs.max())
    curve = novelty.novelty_region(source)
    onsets = curve.positions[novelty.pick_onsets(curve.values, RATE)]
    np.testing.assert_array_equal(tiled.onsets, onsets)
    magnitude = Stft(512, 128).analyse(bursts(12)).magnitude
    np.testing.assert_allclose(tiled.layers.values.T, contours(magnitude.T), atol=1e-6)


def test_a_long_recording_is_read_in_pieces_and_its_picture_stays_small():
    lengths = []

    class Watched(ArraySource):
        def read(self, start, stop):
            lengths.append(stop - start)
            return super().read(start, stop)

    found = survey(Watched(bursts(100), RATE), make_method("hpr"))
    assert max(lengths) < 30 * RATE
    assert len(found.spectra.values) <= 2000 < len(found.envelopes.values)
    loudest = found.spectra.values[:, 0].mean(axis=0).argmax()
    assert found.band_edges_hz[loudest] < 1000 < found.band_edges_hz[loudest + 1]


@pytest.mark.parametrize(("method", "used"), [(None, ["fusion", "hpr"]), ("fuzzy", ["fuzzy"])])
def test_each_method_separates_once(monkeypatch, method, used):
    calls = []

    def counted(source, method, start, stop):
        calls.append(method.name)
        return separate_region(source, method, start, stop)

    for module in (surveying, chroma, novelty):
        monkeypatch.setattr(module, "separate_region", counted)
    source, chosen = ArraySource(bursts(3), RATE), method and make_method(method)
    found = survey(source, chosen, workers=1)
    assert calls == used
    alone = chroma.chroma_region(source, method=chosen or chroma.CHROMA_METHOD)
    np.testing.assert_array_equal(found.chroma.values, alone.values)
