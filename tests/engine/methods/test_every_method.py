"""Promises that hold for each method in the registry."""

from dataclasses import FrozenInstanceError, replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from benchmarks.artefacts import energy_db
from benchmarks.material import vibrato_item
from hpr_engine import HprError, HprSt, separate
from hpr_engine.methods import METHODS, make_method

every_method = pytest.mark.parametrize("name", METHODS)
PARAMETERS = [(name, each) for name, method in METHODS.items() for each in method.parameters()]
every_parameter = pytest.mark.parametrize(
    ("name", "parameter"), PARAMETERS, ids=[f"{name}-{each.name}" for name, each in PARAMETERS]
)


def busy(frames, channels=2):
    """Tones, decaying bursts and noise within full scale, different in each channel."""
    rng = np.random.default_rng(frames)
    time = np.arange(frames)[:, None]
    tones = np.sin(time * rng.uniform(0.02, 0.5, channels) + 9 * np.sin(time / 400))
    bursts = np.exp(-(time % rng.integers(2000, 9000, channels)) / 300)
    return (0.3 * tones + (0.03 + 0.65 * bursts) * rng.uniform(-1, 1, tones.shape)).astype("f4")


@st.composite
def extreme_methods(draw, name):
    values = {
        each.name: draw(st.sampled_from(each.choices or (each.default, each.low, each.high)))
        for each in METHODS[name].parameters()
    }
    if name == "hpr-st":
        values["percussive_rate"] = max(values["percussive_rate"], values["harmonic_rate"])
    return make_method(name, **values)


@every_method
@settings(max_examples=30, derandomize=True, deadline=None, database=None)
@given(
    data=st.data(),
    rate=st.sampled_from([8000, 11_025, 35_467, 44_100, 384_000]),
    channels=st.integers(1, 8),
    samples=st.one_of(st.integers(0, 40), st.integers(40, 120_000)),
)
def test_stems_are_finite_add_up_and_a_region_equals_the_whole(name, data, rate, channels, samples):
    method = data.draw(extreme_methods(name))
    audio = busy(samples // channels, channels)
    start = data.draw(st.integers(0, len(audio)))
    stop = data.draw(st.integers(start, len(audio)))
    whole = np.array(separate(audio, rate, method, workers=1))
    assert whole.shape == (3, *audio.shape)
    assert whole.dtype == np.float32
    np.testing.assert_allclose(whole.sum(axis=0), audio, rtol=0, atol=1e-6, equal_nan=False)
    region = separate(audio, rate, method, start=start, stop=stop, workers=3)
    np.testing.assert_array_equal(region, whole[:, start:stop])


@every_method
@settings(max_examples=12, derandomize=True, deadline=None, database=None)
@given(data=st.data())
def test_the_stated_reach_is_enough_far_from_both_ends(name, data):
    method = data.draw(extreme_methods(name))
    middle = method.reach(8000) + 3 * method.grid(8000) + data.draw(st.integers(0, 5000))
    audio = busy(2 * middle + 300, 1)
    whole = np.array(method.split(audio.T, 8000))[:, 0, middle : middle + 300]
    region = separate(audio, 8000, method, start=middle, stop=middle + 300)
    np.testing.assert_array_equal(np.array(region)[:2, :, 0], whole)


@every_method
def test_tiles_and_threads_leave_no_trace(name):
    audio = busy(400_000, 1)
    one_piece = make_method(name).split(audio.T, 8000)
    for workers in (1, 2, 7):
        tiled = separate(audio, 8000, name, workers=workers)
        np.testing.assert_array_equal(np.array(tiled)[:2, :, 0], np.array(one_piece)[:, 0])


@every_method
def test_a_tone_and_a_click_go_to_their_stems_with_no_delay(name):
    tone = 0.2 * np.sin(np.arange(44_100, dtype=np.float32) / 4)
    click = np.zeros_like(tone)
    click[20_001] = 0.7
    harmonic, percussive, _ = separate(tone + click, 22_050, name)
    inside = slice(8000, -8000)
    assert energy_db((harmonic - tone)[inside], tone[inside]) < -25
    assert np.abs(percussive[inside]).argmax() == 20_001 - 8000
    assert percussive[20_001] > 0.5


@every_method
@pytest.mark.parametrize("level", [0, 1e-38, 1, 2.0**31])
def test_silence_and_dc_at_any_level_stay_finite(name, level):
    audio = np.full(30_000, level, np.float32)
    stems = np.array(separate(audio, 44_100, name))
    np.testing.assert_allclose(stems.sum(axis=0), audio, rtol=1e-6, equal_nan=False)
    assert level or not stems.any()


@every_method
def test_a_panned_source_keeps_its_place_in_every_stem_when_linked(name):
    source = busy(30_000, 1)
    stems = separate(source * np.float32([0.9, -0.3]), 22_050, make_method(name, stereo="linked"))
    for stem in stems:
        np.testing.assert_allclose(stem[:, 0], -3 * stem[:, 1], atol=3e-6)


@every_method
def test_separate_channels_do_not_hear_each_other(name):
    audio, method = busy(20_000), make_method(name, stereo="separate")
    both, right = separate(audio, 22_050, method), separate(audio[:, 1], 22_050, method)
    np.testing.assert_array_equal(np.array(both)[..., 1], right)


@every_parameter
def test_every_parameter_changes_the_sound(name, parameter):
    parts, rate = vibrato_item()
    audio = busy(2 * rate) + sum(parts.values())[: 2 * rate]
    usual = make_method(name)
    ends = parameter.choices or (parameter.low, parameter.high)
    if parameter.name in ("harmonic_rate", "percussive_rate"):  # one may not pass the other
        ends = [ends[parameter.name == "percussive_rate"]]
    for value in set(ends) - {parameter.default}:
        changed = separate(audio, rate, replace(usual, **{parameter.name: value}))
        assert energy_db(np.subtract(changed, separate(audio, rate, usual)), audio) > -50


@every_parameter
def test_a_value_out_of_range_is_refused_with_the_limit(name, parameter):
    limit = parameter.choices[0] if parameter.choices else f"{parameter.high:g}"
    for value in (parameter.low - 1, parameter.high + 1, float("nan"), "loud", None, True, 10**400):
        with pytest.raises(HprError, match=f"{parameter.name} must .*{limit}"):
            make_method(name, **{parameter.name: value})


def test_unknown_names_list_the_known_ones():
    with pytest.raises(HprError, match="choose from learned, fusion, hp, hpr"):
        make_method("demix")
    with pytest.raises(HprError, match=r"no parameter 'beta'; it has beta_h, beta_p"):
        make_method("hpr-i", beta=2)


def test_a_hit_cannot_be_slower_than_a_tone():
    with pytest.raises(HprError, match="at least harmonic_rate"):
        HprSt(harmonic_rate=20_000)


def test_a_method_is_a_value():
    method = make_method("hpr", beta=np.float32(3))
    assert {method} == {make_method("hpr", beta=3)}
    assert type(method.beta) is float
    with pytest.raises(FrozenInstanceError):
        method.beta = 4
