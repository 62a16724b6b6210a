import numpy as np
import pytest

from hpr_engine import HprError
from hpr_engine.remix import (
    OFF,
    TONE,
    Mix,
    Remix,
    Setting,
    band_shares,
    control_names,
    endless,
)
from hpr_engine.remix import mixed as mix_reader
from hpr_engine.source import ArraySource

STEMS = {
    "harmonic": 0,
    "percussive": 1,
    "residual": 2,
    "voice": 3,
    "bass": 3,
}  # when split off alone


def mixed(stems, rate, **levels):
    remix = Remix(Setting(mix=Mix(**levels)))
    song = endless(lambda a, b: np.float32(stems[:, a:b]), stems.shape[1], wrap=False)
    return mix_reader(song, song, remix, ArraySource(stems[0], rate))(0, stems.shape[1])[0]


def click_response(rate, stems=(1,), **levels):
    """Of a click half way through one second, so that bin n of its spectrum is n Hz."""
    clicks = np.zeros((4, rate, 1))
    clicks[list(stems), rate // 2] = 1
    return mixed(clicks, rate, **levels)[:, 0]


def gain_db(response):
    return 20 * np.log10(np.abs(np.fft.rfft(response)))


@pytest.mark.parametrize("rate", [22_050, 44_100, 48_000, 96_000])
def test_a_band_moves_its_own_range_and_leaves_the_far_one(rate):
    softer = gain_db(click_response(rate, percussive_high=-12))
    assert np.abs(softer[10_000:] + 12).max() < 1 and np.abs(softer[:400]).max() < 0.2
    deeper = gain_db(click_response(rate, percussive_low=6))
    assert np.abs(deeper[:70] - 6).max() < 1 and np.abs(deeper[2_000:]).max() < 0.2


@pytest.mark.parametrize("name", control_names(group=TONE))
def test_each_band_acts_on_its_own_stem_as_the_curve_shows(name):
    stem, band = name.split("_")
    crossovers, hertz = (120.0, 2_500.0), np.arange(0, 22_050, 50)
    for index in range(3 + (STEMS[stem] == 3)):
        response = click_response(44_100, [index], crossovers=crossovers, **{name: OFF})
        share = band_shares(hertz, crossovers, 44_100)[("low", "mid", "high").index(band)]
        expected = 1 - share * (index == STEMS[stem])
        np.testing.assert_allclose(np.abs(np.fft.rfft(response))[hertz], expected, atol=1e-4)


def test_level_bands_are_an_exact_bypass():
    stems = np.random.default_rng(0).uniform(-1, 1, (3, 5_000, 2)).astype(np.float32)
    level = {f"percussive_{band}": -6.0 for band in ("low", "mid", "high")}
    np.testing.assert_array_equal(mixed(stems, 8_000, crossovers=(50, 900)), stems.sum(axis=0))
    np.testing.assert_array_equal(mixed(stems, 8_000, **level), mixed(stems, 8_000, percussive=-6))


@pytest.mark.parametrize("levels", [{"percussive_low": 12}, {"percussive_mid": OFF}])
def test_a_stem_stays_in_phase_with_the_others_so_the_mix_is_never_hollow(levels):
    alone = np.abs(np.fft.rfft(click_response(44_100, **levels)))
    together = np.abs(np.fft.rfft(click_response(44_100, [0, 1], **levels)))
    np.testing.assert_allclose(together, 1 + alone, atol=1e-4)


@pytest.mark.parametrize("level", [12, OFF])
def test_nothing_rings_ahead_of_a_kick(level):
    rate, stems = 44_100, np.zeros((3, 44_100, 1))
    time = np.arange(rate // 2) / rate
    stems[1, rate // 2 :, 0] = np.sin(2 * np.pi * 60 * time) * np.exp(-20 * time)
    ahead = np.abs(mixed(stems, rate, percussive_low=level)[: rate // 2, 0])
    assert 20 * np.log10(ahead[: -round(0.003 * rate)].max()) < -70
    assert np.diff(ahead).min() > -1e-6  # it only ever rises


@pytest.mark.parametrize("pair", [(4_000, 200), (200, 200), (10, 400), (200, 30_000), (200,), "ab"])
def test_crossovers_out_of_order_or_range_are_refused(pair):
    with pytest.raises(HprError, match="two frequencies from 40 to 16000 Hz, the lower one first"):
        Mix(crossovers=pair)
