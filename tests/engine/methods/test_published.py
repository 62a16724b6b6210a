"""The published methods against their papers and librosa."""

import librosa
import numpy as np
import pytest

from benchmarks.artefacts import energy_db
from benchmarks.material import paper_item, vibrato_item
from hpr_engine import Fuzzy, Hp, Hpr, HprI, HprSt, separate
from hpr_engine.analysis.scores import bss_eval, plain_sdr
from tests.shared_audio import shared


def bss_sdr(item, method):
    parts, rate = item
    stems = separate(sum(parts.values()), rate, method)
    return [score.sdr for score in bss_eval(list(parts.values()), stems)]


@pytest.fixture(scope="module")
def mixture():
    parts, rate = vibrato_item()
    return sum(parts.values())[:, 0], rate


@pytest.mark.parametrize(
    ("method", "published"),
    [
        (Hpr(), [8.23, 8.29, 4.25]),
        (HprI(), [7.65, 9.14, 4.93]),
        (HprI(beta_h=3, beta_p=2.5), [8.85, 9.28, 5.00]),
    ],
    ids=["HPR", "HPR-I", "HPR-IO"],
)
def test_the_published_sdrs_reproduce(method, published):
    shared("paper")
    assert bss_sdr(paper_item(), method) == pytest.approx(published, abs=0.4)


def test_the_structure_tensor_meets_its_published_sdrs():
    assert np.greater_equal(bss_sdr(vibrato_item(), HprSt()), [21.25, -1.47, 2.58]).all()


def test_fuzzy_scores_as_a_plain_numpy_version_does():
    shared("paper")
    parts, rate = paper_item()
    stems = separate(sum(parts.values()), rate, Fuzzy())
    assert np.mean(list(map(plain_sdr, parts.values(), stems))) == pytest.approx(6.74, abs=0.05)


@pytest.mark.parametrize(("mask", "power"), [("squared", 2), ("linear", 1)])
def test_hp_agrees_with_librosa(mixture, mask, power):
    audio, rate = mixture
    theirs = librosa.effects.hpss(audio, kernel_size=(17, 23), power=power, n_fft=1024)
    ours = separate(audio, rate, Hp(mask=mask, window="hann"))
    np.testing.assert_allclose(ours[:2], theirs, atol=2e-6)
    assert not ours.residual.any()


def test_hpr_at_beta_one_is_binary_hp(mixture):
    np.testing.assert_allclose(
        separate(*mixture, Hpr(beta=1)), separate(*mixture, Hp(mask="binary")), atol=1e-6
    )


def test_the_drawn_orientation_is_what_the_structure_tensor_separates_by(mixture):
    audio, rate = mixture
    method = HprSt(harmonic_rate=2000)
    seen = method.orientation(audio, rate)
    spectrogram = method._stft(method.frame_ms, rate).analyse(audio)
    for index, stem in enumerate(separate(audio, rate, method)):
        assert energy_db(spectrogram.masked(seen.stem == index) - stem, stem) < -100
