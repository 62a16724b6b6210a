from dataclasses import replace

import pytest

from hpr_engine.methods import make_method
from hpr_engine.remix import Mix, Setting


@pytest.fixture
def steps(session):
    stack = session.undo_stack
    return lambda: [stack.text(index) for index in range(stack.count())]


def test_a_drag_is_one_step_and_the_next_drag_another(session, steps):
    for drag in ([1.0, 2.0, 3.0], [4.0, 5.0]):
        for level in drag:
            session.set_mix(Mix(percussive=level))
        session.end_gesture()
    assert steps() == ["Change Levels"] * 2
    session.undo_stack.undo()
    assert session.setting.mix == Mix(percussive=3.0)
    session.undo_stack.redo()
    assert session.setting.mix == Mix(percussive=5.0)


def test_a_drag_that_ends_where_it_began_leaves_no_step(session, steps):
    session.set_mix(Mix(harmonic=1.0))
    session.set_mix(Mix())
    assert steps() == []


def test_switches_and_changes_of_another_kind_never_merge(session, steps):
    method = make_method("hpr")
    session.set_method(method)
    session.set_method(replace(method, beta=3.0))
    session.set_mix(Mix(muted=frozenset({"residual"})))
    session.set_mix(Mix())
    session.set_mix(Mix(residual=-3.0))
    beta = next(parameter.label for parameter in method.parameters() if parameter.name == "beta")
    assert steps() == ["Change Method", f"Change {beta}", "Mute", "Unmute", "Change Levels"]


def test_each_slot_keeps_its_own_setting_and_undo_goes_to_the_edited_one(session, steps):
    first = Setting(make_method("hp"), Mix(harmonic=-6.0))
    session.set_setting(first)
    session.select_slot(1)
    assert session.setting == Setting()
    assert len(steps()) == 1
    session.undo_stack.undo()
    assert (session.active_slot, session.slots) == (0, (Setting(), Setting()))


def test_copying_fills_the_other_slot_and_can_be_undone(session, steps):
    session.select_slot(1)
    session.set_mix(Mix(percussive=6.0))
    session.copy_to_other_slot()
    assert session.slots[0] == session.slots[1] != Setting()
    assert steps()[-1] == "Copy B to A"
    session.undo_stack.undo()
    assert (session.active_slot, session.slots[0]) == (1, Setting())
