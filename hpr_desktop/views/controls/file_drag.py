"""Lets a label be dragged into another program as a file."""

from collections.abc import Callable
from pathlib import Path

from PySide6.QtCore import QEvent, QMimeData, QObject, QPointF, Qt, QUrl
from PySide6.QtGui import QDrag, QMouseEvent
from PySide6.QtWidgets import QApplication, QWidget


class FileDrag(QObject):
    """`file` gives the path, or None while that is being made; then call `resume` once it is."""

    def __init__(self, label: QWidget, file: Callable[[], Path | None]) -> None:
        super().__init__(label)
        self._label, self._file = label, file
        self._pressed: QPointF | None = None
        self._waiting = False
        label.setCursor(Qt.CursorShape.OpenHandCursor)
        label.installEventFilter(self)

    def resume(self) -> bool:
        """Begin the drag, if the mouse is still held. Says whether it is."""
        if waiting := self._waiting:
            self._begin()
        return waiting

    def eventFilter(self, watched: QObject, event: QEvent) -> bool:
        if not isinstance(event, QMouseEvent):
            return False
        if event.type() != QEvent.Type.MouseMove:
            held = bool(event.buttons() & Qt.MouseButton.LeftButton)
            self._pressed, self._waiting = event.position() if held else None, False
            return held
        way = 0 if self._pressed is None else (event.position() - self._pressed).manhattanLength()
        if way >= QApplication.startDragDistance():
            self._begin()
        return False

    def _begin(self) -> None:
        path = self._file()
        self._pressed, self._waiting = None, path is None
        if path is not None:
            data, drag = QMimeData(), QDrag(self._label)
            data.setUrls([QUrl.fromLocalFile(path)])
            drag.setMimeData(data)
            drag.setPixmap(self._label.grab())
            drag.exec(Qt.DropAction.CopyAction)
