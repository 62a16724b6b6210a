"""Standard widgets, set up the way the panels want them."""

from itertools import pairwise

from PySide6.QtCore import Qt
from PySide6.QtGui import QPaintEvent, QWheelEvent
from PySide6.QtWidgets import (
    QBoxLayout,
    QCheckBox,
    QComboBox,
    QFrame,
    QLabel,
    QLayout,
    QStyle,
    QStyleOptionComboBox,
    QStylePainter,
    QToolButton,
    QWidget,
)

from hpr_desktop.views import theme
from hpr_desktop.views.text import plain_label

SIDE_MARGIN = 14  # between a panel's edge and its controls


def tool_button(
    name: str, tip: str, *, text: str = "", icon: str = "", role: str = ""
) -> QToolButton:
    """A button that Tab reaches but a click leaves unfocused. `name` is for screen readers."""
    button = QToolButton()
    button.setText(text)
    if icon:
        button.setIcon(theme.icon(icon))
    button.setAccessibleName(name)
    button.setToolTip(tip)
    button.setFocusPolicy(Qt.FocusPolicy.TabFocus)
    theme.set_role(button, role)
    return button


def switch(text: str, tip: str) -> QCheckBox:
    """A tick box that Tab reaches but a click leaves unfocused."""
    box = QCheckBox(text)
    box.setToolTip(tip)
    box.setFocusPolicy(Qt.FocusPolicy.TabFocus)
    return box


def caption(text: str, tip: str) -> QLabel:
    """Small, quiet and centred."""
    label = plain_label(text, "muted")
    label.setFont(theme.scaled_font(label, 0.85))
    label.setAlignment(Qt.AlignmentFlag.AlignCenter)
    label.setToolTip(tip)
    return label


class Chooser(QComboBox):
    """A drop-down list that long entries do not widen and a passing wheel does not change."""

    def __init__(self, name: str) -> None:
        super().__init__()
        self.setAccessibleName(name)
        self.setFocusPolicy(Qt.FocusPolicy.TabFocus)
        self.setSizeAdjustPolicy(QComboBox.SizeAdjustPolicy.AdjustToMinimumContentsLengthWithIcon)
        self.setMinimumContentsLength(8)
        self.setMaxVisibleItems(30)

    def wheelEvent(self, event: QWheelEvent) -> None:
        event.ignore()

    def showPopup(self) -> None:
        self.view().setMinimumWidth(self.view().sizeHintForColumn(0) + 24)
        super().showPopup()

    def paintEvent(self, event: QPaintEvent) -> None:
        """An entry that is too long ends in an ellipsis, where Qt would cut it off."""
        option = QStyleOptionComboBox()
        self.initStyleOption(option)
        box, field = QStyle.ComplexControl.CC_ComboBox, QStyle.SubControl.SC_ComboBoxEditField
        room = self.style().subControlRect(box, option, field, self).width()
        text = self.fontMetrics().elidedText(self.currentText(), Qt.TextElideMode.ElideRight, room)
        if text == self.currentText():
            super().paintEvent(event)
            return
        option.currentText = text
        painter = QStylePainter(self)
        with painter:
            painter.drawComplexControl(box, option)
            painter.drawControl(QStyle.ControlElement.CE_ComboBoxLabel, option)


def rule(orientation: Qt.Orientation = Qt.Orientation.Horizontal) -> QFrame:
    """A hairline between two areas."""
    line = QFrame()
    theme.set_role(line, "rule")
    (line.setFixedHeight if orientation == Qt.Orientation.Horizontal else line.setFixedWidth)(1)
    return line


# A widget, a layout, a gap in pixels, or None for a gap that takes the spare room.
Item = QWidget | QLayout | int | None
Margins = tuple[int, int, int, int]  # left, top, right, bottom


def row(*items: Item, spacing: int = 8, margins: Margins = (0, 0, 0, 0)) -> QBoxLayout:
    return _box(QBoxLayout.Direction.LeftToRight, items, spacing, margins)


def column(*items: Item, spacing: int = 8, margins: Margins = (0, 0, 0, 0)) -> QBoxLayout:
    return _box(QBoxLayout.Direction.TopToBottom, items, spacing, margins)


def labelled(name: str, field: QWidget, *extras: QWidget) -> QBoxLayout:
    """A row of the side panel. Such rows line up with each other."""
    label = plain_label(name, "heading")
    label.setFixedWidth(label.fontMetrics().horizontalAdvance("Method") + 16)
    layout = row(label, field, *extras, spacing=4)
    layout.setStretch(1, 1)
    return layout


def chain_tabs(*widgets: QWidget) -> None:
    """Make Tab visit these in turn."""
    for first, second in pairwise(widgets):
        QWidget.setTabOrder(first, second)


def _box(
    direction: QBoxLayout.Direction, items: tuple[Item, ...], spacing: int, margins: Margins
) -> QBoxLayout:
    layout = QBoxLayout(direction)
    layout.setSpacing(spacing)
    layout.setContentsMargins(*margins)
    for item in items:
        if item is None:
            layout.addStretch(1)
        elif isinstance(item, int):
            layout.addSpacing(item)
        elif isinstance(item, QLayout):
            layout.addLayout(item)
        else:
            layout.addWidget(item)
    return layout
