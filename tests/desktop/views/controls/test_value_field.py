import math

import pytest

from hpr_desktop.views.controls.value_field import parse_number


@pytest.mark.parametrize(
    ("typed", "number"),
    [
        *[("3", 3), ("+5.0 dB", 5), ("−3,5 dB", -3.5), (" - 6db", -6), (".5", 0.5)],
        *[("1.2 kHz", 1200), ("10k", 10_000), ("20000 Hz/s", 20_000), ("Off", -math.inf)],
        *[("", None), ("loud", None), ("nan", None), ("1.2.3", None), ("3 or 4", None)],
    ],
)
def test_numbers_are_read_as_people_write_them(typed, number):
    assert parse_number(typed) == number


@pytest.mark.parametrize(
    ("typed", "unit", "number"),
    [
        *[("1,5", "", 1.5), ("2,345", "", 2.345), ("70%", "", 0.7), ("70%", "%", 70)],
        *[("–6", "dB", -6), ("100%", "dB", 0), ("mute", "dB", -math.inf), ("-3 d", "dB", -3)],
        *[("300ms", "ms", 300), ("0,3 s", "ms", 300), ("off", "ms", -math.inf)],
        *[("12k", "Hz", 12_000), ("12,000", "Hz", 12_000), ("1,250 kHz", "Hz", 1250)],
        *[("1:02.5", "s", 62.5), ("300ms", "s", 0.3), ("50 cents", "semitones", 0.5)],
        *[("-50%", "dB", None), ("-3", "s", None), ("off", "s", None)],
    ],
)
def test_a_field_reads_in_its_own_unit(typed, unit, number):
    assert parse_number(typed, unit) == number
