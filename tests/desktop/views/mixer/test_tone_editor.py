import numpy as np
import pytest
import soundfile
from PySide6.QtCore import QPoint
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QApplication

from hpr_desktop.model.plots.stem_spectra import HERTZ
from hpr_engine.remix import OFF, PRESETS, Mix, Section, Setting
from hpr_engine.stretch import Pace
from tests.audio_files import RATE, music
from tests.desktop.gestures import LEFT, PLAIN, click, double_click, drag, press, type_into


@pytest.fixture
def tone(window, strip):
    """Open on the percussive stem."""
    click(strip.tone)
    QApplication.processEvents()
    return window.workspace.tone


def test_dragging_a_band_sets_it_in_one_step_and_both_curves_follow(tone, strip, session):
    high = tone.graph.bands[2]
    drag(high, down=high.height())
    assert session.document.setting.mix == Mix(percussive_high=OFF)
    assert strip.tone.curve_db[0] == pytest.approx(0, abs=0.01)
    assert np.interp(4000, HERTZ, strip.tone.curve_db) == pytest.approx(-6, abs=0.2)
    press("Ctrl+Z")
    assert session.document.setting.mix == Mix() and high.level_db == 0


def test_a_crossover_stays_under_the_pointer_and_short_of_the_other(tone, window, session):
    handle, screen = tone.graph.crossovers[0], window.windowHandle()

    def place():
        return handle.mapTo(window, handle.rect().center())

    start = place()
    QTest.mousePress(screen, LEFT, PLAIN, start)
    for across in (20, 40, 60):
        QTest.mouseMove(screen, start + QPoint(across, 0))
        assert abs(place().x() - start.x() - across) <= 1
    QTest.mouseMove(screen, start + QPoint(250, 0))
    QTest.mouseRelease(screen, LEFT, PLAIN, start + QPoint(250, 0))
    assert session.document.setting.mix.crossovers == (2667, 4000)
    double_click(handle)
    assert session.document.setting.mix == Mix()


def test_typed_values_are_exact_and_kept_in_range(tone, session):
    type_into(tone.bands[0].field, "1,5")
    for index, typed, crossovers in [
        (1, "12k", (200, 12_000)),
        (0, "1", (40, 12_000)),
        (1, "99k", (40, 16_000)),
        (1, "0", (40, 60)),
    ]:
        type_into(tone.crossover_fields[index], typed)
        assert session.document.setting.mix == Mix(percussive_low=1.5, crossovers=crossovers)


def test_the_keyboard_does_it_all_while_playing(window, strip, session, qtbot):
    tone = window.workspace.tone
    strip.tone.setFocus()
    press("L", "Space", "Return")
    qtbot.waitUntil(tone.isVisible)
    press("Up", "Up", "Tab", "Tab", "Right", *["Tab"] * 6, "Down", "Down", "Del", "Down", "Esc")
    mix = session.document.setting.mix
    assert (mix["percussive_low"], mix["percussive_mid"], mix["percussive_high"]) == (1, 0, -0.5)
    assert 220 < mix.crossovers[0] < 230 and session.transport.playing
    assert not tone.isVisible() and not strip.tone.isChecked() and strip.tone.hasFocus()


def test_reset_levels_one_stem_of_the_song_and_lets_a_section_follow(tone, session):
    section = Section(1, 2, {"percussive": 3, "percussive_mid": -4})
    mix = Mix(percussive_low=6, residual_high=-3)
    session.document.change_setting(mix=mix, sections=(section,))
    session.sections.select(0)
    assert [band.field.property("role") for band in tone.bands] == ["following", "own", "following"]
    click(tone.reset)
    assert (session.sections.edited.gains, session.document.setting.mix) == ({"percussive": 3}, mix)
    session.sections.select(None)
    click(tone.reset)
    assert session.document.setting.mix == Mix(residual_high=-3)


def test_each_stem_is_shown_over_its_own_spectrum(tone, mixer, strip, session, qtbot):
    def level_at(hz):
        return np.interp(hz, HERTZ, tone.graph.spectrum_db)

    qtbot.waitUntil(lambda: tone.graph.spectrum_db is not None)
    assert level_at(5000) > -10  # clicks
    clicks = tone.graph.spectrum_db
    click(mixer.strips["harmonic"].tone)
    assert min(level_at(440), level_at(660)) > -1 and level_at(5000) < -20
    assert not strip.tone.isChecked()
    session.document.set_pace(Pace(pitch=12))
    assert level_at(1320) > -1 and level_at(440) < -20
    click(strip.tone)
    assert np.array_equal(tone.graph.spectrum_db, clicks)  # drums keep their pitch
    click(strip.tone)
    assert not tone.isVisible()


def test_attack_tail_pan_and_width_are_set_undone_and_reset_on_the_card(
    tone, window, strip, session
):
    shown = [name for name, slider in tone.sliders.items() if slider.isVisible()]
    assert shown == ["attack", "tail", "percussive_pan", "percussive_width"]
    for name, typed in zip(shown, ("6", "-99", "-40", "150%"), strict=True):
        type_into(tone.sliders[name].field, typed)
    mix = Mix(attack=6, tail=-24, percussive_pan=-40, percussive_width=150)
    assert session.document.setting.mix == mix
    assert "Attack +6.0 dB" in strip.tone.accessibleDescription()
    click(tone.reset)
    assert session.document.setting.mix == Mix() and not strip.tone.accessibleDescription()
    session.document.undo_stack.undo()
    assert session.document.setting.mix == mix
    assert session.document.undo_stack.undoText() == "Change Pan and Width"
    click(window.workspace.mixer.strips["harmonic"].tone)
    assert not tone.sliders["attack"].isVisible() and tone.sliders["harmonic_pan"].isVisible()


def test_a_section_has_its_own_attack_until_that_is_double_clicked(tone, session):
    session.document.set_setting(Setting(mix=Mix(attack=3), sections=(Section(0, 1),)))
    session.sections.select(0)
    type_into(tone.sliders["attack"].field, "-6")
    assert [mix["attack"] for mix in session.document.setting.mixes] == [3, -6]
    double_click(tone.sliders["attack"].slider)
    assert session.document.setting.sections[0].gains == {}


def test_with_surround_pan_and_width_are_off_and_say_why(window, strip, open_song, tmp_path):
    soundfile.write(path := tmp_path / "six.wav", np.tile(music(1), 3), RATE)
    open_song(path)
    click(strip.tone)
    tone = window.workspace.tone
    pan = tone.sliders["percussive_pan"]
    assert tone.sliders["attack"].isEnabled() and not pan.isEnabled()
    assert "mono or stereo" in pan.toolTip() and "mono or stereo" in tone.scope.text()


def test_on_a_mono_song_width_and_its_preset_say_why_they_do_nothing(
    window, strip, open_song, tmp_path, qtbot
):
    soundfile.write(path := tmp_path / "mono.wav", music(1)[:, 0], RATE)
    sections = open_song(path).sections
    click(strip.tone)
    tone = window.workspace.tone
    assert tone.sliders["percussive_pan"].isEnabled()
    assert not tone.sliders["percussive_width"].isEnabled() and "stereo" in tone.scope.text()
    with qtbot.assertNotEmitted(sections.fell_short):
        sections.apply_preset("Snappy drums", PRESETS["Snappy drums"])
    with qtbot.waitSignal(sections.fell_short, timeout=100) as said:
        sections.apply_preset("Wide", PRESETS["Wide"])
    assert said.args == ["Width needs a stereo song."]


def test_attack_reads_like_the_other_gains_and_comes_back_to_a_plain_zero(tone, session):
    attack = tone.sliders["attack"]
    attack.slider.setFocus()
    press("Right")
    assert attack.field.text() == "+0.2 dB"
    press("Left")
    assert attack.field.text() == "0.0 dB"
    pan = tone.sliders["percussive_pan"]
    pan.slider.setValue(pan.slider.value() + 5)
    pan.slider.setValue(pan.slider.maximum() // 2 - 1)
    assert pan.field.text() == "0"
