from dataclasses import replace

from PySide6.QtCore import QPoint, Qt
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QApplication

from hpr_desktop.views.mixer.panel import PUNCH_STEPS
from hpr_engine.remix import OFF, PRESETS, Mix, smooth_to_punchy
from tests.desktop.gestures import LEFT, PLAIN, click, double_click, drag, press, type_into


def test_a_fader_runs_from_off_to_plus_twelve(strip, session):
    drag(strip.fader, down=-strip.fader.height() // 2)
    assert (session.document.setting.mix, strip.field.text()) == (Mix(percussive=12), "+12.0 dB")
    drag(strip.fader, down=strip.fader.height())
    assert (session.document.setting.mix, strip.field.text()) == (Mix(percussive=OFF), "Off")


def test_neither_a_click_nor_the_end_key_makes_a_fader_jump(strip, session):
    click(strip.fader)
    strip.fader.setFocus()
    press("End")
    assert session.document.setting.mix == Mix()


def test_shift_makes_a_drag_finer(mixer, session):
    drag(mixer.strips["harmonic"].fader, down=-40)
    drag(mixer.strips["residual"].fader, down=-40, modifier=Qt.KeyboardModifier.ShiftModifier)
    assert (
        0 < session.document.setting.mix["residual"] < session.document.setting.mix["harmonic"] / 4
    )


def test_each_drag_is_one_step_to_undo(strip, session):
    drag(strip.fader, down=20)
    after_first = session.document.setting.mix
    drag(strip.fader, down=20)
    press("Ctrl+Z")
    assert session.document.setting.mix == after_first != Mix()
    press("Ctrl+Z")
    assert strip.fader.level_db == 0
    press("Ctrl+Shift+Z")
    assert strip.fader.level_db == after_first["percussive"]


def test_arrows_move_a_fader_and_a_double_click_resets_it(strip, session):
    strip.fader.setFocus()
    press("Up", "Up", "Up", "Down")
    assert session.document.setting.mix["percussive"] == 1
    double_click(strip.fader)
    assert session.document.setting.mix == Mix()


def test_a_typed_level_is_kept_in_range_and_nonsense_is_dropped(strip, session):
    for typed, level in [("-3,5 dB", -3.5), ("loud", -3.5), ("99", 12), ("off", OFF), ("2", 2)]:
        type_into(strip.field, typed)
        assert session.document.setting.mix["percussive"] == level
    type_into(strip.field, "7", then="Esc")
    assert strip.field.text() == "+2.0 dB"


def test_a_word_processors_dash_is_a_minus(strip, session):
    strip.field.setFocus()
    strip.field.selectAll()
    strip.field.insert("–6,5")
    press("Return")
    assert session.document.setting.mix["percussive"] == -6.5


def test_a_click_on_a_level_is_enough_to_type_over_it(strip, session, qtbot):
    click(strip.field)
    qtbot.waitUntil(strip.field.hasSelectedText)
    press("-", "3", "Return", "Space")
    assert session.document.setting.mix == Mix(percussive=-3) and session.transport.playing


def test_mute_and_solo_answer_to_buttons_and_keys(mixer, strip, session):
    click(strip.mute)
    press("4")
    assert session.document.setting.mix == Mix(muted={"percussive"}, soloed={"harmonic"})
    assert mixer.strips["harmonic"].solo.isChecked()
    press("2")
    assert not strip.mute.isChecked()


def test_smooth_to_punchy_moves_the_faders_and_keeps_the_mutes(mixer, strip, session):
    press("3")
    drag(mixer.punch, across=-mixer.punch.width())
    assert session.document.setting.mix == replace(
        smooth_to_punchy(-1), muted=frozenset({"residual"})
    )
    assert strip.fader.level_db == smooth_to_punchy(-1)["percussive"]
    session.document.set_mix(PRESETS["Punchier"])
    assert mixer.punch.value() == mixer.punch.maximum() / 2


def test_smooth_to_punchy_knows_each_of_its_positions_by_the_faders(mixer, session):
    for step in range(-PUNCH_STEPS, PUNCH_STEPS + 1):
        session.document.set_mix(smooth_to_punchy(step / PUNCH_STEPS))
        assert mixer.punch.value() == step


def test_a_fader_that_gets_shorter_in_mid_drag_keeps_its_level(window, strip, session):
    fader, screen = strip.fader, window.windowHandle()
    start, height = fader.mapTo(window, fader.rect().center()), fader.height()
    QTest.mousePress(screen, LEFT, PLAIN, start)
    window.resize(window.width(), window.minimumHeight())
    QApplication.processEvents()
    QTest.mouseMove(screen, start + QPoint(3, 0))
    QTest.mouseRelease(screen, LEFT, PLAIN, start + QPoint(3, 0))
    assert fader.height() < height and session.document.setting.mix == Mix()


def test_smooth_to_punchy_leaves_the_tone(mixer, session):
    session.document.set_mix(Mix(percussive_high=-9))
    drag(mixer.punch, across=mixer.punch.width())
    assert session.document.setting.mix == replace(smooth_to_punchy(1), percussive_high=-9)
    assert mixer.punch.value() == mixer.punch.maximum()
    double_click(mixer.punch)
    assert session.document.setting.mix == Mix(percussive_high=-9)


def test_meters_follow_what_is_heard(mixer, strip, session, qtbot):
    session.document.set_mix(Mix(12, 12, 12, muted=frozenset({"residual"})))
    press("L", "Space")
    qtbot.waitUntil(lambda: strip.meter.held_db > -12 and mixer.out.meter.held_db > -3)
    assert mixer.out.meter.held_db <= 0 and mixer.strips["residual"].meter.at_rest
    press("Space")
    qtbot.waitUntil(lambda: mixer.out.meter.level_db < -20)


def test_each_strip_shows_its_share_of_the_energy(mixer, qtbot):
    qtbot.waitUntil(lambda: bool(mixer.strips["harmonic"].share.text()))
    assert int(mixer.strips["harmonic"].share.text().split()[0]) > 95  # the song is mostly tones
    assert mixer.strips["percussive"].share.text() in ("<1 % energy", "1 % energy")
