"""The commands for sections, shared by the Section menu, the lanes and the keys."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial

from PySide6.QtCore import QObject
from PySide6.QtGui import QAction
from PySide6.QtWidgets import QApplication, QWidget

from hpr_desktop.model.dragging.section_editor import SectionEditor
from hpr_desktop.model.dragging.section_room import moved
from hpr_desktop.model.plots.viewport import Viewport
from hpr_desktop.model.session import Session
from hpr_desktop.views.controls.actions import Entry, make_action
from hpr_desktop.views.plots.time_dialogs import LoopDialog, SectionDialog
from hpr_engine.errors import HprError
from hpr_engine.io import AudioFile
from hpr_engine.remix import MIN_SECTION_SECONDS

NEW_SECONDS = 10  # the length of a section that is made with no loop
NUDGE_SECONDS = 0.05


class SectionActions(QObject):
    """The actions on sections. One that cannot be done gives its reason in a notice."""

    def __init__(
        self, session: Session, editor: SectionEditor, view: Viewport, owner: QWidget
    ) -> None:
        super().__init__(owner)
        self._session, self._sections, self._editor = session, session.sections, editor
        self._view, self._owner = view, owner
        add, step, edge, nudge = self._action, self._step, self._set_edge, self._nudge
        self.new = add("&New Section", self.add, "N")
        self.edit = add("&Rename, Times and Fades…", self._ask_for_section, "F2")
        self.copy = add("&Copy Section", self._copy, "Ctrl+D")
        self.delete = add("&Delete Section", self._delete, "Ctrl+Backspace", "Ctrl+Del")
        self.previous = add("&Previous Section", partial(step, -1), "Ctrl+Left")
        self.next = add("Ne&xt Section", partial(step, 1), "Ctrl+Right")
        self.song = add("Mix the &Whole Song", lambda: self._sections.select(None), "Ctrl+Shift+A")
        self.loop = add("&Loop Section", self.loop_selected, "Shift+L")
        self.zoom = add("&Zoom to Section", self._zoom, "Shift+Z")
        self.start_here = add("&Start Section Here", partial(edge, "start"), "{")
        self.end_here = add("&End Section Here", partial(edge, "stop"), "}")
        self.earlier = add("Move E&arlier", partial(nudge, -NUDGE_SECONDS), "Alt+Left")
        self.later = add("&Move Later", partial(nudge, NUDGE_SECONDS), "Alt+Right")
        self.loop_times = add("Loop &Times…", self._ask_for_loop, "Ctrl+Shift+L")
        for action in (self.previous, self.next, self.earlier, self.later):
            action.setAutoRepeat(True)
        self._on_selected = (
            (self.edit, self.copy, self.delete),
            (self.loop, self.zoom),
            (self.start_here, self.end_here, self.earlier, self.later),
        )
        for signal in (session.document.setting_changed, self._sections.selection_changed):
            signal.connect(self._refresh)
        self._refresh()

    def for_menu(self) -> list[Entry]:
        editing, hearing, placing = self._on_selected
        choosing = self.previous, self.next, self.song
        entries = self.new, *editing, None, *choosing, None, *hearing, None, *placing
        return [*entries, None, self.loop_times]

    def for_selected(self) -> list[Entry]:
        return [*self._on_selected[0], None, *self._on_selected[1]]

    def add(self) -> None:
        """Make a section of the loop's free part, or else one that starts at the playhead."""
        song, loop = self._song, self._session.document.loop
        here = self._session.transport.position
        if loop is None or self._sections.free_part(loop) is None:
            if (index := self._sections.at(here)) is not None:
                here = self._sections.region(index)[1]
            loop = here, min(here + NEW_SECONDS * song.rate, song.frames)
        self._attempt(partial(self._sections.add, loop))

    def loop_selected(self) -> None:
        if (index := self._sections.selected) is not None:
            document = self._session.document
            with document.own_step():
                document.set_loop(self._sections.region(index))
            self._session.transport.set_looping(True)

    @property
    def _song(self) -> AudioFile:
        assert self._session.song is not None
        return self._session.song

    def _here(self) -> int:
        return max(self._session.bars.nearest_beat(self._session.transport.position), 0)

    def _action(self, text: str, act: Callable[[], None], *keys: str) -> QAction:
        def triggered() -> None:
            if not QApplication.mouseButtons():  # or a fader would change owner under the hand
                self._attempt(act)

        action = make_action(self._owner, text, "", *keys)
        action.setAutoRepeat(False)
        action.triggered.connect(triggered)
        return action

    def _attempt(self, act: Callable[[], None]) -> None:
        try:
            act()
        except HprError as error:
            self._session.notice.emit(str(error))

    def _refresh(self) -> None:
        for action in (self.new, self.loop_times):
            action.setEnabled(self._session.song is not None)
        for action in (self.previous, self.next):
            action.setEnabled(bool(self._sections.all))
        for action in (self.song, *(action for group in self._on_selected for action in group)):
            action.setEnabled(self._sections.selected is not None)

    def _ask_for_loop(self) -> None:
        self._ask(LoopDialog(self._session.document, self._song, self._owner))

    def _ask_for_section(self) -> None:
        if (index := self._sections.selected) is not None:
            music = self._session.document.music
            self._ask(SectionDialog(self._sections, index, self._song, music, self._owner))

    def _ask(self, dialog: LoopDialog | SectionDialog) -> None:
        self._session.song_changed.connect(dialog.reject)  # one may finish opening meanwhile
        dialog.open()

    def _copy(self) -> None:
        """Copy the selected section to the playhead, or else to the nearest gap after it."""
        if (section := self._sections.edited) is None:
            return
        here, room = self._session.transport.position, self._editor.room()
        copy = moved(section, here / self._song.rate, room)
        if copy is None:
            raise HprError("there is no gap long enough for a copy of this section")
        if here == 0 or copy.start != here / self._song.rate:
            later = [gap for gap in room if gap[0] >= section.stop]
            copy = moved(section, section.stop, later) or moved(section, section.stop, room) or copy
        copy = replace(copy, name=self._sections.next_name(section.name))
        with self._session.document.own_step():
            self._sections.rearrange((*self._sections.all, copy), copy, "Copy Section")

    def _delete(self) -> None:
        if self._sections.selected is not None:
            self._sections.remove(self._sections.selected)

    def _step(self, way: int) -> None:
        """Select a neighbour and go there. With none selected, count from the playhead."""
        sections, transport = self._sections, self._session.transport
        if sections.selected is not None:
            index = sections.selected + way
        elif (here := sections.at(transport.position)) is not None:
            index = here
        else:
            passed = sum(each.start * self._song.rate < transport.position for each in sections.all)
            index = passed if way > 0 else passed - 1
        index = min(max(index, 0), len(sections.all) - 1)
        sections.select(index)
        start, (low, high) = sections.region(index)[0], transport.repeated or (0, float("inf"))
        if not low <= start < high:
            transport.set_looping(False)  # or playback would lead straight back
        transport.seek(start)

    def _zoom(self) -> None:
        if self._sections.selected is not None:
            self._view.frame(self._sections.region(self._sections.selected))

    def _set_edge(self, edge: str) -> None:
        if (index := self._sections.selected) is None:
            return
        section, (low, high) = self._sections.all[index], self._editor.room(index)[index]
        time = min(max(self._here() / self._song.rate, low), high)
        start, stop = (time, section.stop) if edge == "start" else (section.start, time)
        if stop - start < MIN_SECTION_SECONDS:
            where = "before the section's end" if edge == "start" else "after the section's start"
            raise HprError(f"put the playhead {where} first")
        self._sections.change(index, replace(section, start=start, stop=stop), "Resize Section")

    def _nudge(self, seconds: float) -> None:
        if (index := self._sections.selected) is not None:
            section = self._sections.all[index]
            nudged = moved(section, section.start + seconds, [self._editor.room(index)[index]])
            self._sections.change(index, nudged or section, "Nudge Section", dragged=True)
