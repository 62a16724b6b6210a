import pytest

from hpr_desktop.views.controls.parameter_control import STEPS
from hpr_engine.methods import METHODS, Hpr, HprSt, make_method
from hpr_engine.remix import Mix
from tests.desktop.gestures import choose, click, double_click, drag, press, type_into


@pytest.fixture
def panel(empty_window):
    """With no song open, so that no change sets off a separation."""
    empty_window.session.activity.blockSignals(True)  # its news would bring the welcome page back
    empty_window.pages.setCurrentWidget(empty_window.workspace)
    click(empty_window.workspace.method.fold)
    return empty_window.workspace.method


@pytest.mark.parametrize("name", METHODS)
def test_every_parameter_has_a_control_that_spans_its_range(name, panel, session):
    choose(panel.chooser, METHODS[name].title)
    assert session.document.setting.method == make_method(name)
    parameters = METHODS[name].parameters()
    assert [panel.controls[p.name].isVisibleTo(panel) for p in parameters] == [
        not p.advanced for p in parameters
    ]
    click(panel.advanced)
    for parameter in parameters:
        control = panel.controls[parameter.name]
        assert control.isVisible()
        if parameter.choices:
            choose(control.chooser, parameter.choices[-1].capitalize())
            assert getattr(session.document.setting.method, parameter.name) == parameter.choices[-1]
        else:
            for position, value in ((0, parameter.low), (STEPS, parameter.high)):
                control.slider.setValue(position)
                assert getattr(session.document.setting.method, parameter.name) == value
            double_click(control.slider)
            assert getattr(session.document.setting.method, parameter.name) == parameter.default


def test_a_drag_is_heard_as_it_goes_and_undone_in_one_step(panel, session, qtbot):
    session.document.set_method(Hpr())
    slider = panel.controls["beta"].slider
    qtbot.waitUntil(lambda: slider.isVisible() and slider.width() > 200)
    heard = []
    session.document.setting_changed.connect(
        lambda: heard.append(session.document.setting.method.beta)
    )
    drag(slider, across=80)
    assert len(heard) >= 4 and heard == sorted(heard)
    session.document.undo_stack.undo()
    assert session.document.setting.method == Hpr()


def test_typed_values_are_exact_and_kept_in_range(panel, session):
    session.document.set_method(Hpr())
    field = panel.controls["beta"].field
    type_into(field, "2.345")
    assert (session.document.setting.method.beta, field.text()) == (2.345, "2.345")
    type_into(field, "0")
    assert session.document.setting.method.beta == 1
    click(panel.reset)
    assert session.document.setting.method == Hpr()


def test_parameters_that_may_not_cross_push_each_other_and_say_so(panel, session):
    session.document.set_method(HprSt())
    type_into(panel.controls["harmonic_rate"].field, "30k")
    assert session.document.setting.method == HprSt(harmonic_rate=30_000, percussive_rate=30_000)
    assert panel.controls["percussive_rate"].parameter.label in panel.summary.text()


def test_trying_another_method_does_not_lose_this_ones_values(panel, session):
    session.document.set_method(Hpr(beta=4))
    choose(panel.chooser, HprSt.title)
    choose(panel.chooser, Hpr.title)
    assert session.document.setting.method == Hpr(beta=4)


def test_arrows_move_the_slider_in_focus_and_not_the_playhead(window, session):
    session.document.set_method(Hpr())
    window.workspace.method.controls["beta"].slider.setFocus()
    press("Right")
    assert session.document.setting.method.beta > Hpr().beta and session.transport.position == 0


def test_a_change_that_cannot_be_heard_says_what_it_takes(panel, session):
    session.document.set_method(Hpr())
    type_into(panel.controls["beta"].field, "3")
    assert "Solo a stem" in panel.summary.text()
    session.document.set_mix(Mix(percussive=-6))
    assert Hpr.summary in panel.summary.text()
    type_into(panel.controls["beta"].field, "4")
    assert Hpr.summary in panel.summary.text()
