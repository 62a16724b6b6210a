import pytest


@pytest.fixture
def menu(window, session, qtbot):
    qtbot.waitUntil(lambda: bool(session.output.devices()))
    return window.device_menu


def ticked(menu):
    menu.aboutToShow.emit()
    actions = [*menu.actions(), *menu.buffers.actions()]
    return [action.text() for action in actions if action.isChecked()]


def test_a_chosen_buffer_size_reaches_the_device(menu, session, output, qtbot):
    assert ticked(menu) == ["System Default", "30 ms (default)"]
    next(action for action in menu.buffers.actions() if action.text() == "50 ms").trigger()
    session.transport.play()
    qtbot.waitUntil(lambda: bool(output.streams))
    assert output.streams[0].buffer_ms == session.output.chosen_buffer_ms == 50


def test_a_raised_buffer_is_shown_and_announced_but_is_not_the_users_choice(
    menu, window, session, output, qtbot
):
    session.transport.play()
    qtbot.waitUntil(lambda: bool(output.streams))
    output.streams[0].dropping = True
    qtbot.waitUntil(lambda: len(output.streams) == 2 and "100 ms" in window.banner.label.text())
    assert ticked(menu)[1] == "100 ms"
    assert session.output.chosen_buffer_ms == 0


@pytest.mark.parametrize("stored", [0, -5, 10**9])
def test_a_stored_size_that_is_not_offered_leaves_the_default(menu, session, stored):
    session.output.set_buffer(stored)
    assert ticked(menu)[1] == "30 ms (default)"


def test_a_stored_name_ticks_its_device_under_todays_name(menu, session, output, monkeypatch):
    monkeypatch.setattr(output, "listed_as", {"Speakers (MME)": "Speakers"}.get)
    session.output.set_device("Speakers (MME)")
    assert ticked(menu)[0] == "Speakers"
    session.output.set_device("Studio")
    assert ticked(menu)[0] == "Studio (not connected)"
