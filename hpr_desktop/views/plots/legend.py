"""Says what the colours of a lane mean."""

from PySide6.QtCore import QRectF, QSize, Qt
from PySide6.QtGui import QColor, QPainter, QPaintEvent
from PySide6.QtWidgets import QSizePolicy, QWidget

from hpr_desktop.views import theme

Entries = list[tuple[str, str]]  # a name and its colour

_DOT, _GAP, _SPACE = 8, 5, 12


class Legend(QWidget):
    """Coloured dots with names. They are left out if there is no room for them all."""

    def __init__(self) -> None:
        super().__init__()
        self.entries: Entries = []
        self.setFont(theme.scaled_font(self, 0.9))
        self.setSizePolicy(QSizePolicy.Policy.Maximum, QSizePolicy.Policy.Preferred)

    def show_entries(self, entries: Entries) -> None:
        if entries != self.entries:
            self.entries = entries
            self.setAccessibleName("Legend: " + ", ".join(name for name, _ in entries))
            self.updateGeometry()
            self.update()

    def sizeHint(self) -> QSize:
        return QSize(sum(self._width_of(name) for name, _ in self.entries), _DOT)

    def minimumSizeHint(self) -> QSize:
        return QSize(0, _DOT)

    def paintEvent(self, event: QPaintEvent) -> None:
        if self.width() < self.sizeHint().width() - _SPACE:
            return
        with QPainter(self) as painter:
            painter.setRenderHint(QPainter.RenderHint.Antialiasing)
            left, height = 0, self.height()
            for name, colour in self.entries:
                width = self._width_of(name)
                painter.setPen(Qt.PenStyle.NoPen)
                painter.setBrush(QColor(colour))
                painter.drawEllipse(QRectF(left, (height - _DOT) / 2, _DOT, _DOT))
                painter.setPen(QColor(theme.MUTED))
                text = QRectF(left + _DOT + _GAP, 0, width, height)
                painter.drawText(text, Qt.AlignmentFlag.AlignVCenter, name)
                left += width

    def _width_of(self, name: str) -> int:
        return _DOT + _GAP + self.fontMetrics().horizontalAdvance(name) + _SPACE
