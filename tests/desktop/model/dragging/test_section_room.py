import numpy as np
import pytest

from hpr_desktop.model.dragging.section_room import faded, gaps, moved
from hpr_engine.remix import MIN_FADE_SECONDS, Section, Setting


def test_a_moved_section_keeps_its_length_and_overlaps_nothing():
    random = np.random.default_rng(0)
    for _ in range(300):
        sections = [Section(*pair) for pair in np.cumsum(random.uniform(0.02, 3, 8)).reshape(4, 2)]
        end = sections[-1].stop
        one = sections.pop(random.integers(4))
        placed = moved(one, random.uniform(-5, 30), gaps(sections, end))
        assert placed.stop - placed.start == pytest.approx(one.stop - one.start)
        assert Setting(sections=(*sections, placed)).sections[-1].stop <= end


def test_a_section_that_fits_nowhere_has_no_place():
    assert moved(Section(0, 2), 0, gaps([Section(1, 3)], 4)) is None


def test_one_fade_pushes_the_other_back():
    section = Section(10, 14, fade_in=1, fade_out=2)
    assert faded(section, 11.5, out=False).fades() == (1.5, 2)
    assert faded(section, 13, out=False).fades() == (3, 1)
    assert faded(section, 99, out=True).fades() == (1, MIN_FADE_SECONDS)
