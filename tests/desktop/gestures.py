"""What a user's hands do."""

from PySide6.QtCore import QMimeData, QPoint, QPointF, Qt, QUrl
from PySide6.QtGui import QDragEnterEvent, QDropEvent, QKeySequence
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QApplication

LEFT = Qt.MouseButton.LeftButton
PLAIN = Qt.KeyboardModifier.NoModifier


def press(*keys):
    """Press keys, such as "Ctrl+Z", at whatever has the focus."""
    for key in keys:
        combination = QKeySequence(key)[0]
        QTest.keyClick(
            QApplication.focusWidget(), combination.key(), combination.keyboardModifiers()
        )


def click(widget):
    QTest.mouseClick(widget, LEFT)


def double_click(widget):
    QTest.mouseDClick(widget, LEFT)


def drag(widget, across=0, down=0, *, modifier=PLAIN):
    """Drag from the middle of a widget, in four steps."""
    start, way = widget.rect().center(), QPoint(across, down)
    window = widget.window()

    def at(share):
        return widget.mapTo(window, start + way * share)

    QTest.mousePress(window.windowHandle(), LEFT, modifier, at(0))
    for step in range(1, 5):
        QTest.mouseEvent(
            QTest.MouseAction.MouseMove, window.windowHandle(), LEFT, modifier, at(step / 4)
        )
    QTest.mouseRelease(window.windowHandle(), LEFT, modifier, at(1))


def type_into(field, text, then="Return"):
    field.setFocus()
    field.selectAll()
    QTest.keyClicks(field, text)
    press(then)


def choose(chooser, text):
    """Pick an entry from a drop-down list."""
    chooser.showPopup()
    chooser.view().setCurrentIndex(chooser.model().index(chooser.findText(text), 0))
    QTest.keyClick(chooser.view(), Qt.Key.Key_Return)


def click_cell(table, row, column, *, twice=False):
    table.scrollTo(index := table.model().index(row, column))
    point = table.visualRect(index).center()
    QTest.mouseClick(table.viewport(), LEFT, PLAIN, point)
    if twice:
        QTest.mouseDClick(table.viewport(), LEFT, PLAIN, point)


def type_over_cell(table, row, column, text):
    click_cell(table, row, column, twice=True)
    press("Del")
    QTest.keyClicks(QApplication.focusWidget(), text)
    press("Return")
    QApplication.processEvents()  # a cell takes its text a moment later


def drop(widget, *places):
    """Drop paths or web addresses on a widget, and say whether it took them."""
    data = QMimeData()
    data.setUrls([QUrl(p) if isinstance(p, str) else QUrl.fromLocalFile(p) for p in places])
    for kind in (QDragEnterEvent, QDropEvent):
        event = kind(QPointF(9, 9), Qt.DropAction.CopyAction, data, LEFT, PLAIN)
        QApplication.sendEvent(widget, event)
        if not event.isAccepted():
            return False
    return True
