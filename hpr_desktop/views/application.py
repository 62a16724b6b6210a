"""The application object, to which macOS hands files from Finder and the Dock."""

import os
import sys
from pathlib import Path

from PySide6.QtCore import QEvent, QTimer, Signal
from PySide6.QtGui import QFileOpenEvent
from PySide6.QtWidgets import QApplication

GATHER_MS = 100  # several files come as one event each


class Application(QApplication):
    files_handed = Signal(list)

    def __init__(self) -> None:
        super().__init__(["hpr-desktop"])
        self._paths: list[Path] = []
        self._gathering = QTimer(self, interval=GATHER_MS)
        self._gathering.timeout.connect(self._hand_over)

    def event(self, event: QEvent) -> bool:
        if not isinstance(event, QFileOpenEvent) or not event.file():
            return super().event(event)
        # macOS also sends the launcher's path and its arguments, which are dealt with already.
        if os.path.realpath(event.file()) not in map(os.path.realpath, sys.argv):
            self._paths.append(Path(event.file()))
            self._gathering.start()
        return True

    def _hand_over(self) -> None:
        if self.activeModalWidget() is None:  # else its question or its export comes first
            self._gathering.stop()
            paths, self._paths = self._paths, []
            self.files_handed.emit(paths)
