"""The fields that the export forms are made of."""

import time
from collections.abc import Mapping, Sequence
from contextlib import suppress
from functools import partial
from typing import Any

from PySide6.QtCore import QEvent, QObject, Qt
from PySide6.QtGui import QCursor, QKeyEvent, QValidator
from PySide6.QtWidgets import QCheckBox, QDoubleSpinBox, QLineEdit, QMenu

from hpr_desktop.views import theme
from hpr_desktop.views.controls.parts import Chooser
from hpr_desktop.views.controls.value_field import refuse
from hpr_desktop.views.text import with_minus
from hpr_engine import quantities
from hpr_engine.errors import HprError
from hpr_engine.export import MAX_LUFS, MIN_LUFS
from hpr_engine.music import Key

_TYPING_PAUSE_SECONDS = 1.5  # after a longer one, a letter begins another key


def chooser(name: str, choices: Mapping[Any, str], tip: str = "") -> Chooser:
    """A list whose `currentData` is a key of `choices`."""
    box = Chooser(name)
    box.setFocusPolicy(Qt.FocusPolicy.StrongFocus)
    box.setToolTip(tip)
    offer(box, choices)
    return box


def offer(box: Chooser, choices: Mapping[Any, str], chosen: Any = None) -> None:
    """Make these a list's entries, and show `chosen`, or else the first."""
    listed = [(box.itemData(index), box.itemText(index)) for index in range(box.count())]
    if listed != list(choices.items()):
        box.clear()
        for key, label in choices.items():
            box.addItem(label, key)
    box.setCurrentIndex(max(box.findData(chosen), 0))


def tick_box(text: str, tip: str = "") -> QCheckBox:
    box = QCheckBox(text)
    box.setToolTip(tip)
    return box


class KeyChooser(Chooser):
    """Every key by its name, after the words for `none`. Typing "Am" or "8A" goes to that key."""

    def __init__(self, name: str, none: str) -> None:
        super().__init__(name)
        self.setFocusPolicy(Qt.FocusPolicy.StrongFocus)
        keys = (Key(tonic, minor) for minor in (False, True) for tonic in range(12))
        offer(self, {"": none} | {str(key): f"{key} ({key.camelot})" for key in keys})
        self._typed, self._typed_at = "", 0.0
        self.installEventFilter(self)
        self.view().installEventFilter(self)

    def eventFilter(self, watched: QObject, event: QEvent) -> bool:
        """Qt's own search goes by the start of a name, and would stop at "Ab major" for "Am"."""
        control = Qt.KeyboardModifier.ControlModifier
        if not isinstance(event, QKeyEvent) or event.modifiers() & control:
            return False
        if time.monotonic() - self._typed_at > _TYPING_PAUSE_SECONDS:
            self._typed = ""
        letter = event.text()
        if not (letter and letter.isprintable() and (self._typed + letter).strip()):
            return False
        event.accept()  # of a shortcut too: the letter is for this list
        if event.type() == QEvent.Type.KeyPress:
            self._typed, self._typed_at = self._typed + letter, time.monotonic()
            with suppress(HprError):
                self.setCurrentIndex(index := self.findData(str(Key.parse(self._typed))))
                self.view().setCurrentIndex(self.model().index(index, 0))
                self.activated.emit(index)
        return True


class LoudnessField(QDoubleSpinBox):
    """LUFS as people type them. A missing minus is understood, and the range is never left."""

    def __init__(self) -> None:
        super().__init__(decimals=1, minimum=MIN_LUFS, maximum=MAX_LUFS)
        self.setKeyboardTracking(False)
        self.setAccessibleName("Loudness target")
        self.setToolTip("Streaming services play at about −14 LUFS, broadcasters at −23")

    def textFromValue(self, value: float) -> str:
        return with_minus(f"{value:.1f} LUFS")

    def valueFromText(self, text: str) -> float:
        try:
            return min(max(-abs(quantities.number(text, "LUFS")), MIN_LUFS), MAX_LUFS)
        except HprError as error:
            refuse(self, error)
            return self.value()

    def validate(self, text: str, position: int) -> tuple[QValidator.State, str, int]:
        return QValidator.State.Acceptable, text, position


class NameField(QLineEdit):
    """A name or a template, with a list of the usual `templates`."""

    def __init__(self) -> None:
        super().__init__()
        self.setAccessibleName("Name")
        self.setToolTip(
            "{song}, {stem}, {bpm}, {key}, {preset} and {bars} are filled in, and / makes a folder"
        )
        self.templates: Sequence[str] = ()
        self.menu = QMenu(self)
        self.menu.aboutToShow.connect(self._fill)
        action = self.addAction(theme.icon("down"), QLineEdit.ActionPosition.TrailingPosition)
        action.setToolTip("Name by a pattern")
        action.triggered.connect(lambda: self.menu.popup(QCursor.pos()))

    def _fill(self) -> None:
        self.menu.clear()
        for template in self.templates:
            self.menu.addAction(template, partial(self._take, template))

    def _take(self, template: str) -> None:
        self.selectAll()
        self.insert(template)  # as if typed
