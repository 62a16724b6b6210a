from dataclasses import replace

import pytest

from hpr_engine import HprError
from hpr_engine.remix import Mix

RATE = 22_050


@pytest.fixture
def sections(loaded_session):
    loaded_session.sections.add((RATE, 2 * RATE))
    return loaded_session.sections


def test_a_section_follows_the_song_in_all_that_has_not_been_moved_in_it(session, sections):
    sections.set_levels({"percussive": 6.0})
    sections.select(None)
    sections.set_levels({"percussive": -3.0, "percussive_high": -9.0})
    sections.select(0)
    assert sections.edited_mix == Mix(percussive=6, percussive_high=-9)
    sections.follow_song(["percussive"])
    assert sections.edited_mix == session.document.setting.mix


def test_a_new_section_takes_the_free_part_of_a_stretch_and_a_name_of_its_own(sections):
    sections.add((0, 3 * RATE))
    sections.add((RATE + 7, 3 * RATE))
    assert [sections.region(index) for index in range(3)] == [
        (n * RATE, (n + 1) * RATE) for n in range(3)
    ]
    assert [section.name for section in sections.all] == ["Section 2", "Section 1", "Section 3"]
    assert [sections.at(frame) for frame in (RATE - 1, RATE, 3 * RATE)] == [0, 1, None]
    with pytest.raises(HprError, match="no room"):
        sections.add((9, 2 * RATE))


def test_the_selection_stays_with_its_section_through_moves_and_undo(session, sections):
    sections.add((2 * RATE, 3 * RATE))
    sections.change(1, replace(sections.edited, start=0, stop=0.5), "Move Section")
    assert (sections.selected, sections.edited.name) == (0, "Section 2")
    session.document.undo_stack.undo()
    assert (sections.selected, sections.edited.name) == (1, "Section 2")
    sections.remove(0)
    assert (sections.selected, sections.edited.name) == (0, "Section 2")
    session.document.select_slot(1)
    assert sections.selected is None
    session.document.select_slot(0)
    assert sections.selected == 0


def test_an_overlap_changes_nothing(session, sections):
    sections.add((2 * RATE, 3 * RATE))
    before = session.document.state
    with pytest.raises(HprError, match="cannot overlap"):
        sections.change(1, replace(sections.edited, start=1.5), "Resize Section")
    assert session.document.state == before
