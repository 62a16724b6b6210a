import math

import pytest

from hpr_desktop.views.controls.value_field import parse_number
from hpr_engine.errors import HprError


@pytest.mark.parametrize(
    ("typed", "unit", "number"),
    [
        *[("3", "", 3), (".5", "", 0.5), ("1,5", "", 1.5), ("70%", "", 0.7)],
        *[("70%", "%", 70), ("+5.0 dB", "dB", 5), ("−3,5 dB", "dB", -3.5), (" - 6db", "dB", -6)],
        *[("–6", "dB", -6), ("100%", "dB", 0), ("mute", "dB", -math.inf), ("Off", "dB", -math.inf)],
        *[("300ms", "ms", 300), ("0,3 s", "ms", 300), ("50 cents", "semitones", 0.5)],
        *[("12k", "Hz", 12_000), ("12,000", "Hz", 12_000), ("1,25 kHz", "Hz", 1250)],
        *[("20000 Hz/s", "Hz/s", 20_000), ("124 bpm", "BPM", 124)],
    ],
)
def test_a_field_reads_numbers_as_people_write_them_in_its_own_unit(typed, unit, number):
    assert parse_number(typed, unit) == number


@pytest.mark.parametrize(
    ("typed", "unit"),
    [
        *[("", ""), ("loud", "dB"), ("nan", ""), ("1.2.3", ""), ("3 or 4", ""), ("-50%", "dB")],
        *[("124 bpm", "%"), ("8A", "semitones"), ("3 Hz", "dB"), ("6 dB", "ms"), ("off", "ms")],
        *[("2,345", ""), ("1,250 kHz", "Hz")],
    ],
)
def test_what_is_not_in_its_unit_is_refused_and_never_misread(typed, unit):
    with pytest.raises(HprError):
        parse_number(typed, unit)
