from dataclasses import replace

import pytest

from hpr_desktop.model.song.remix_state import RemixState
from hpr_engine.methods import make_method
from hpr_engine.remix import Mix, Remix, Setting
from hpr_engine.stretch import Pace

pytestmark = pytest.mark.usefixtures("quick_method")


@pytest.fixture
def steps(session):
    stack = session.document.undo_stack
    return lambda: [stack.text(index) for index in range(stack.count())]


def test_a_drag_is_one_step_and_the_next_drag_another(session, steps):
    for drag in ([1.0, 2.0, 3.0], [4.0, 5.0]):
        for level in drag:
            session.document.set_mix(Mix(percussive=level))
        session.document.end_gesture()
    assert steps() == ["Change Levels"] * 2
    session.document.undo_stack.undo()
    assert session.document.setting.mix == Mix(percussive=3.0)
    session.document.undo_stack.redo()
    assert session.document.setting.mix == Mix(percussive=5.0)


def test_a_drag_that_ends_where_it_began_leaves_no_step(session, steps):
    session.document.set_mix(Mix(harmonic=1.0))
    session.document.set_mix(Mix())
    assert steps() == []


def test_switches_and_changes_of_another_kind_never_merge(session, steps):
    method = make_method("hpr")
    session.document.set_method(method)
    session.document.set_method(replace(method, beta=3.0))
    session.document.set_mix(Mix(muted=frozenset({"residual"})))
    session.document.set_mix(Mix())
    session.document.set_mix(Mix(residual=-3.0))
    beta = next(parameter.label for parameter in method.parameters() if parameter.name == "beta")
    assert steps() == ["Change Method", f"Change {beta}", "Mute", "Unmute", "Change Levels"]


def test_each_slot_keeps_its_own_setting_and_undo_goes_to_the_edited_one(session, steps):
    first = Setting(make_method("hp"), Mix(harmonic=-6.0))
    session.document.set_setting(first)
    session.document.select_slot(1)
    assert session.document.setting == Setting()
    assert len(steps()) == 1
    session.document.undo_stack.undo()
    assert (session.document.active_slot, session.document.slots) == (0, (Setting(), Setting()))


def test_copying_fills_the_other_slot_and_can_be_undone(session, steps):
    session.document.select_slot(1)
    session.document.set_mix(Mix(percussive=6.0))
    session.document.copy_to_other_slot()
    assert session.document.slots[0] == session.document.slots[1] != Setting()
    assert steps()[-1] == "Copy B to A"
    session.document.undo_stack.undo()
    assert (session.document.active_slot, session.document.slots[0]) == (1, Setting())


def test_a_solo_holds_across_a_swap_and_a_mute_stays_in_its_slot(session):
    document = session.document
    document.toggle_stem("soloed", "percussive")
    document.toggle_stem("muted", "residual")
    document.select_slot(1)
    assert document.setting.mix == Mix(soloed=frozenset({"percussive"}))
    document.toggle_stem("soloed", "percussive")
    assert document.slots[0].mix == Mix(muted=frozenset({"residual"}))


def test_slots_that_were_saved_with_different_solos_keep_them_through_other_edits():
    first, second = (
        Setting(mix=Mix(soloed=frozenset({stem}))) for stem in ("harmonic", "residual")
    )
    edited = RemixState((first, second)).with_slot(0, replace(first, output_level=3))
    assert edited.slots[1] == second


def test_output_tone_and_pace_are_undone_under_their_own_names(session, steps):
    document = session.document
    document.change_setting(limit=True)
    document.change_setting(output_level=2.0)
    document.set_mix(Mix(percussive_low=3))
    document.set_pace(Pace(tempo=90))
    document.set_pace(Pace(tempo=80))
    document.set_wrap(True)
    labels = [
        "Turn Limiter On",
        "Change Output Level",
        "Change Tone",
        "Change Tempo",
        "Turn Seamless Loop On",
    ]
    assert steps() == labels
    document.select_slot(1)
    assert document.remix == Remix(document.slots[1], Pace(tempo=80), wrap=True)
    document.undo_stack.setIndex(0)
    assert not document.modified
