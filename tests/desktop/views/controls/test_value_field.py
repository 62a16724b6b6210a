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
