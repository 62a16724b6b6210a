import math

import pytest

from hpr_engine.errors import HprError
from hpr_engine.quantities import gain, number, seconds


@pytest.mark.parametrize(
    ("text", "unit", "value"),
    [
        *[(text, "", 1.5) for text in ("1.5", "1,5", " +1,50 ", "１．５", "150%", "1.5x", "15e-1")],
        *[(text, "dB", -6) for text in ("-6", "–6", "−6", "—6", "- 6", "-6dB", "−6\u00a0DB")],
        *[(text, "%", 70) for text in ("70", "70%", "70 %", "0,7x")],
        *[(text, "ms", 300) for text in ("300", "300ms", "0.3s", ",3 s", "0,300 s")],
        *[(text, "Hz", 4000) for text in ("4k", "4 kHz", "4000hz", "4 000", "4'000 Hz")],
        *[(text, "bit", 24) for text in ("24bit", "24-bit", "24 bits")],
        *[(text, "kbit/s", 320) for text in ("320kbps", "320k", "320 kbit/s")],
        ("44,1k", "Hz", 44_100),
        ("10 kHz/s", "Hz/s", 10_000),
        ("–14 LUFS", "LUFS", -14),
        ("-50 cents", "semitones", -0.5),
        ("3 frames", "frames", 3),
    ],
)
def test_a_number_is_understood_in_the_unit_of_its_field(text, unit, value):
    assert number(text, unit) == value


@pytest.mark.parametrize(
    ("text", "unit"),
    [
        *[(text, "") for text in ("", "-", "nan", "inf", "1e999", "1.2.3", "1,5.0", "1 5", "3ms")],
        *[("4k", "ms"), ("70%", "Hz"), ("3 dB", "%"), ("1-2", "dB"), ("--6", "dB")],
    ],
)
def test_what_is_no_number_in_that_unit_is_refused(text, unit):
    with pytest.raises(HprError, match="is not a number"):
        number(text, unit)


def test_a_comma_that_could_mark_thousands_is_refused():
    with pytest.raises(HprError, match=r"4500 or 4\.5"):
        number("4,500", "Hz")


def test_a_gain_is_decibels_a_percentage_or_off():
    assert [gain(text) for text in ("–6", "+1,5 dB", "100%")] == [-6, 1.5, 0]
    assert gain("50 %") == pytest.approx(-6.02, abs=0.01)
    assert {gain(text) for text in ("OFF", "-inf", "−∞ dB", "0%")} == {-math.inf}
    for text in ("loud", "+50%", "inf", "nan", "3 s"):
        with pytest.raises(HprError):
            gain(text)


@pytest.mark.parametrize(
    ("text", "value"),
    [
        *[("1,5", 1.5), ("300ms", 0.3), ("2s", 2), ("2 min", 120), ("1.5min", 90), (".5", 0.5)],
        *[("1:30", 90), ("0:01,250", 1.25), ("1:02:03.5", 3723.5), ("1m30s", 90), ("1h", 3600)],
    ],
)
def test_a_time_is_seconds_or_a_clock(text, value):
    assert seconds(text) == value


@pytest.mark.parametrize("text", ["", "-1", "–1", "1:", "1:2:3:4", "1.5:00", "soon", "3 Hz", "inf"])
def test_what_is_no_time_is_refused(text):
    with pytest.raises(HprError):
        seconds(text)
