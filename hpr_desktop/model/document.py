"""What a saved remix holds (two slots and a loop), with undo."""

from dataclasses import dataclass, replace

from PySide6.QtCore import QObject, Signal
from PySide6.QtGui import QUndoCommand, QUndoStack

from hpr_desktop.playback.route import Region
from hpr_engine.remix import Setting


@dataclass(frozen=True)
class Contents:
    """All that an edit can change. Which slot is heard is not part of it."""

    slots: tuple[Setting, Setting]
    loop: Region | None = None

    def with_slot(self, index: int, setting: Setting) -> "Contents":
        first, second = self.slots
        return replace(self, slots=(first, setting) if index else (setting, second))


class Document(QObject):
    """The contents, their history, and the active slot."""

    setting_changed = Signal()
    loop_changed = Signal()
    modified_changed = Signal()

    def __init__(self, parent: QObject | None = None) -> None:
        super().__init__(parent)
        self.undo_stack = QUndoStack(self)
        self.contents = Contents((Setting(), Setting()))
        self.active_slot = 0
        self._saved: Contents | None = self.contents
        self._gesture = 0

    @property
    def setting(self) -> Setting:
        return self.contents.slots[self.active_slot]

    @property
    def modified(self) -> bool:
        return self.contents != self._saved

    def reset(self, contents: Contents, active_slot: int, *, saved: bool) -> None:
        """Start afresh, with no history. The caller tells the views."""
        self.contents, self.active_slot = contents, active_slot
        self._saved = contents if saved else None
        self.undo_stack.clear()

    def mark_saved(self) -> None:
        self._saved = self.contents
        self.end_gesture()
        self.modified_changed.emit()

    def select_slot(self, index: int) -> None:
        self.end_gesture()
        self.show(self.contents, index)

    def edit(self, contents: Contents, label: str, *, dragged: bool = False) -> None:
        """Make a change that can be undone. Until `end_gesture`, a drag is one step."""
        if contents != self.contents:
            self.undo_stack.push(_Edit(self, contents, label, self._gesture if dragged else -1))

    def end_gesture(self) -> None:
        self._gesture += 1

    def show(self, contents: Contents, active_slot: int) -> None:
        """Put contents in place without touching the history."""
        before, was_modified, slot = self.contents, self.modified, self.active_slot
        self.contents, self.active_slot = contents, active_slot
        if (contents.slots, active_slot) != (before.slots, slot):
            self.setting_changed.emit()
        if contents.loop != before.loop:
            self.loop_changed.emit()
        if self.modified != was_modified:
            self.modified_changed.emit()


class _Edit(QUndoCommand):
    def __init__(self, document: Document, after: Contents, label: str, gesture: int) -> None:
        super().__init__(label)
        self._document = document
        self._before, self._after = document.contents, after
        self._slot = document.active_slot
        self._gesture = gesture

    def id(self) -> int:
        return self._gesture

    def mergeWith(self, other: QUndoCommand) -> bool:
        if not isinstance(other, _Edit) or other.text() != self.text():
            return False
        self._after = other._after
        self.setObsolete(self._after == self._before)
        return True

    def redo(self) -> None:
        self._show(self._after)

    def undo(self) -> None:
        self._document.end_gesture()
        self._show(self._before)

    def _show(self, contents: Contents) -> None:
        # Going to the slot that was edited lets the user hear what is undone.
        edited = self._before.slots[self._slot] != self._after.slots[self._slot]
        self._document.show(contents, self._slot if edited else self._document.active_slot)


def describe_change(before: Setting, after: Setting) -> tuple[str, bool]:
    """A label for the Undo menu, and whether this is the kind of change that a drag makes."""
    if before.method.name != after.method.name:
        return "Change Method", False
    if before.method != after.method:
        changed = [
            parameter
            for parameter in after.method.parameters()
            if getattr(before.method, parameter.name) != getattr(after.method, parameter.name)
        ]
        return f"Change {changed[0].label}", not changed[0].choices
    if before.mix.muted != after.mix.muted:
        return "Mute" if after.mix.muted - before.mix.muted else "Unmute", False
    if before.mix.soloed != after.mix.soloed:
        return "Solo" if after.mix.soloed - before.mix.soloed else "Unsolo", False
    return "Change Levels", True
