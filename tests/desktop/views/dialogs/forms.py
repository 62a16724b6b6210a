"""Filling in an export form, and reading what came of it."""

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QLabel


def choose(box, key):
    box.setCurrentIndex(box.findData(key))
    box.activated.emit(box.currentIndex())


def type_name(dialog, qtbot, name):
    dialog.name.selectAll()
    qtbot.keyClick(dialog.name, Qt.Key.Key_Delete)
    qtbot.keyClicks(dialog.name, name)


def texts(widget):
    return [label.text() for label in widget.findChildren(QLabel)]


def files(folder):
    return sorted(path.name for path in folder.iterdir() if path.is_file())
