"""A number that reads as a label and can be typed over."""

import re
from collections.abc import Callable
from functools import partial

from PySide6.QtCore import QEvent, QRect, Qt, QTimer, Signal
from PySide6.QtGui import QFocusEvent, QKeyEvent, QKeySequence
from PySide6.QtWidgets import QLineEdit, QToolTip, QWidget

from hpr_desktop.views import theme
from hpr_desktop.views.text import plain_tooltip, sentence
from hpr_engine import quantities
from hpr_engine.errors import HprError

TYPING_TIP = "Click to type a value"

_REFUSAL_MS = 5000
_THOUSANDS = re.compile(r"(?<=\d),(?=\d{3}(?! ?k|\d))", re.IGNORECASE)


def parse_number(text: str, unit: str = "") -> float:
    """What a user typed, such as "−3,5 dB", "70%" or "12k", in `unit`. Raises `HprError`."""
    if unit.startswith("Hz"):
        text = _THOUSANDS.sub("", text)
    return quantities.gain(text) if unit == "dB" else quantities.number(text, unit)


def refuse(widget: QWidget, error: HprError) -> None:
    """Say under a field, for a few seconds, why it did not take what was typed."""
    place = widget.mapToGlobal(widget.rect().bottomLeft())
    QToolTip.showText(place, plain_tooltip(sentence(str(error))), None, QRect(), _REFUSAL_MS)


class ValueField(QLineEdit):
    """Enter or leaving the field submits the value that `read` makes of it; Escape does not.

    What cannot be read is refused with the reason, and after Enter stays there to be corrected.
    """

    submitted = Signal(object)

    def __init__(self, name: str, control: QWidget, unit: str = "") -> None:
        """`control` shows the same value, and gets the focus once typing is over."""
        super().__init__()
        self.setAccessibleName(name)
        self.setToolTip(TYPING_TIP)
        theme.set_role(self, "value")
        self.setAcceptDrops(False)  # so that a dropped song reaches the window
        self._control = control
        self.read: Callable[[str], object] = partial(parse_number, unit=unit)
        self._shown = ""

    def show_text(self, text: str) -> None:
        self._shown = text
        if not self.isModified():
            self.setText(text)

    def let_go(self) -> None:
        """Drop what is half typed, since the field now stands for something else."""
        if self.isModified():
            self._finish(submit=False)

    def focusInEvent(self, event: QFocusEvent) -> None:
        super().focusInEvent(event)
        if not self.isModified():
            QTimer.singleShot(0, self, self._select_untouched)  # after the click places the cursor

    def focusOutEvent(self, event: QFocusEvent) -> None:
        super().focusOutEvent(event)
        if event.reason() != Qt.FocusReason.PopupFocusReason:
            self._finish(submit=True)
            self._finish(submit=False)

    def keyPressEvent(self, event: QKeyEvent) -> None:
        if event.key() in (Qt.Key.Key_Return, Qt.Key.Key_Enter, Qt.Key.Key_Escape):
            if self._finish(submit=event.key() != Qt.Key.Key_Escape):
                self._control.setFocus()
        else:
            super().keyPressEvent(event)

    def event(self, event: QEvent) -> bool:
        # Until typing has begun, Space still plays and Undo is still the window's.
        if event.type() == QEvent.Type.ShortcutOverride and isinstance(event, QKeyEvent):
            keys = QKeySequence.StandardKey
            history = event.matches(keys.Undo) or event.matches(keys.Redo)
            if (history or event.key() == Qt.Key.Key_Space) and not self.isModified():
                event.ignore()
                return False
        return super().event(event)

    def _select_untouched(self) -> None:
        if self.hasFocus() and not self.isModified():
            self.selectAll()

    def _finish(self, *, submit: bool) -> bool:
        """Submit or drop what was typed. Returns False if it was refused, so typing goes on."""
        try:
            value = self.read(self.text()) if submit and self.isModified() else None
        except HprError as error:
            self._mark(refused=True)
            self.selectAll()
            refuse(self, error)
            return False
        self._mark(refused=False)
        self.setText(self._shown)
        if value is not None:
            self.submitted.emit(value)
        return True

    def _mark(self, *, refused: bool) -> None:
        if bool(self.property("refused")) != refused:
            self.setProperty("refused", refused)
            self.style().polish(self)


def number_field(name: str, control: QWidget, unit: str, widest: str) -> ValueField:
    """A centred field that has room for the text `widest`."""
    field = ValueField(name, control, unit)
    field.setAlignment(Qt.AlignmentFlag.AlignCenter)
    field.setFixedWidth(field.fontMetrics().horizontalAdvance(widest) + 14)
    return field
