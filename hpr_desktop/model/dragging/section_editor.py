"""Dragging sections: out of nothing, along the song, by an edge or by a fade."""

from dataclasses import dataclass, replace
from enum import Enum

from hpr_desktop.model.dragging.section_room import Gap, faded, gaps, moved, within
from hpr_desktop.model.plots.plot_data import PlotData
from hpr_desktop.model.session import Session
from hpr_engine.remix import MAX_SECTIONS, MIN_SECTION_SECONDS, Section


class Grip(Enum):
    """What a drag has taken hold of."""

    NEW = "new"
    BODY = "body"
    COPY = "copy"
    START = "start"
    STOP = "stop"
    FADE_IN = "fade in"
    FADE_OUT = "fade out"


_LABELS = {
    Grip.NEW: "Add Section",
    Grip.BODY: "Move Section",
    Grip.COPY: "Copy Section",
    Grip.START: "Resize Section",
    Grip.STOP: "Resize Section",
    Grip.FADE_IN: "Change Fade",
    Grip.FADE_OUT: "Change Fade",
}


@dataclass
class _Drag:
    grip: Grip
    section: Section  # as it was; for a new one, only its start and its name count
    offset: float  # from the pointer to what it holds
    others: tuple[Section, ...]
    gap: Gap  # the room between the neighbours
    before: tuple[tuple[Section, ...], Section | None]  # all sections, and the selected one
    left: tuple[int, tuple[Section, ...]]  # the slot and its sections after the last move


class SectionEditor:
    """Follows a drag, in seconds. Each move is heard at once, and all are one undo step."""

    def __init__(self, session: Session, data: PlotData) -> None:
        self._document, self._sections = session.document, session.sections
        self._bars, self._data = session.bars, data
        self._drag: _Drag | None = None

    @property
    def grip(self) -> Grip | None:
        return None if self._drag is None else self._drag.grip

    def room(self, without: int | None = None) -> list[Gap]:
        """The gap before each section and after the last, as if section `without` were not there.

        So `room(index)[index]` is the space in which that section can move.
        """
        song, sections = self._document.song, self._sections.all
        ends = [section.stop for section in sections]  # a file may have one past the song's end
        duration = max([0 if song is None else song.frames / song.rate, *ends])
        return gaps([each for i, each in enumerate(sections) if i != without], duration)

    def begin(self, grip: Grip, index: int | None, time: float, snap_within: float) -> None:
        """Take hold of the section at `index`, or with None of the empty place at `time`."""
        sections = self._sections.all
        adding = grip in (Grip.NEW, Grip.COPY)
        gone = index is not None and index >= len(sections)  # by a key, since the press
        if gone or (adding and len(sections) == MAX_SECTIONS):
            return
        if index is None:
            gap = self.room()[sum(section.start <= time for section in sections)]
            start = within(self._snapped(time, snap_within), gap)
            section, held = Section(start, start + 1, name=self._sections.next_name()), time
        else:
            section, gap = sections[index], self.room(index)[index]
            fade_in, fade_out = section.fades()
            held = {
                Grip.STOP: section.stop,
                Grip.FADE_IN: section.start + fade_in,
                Grip.FADE_OUT: section.stop - fade_out,
            }.get(grip, section.start)
        if grip is Grip.COPY:
            section = replace(section, name=self._sections.next_name(section.name))
        others = tuple(each for i, each in enumerate(sections) if adding or i != index)
        before = sections, self._sections.edited
        self._document.end_gesture()
        self._drag = _Drag(grip, section, held - time, others, gap, before, self._state())

    def drag_to(self, time: float, snap_within: float) -> None:
        if (drag := self._current()) is None:
            return
        if (section := self._dragged(drag, time + drag.offset, snap_within)) is not None:
            self._sections.rearrange((*drag.others, section), section, _LABELS[drag.grip])
            drag.left = self._state()

    def finish(self) -> None:
        self._drag = None
        self._document.end_gesture()

    def cancel(self) -> None:
        """Put everything back, and leave no undo step."""
        if (drag := self._current()) is not None:
            self._sections.rearrange(*drag.before, _LABELS[drag.grip])
        self.finish()

    def _state(self) -> tuple[int, tuple[Section, ...]]:
        return self._document.active_slot, self._sections.all

    def _current(self) -> _Drag | None:
        """The drag, unless a key has meanwhile swapped the slots or undone something."""
        if self._drag is not None and self._drag.left != self._state():
            self._drag = None
        return self._drag

    def _dragged(self, drag: _Drag, time: float, snap_within: float) -> Section | None:
        section, (low, high) = drag.section, drag.gap
        if drag.grip in (Grip.FADE_IN, Grip.FADE_OUT):
            return faded(section, time, out=drag.grip is Grip.FADE_OUT)
        time = self._snapped(time, snap_within)
        if drag.grip in (Grip.BODY, Grip.COPY):
            return moved(section, time, gaps(drag.others, self.room()[-1][1]))
        if drag.grip is Grip.START:
            return replace(section, start=max(min(time, section.stop - MIN_SECTION_SECONDS), low))
        if drag.grip is Grip.STOP:
            return replace(section, stop=min(max(time, section.start + MIN_SECTION_SECONDS), high))
        start, stop = sorted((section.start, within(time, drag.gap)))
        long_enough = stop - start >= MIN_SECTION_SECONDS
        return replace(section, start=start, stop=stop) if long_enough else None

    def _snapped(self, time: float, reach: float) -> float:
        """A time moved to a near edge of a section, the loop or the song, or to a beat or onset."""
        if (song := self._document.song) is None:
            return time
        others = self._drag.others if self._drag else self._sections.all
        edges = [edge for section in others for edge in (section.start, section.stop)]
        edges += [frame / song.rate for frame in (0, song.frames, *(self._document.loop or ()))]
        edge = min(edges, key=lambda edge: abs(edge - time))
        if abs(edge - time) < reach / 2:
            return edge
        if (line := self._bars.snapped(time * song.rate, reach * song.rate)) is not None:
            return line / song.rate
        return self._data.nearest_onset(round(time * song.rate), reach * song.rate) / song.rate
