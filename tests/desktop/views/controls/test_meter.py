import pytest

from hpr_desktop.views import theme
from hpr_desktop.views.controls import taper
from hpr_desktop.views.controls.meter import FALL_DB_PER_S, Meter, OutputMeter


def test_a_meter_rises_at_once_falls_steadily_and_holds_its_peak():
    meter = Meter("Meter", "#ffffff")
    meter.show_peak(1.0, 0.03)
    meter.show_peak(0.0, 0.5)
    assert (meter.level_db, meter.held_db) == (pytest.approx(-FALL_DB_PER_S / 2), 0)
    meter.show_peak(0.0, 5)
    assert meter.at_rest


def test_a_meter_is_lit_up_to_its_level_on_the_faders_scale():
    meter = Meter("Meter", "#ffffff")
    meter.resize(6, 200)
    meter.show_peak(10 ** (-12 / 20), 0.03)
    image = meter.grab().toImage()
    lit = [y for y in range(200) if image.pixelColor(3, y).name() == "#ffffff"]
    assert lit == list(range(taper.y_of(-12, 200), taper.y_of(taper.FLOOR_DB, 200)))


def test_limiting_hangs_from_the_top_on_the_same_scale():
    meter = OutputMeter("Meter", "#ffffff")
    meter.resize(6, 200)
    meter.show_limiting(4.0, 0.03)
    image = meter.grab().toImage()
    lit = [y for y in range(200) if image.pixelColor(3, y) == theme.WARNING]
    assert lit == list(range(taper.y_of(12, 200), taper.y_of(8, 200))) and not meter.at_rest
    meter.show_limiting(0.0, 5)
    assert meter.at_rest
