"""The energy map's grid: three small bars to a cell."""

from PySide6.QtCore import QModelIndex, QPersistentModelIndex, QRectF, Qt
from PySide6.QtGui import QColor, QKeyEvent, QPainter, QPen
from PySide6.QtWidgets import (
    QHeaderView,
    QStyle,
    QStyledItemDelegate,
    QStyleOptionViewItem,
    QTableWidget,
    QTableWidgetItem,
)

from hpr_desktop.model.plots.energy_map import EnergyMap
from hpr_desktop.views import theme
from hpr_engine.analysis import Axis, Cell, Shares
from hpr_engine.methods import Method
from hpr_engine.parameters import Parameter
from hpr_engine.stems import METHOD_STEMS

_WIDEST_BAR = 22


def parameter_of(axis: Axis, method: Method) -> Parameter:
    return next(each for each in method.parameters() if each.name == axis.parameter)


class EnergyTable(QTableWidget):
    """A click or Enter applies a cell; the arrow keys move among them."""

    def __init__(self, energy_map: EnergyMap) -> None:
        super().__init__()
        self._map = energy_map
        self.setAccessibleName("Energy map")
        self.setItemDelegate(_CellPainter(energy_map, self))
        self.setEditTriggers(QTableWidget.EditTrigger.NoEditTriggers)
        self.setSelectionMode(QTableWidget.SelectionMode.NoSelection)
        self.setShowGrid(False)
        self.setTabKeyNavigation(False)
        self.setCornerButtonEnabled(False)
        self.setMouseTracking(True)
        self.viewport().setCursor(Qt.CursorShape.PointingHandCursor)
        line = self.fontMetrics().height()
        for header, least in ((self.horizontalHeader(), 4), (self.verticalHeader(), 2)):
            header.setSectionResizeMode(QHeaderView.ResizeMode.Stretch)
            header.setSectionsClickable(False)
            header.setMinimumSectionSize(least * line)
            header.setDefaultAlignment(Qt.AlignmentFlag.AlignCenter)
        self.setMinimumSize(41 * line, 16 * line)
        self.cellClicked.connect(lambda *cell: energy_map.apply(cell))
        energy_map.changed.connect(self._refresh)
        self._refresh()

    def keyPressEvent(self, event: QKeyEvent) -> None:
        if event.key() not in (Qt.Key.Key_Return, Qt.Key.Key_Enter):
            super().keyPressEvent(event)
        elif self.currentIndex().isValid():
            self._map.apply((self.currentRow(), self.currentColumn()))

    def _refresh(self) -> None:
        grid = self._map.grid
        rows, columns = self._labels(grid.rows), self._labels(grid.columns)
        self.setRowCount(len(rows))
        self.setColumnCount(len(columns))
        self.setVerticalHeaderLabels(rows)
        self.setHorizontalHeaderLabels(columns)
        for cell in grid.cells():
            if (item := self.item(*cell)) is None:
                self.setItem(*cell, item := QTableWidgetItem())
            description = _describe(self._map.shares.get(cell))
            item.setToolTip(description)
            item.setData(Qt.ItemDataRole.AccessibleTextRole, description)
        if not self.currentIndex().isValid():
            self.setCurrentCell(*grid.cells()[0])
        self.viewport().update()

    def _labels(self, axis: Axis) -> list[str]:
        unit = parameter_of(axis, self._map.grid.base).unit
        return [f"{value:g} {unit}".rstrip() for value in axis.values]


def _describe(shares: Shares | None) -> str:
    if shares is None:
        return "Not measured yet"
    parts = (f"{name} {100 * part:.0f} %" for name, part in zip(METHOD_STEMS, shares, strict=True))
    return ", ".join(parts).capitalize() if any(shares) else "Silent"


class _CellPainter(QStyledItemDelegate):
    def __init__(self, energy_map: EnergyMap, table: QTableWidget) -> None:
        super().__init__(table)
        self._map = energy_map
        self._font = theme.scaled_font(table, 0.8)

    def paint(
        self,
        painter: QPainter,
        option: QStyleOptionViewItem,
        index: QModelIndex | QPersistentModelIndex,
    ) -> None:
        cell = index.row(), index.column()
        box = QRectF(option.rect).adjusted(2, 2, -2, -2)
        painter.save()
        painter.setRenderHint(QPainter.RenderHint.Antialiasing)
        self._paint_tile(painter, box, cell, option.state)
        if (shares := self._map.shares.get(cell)) is not None:
            self._paint_bars(painter, box.adjusted(5, 6, -5, -3), shares)
        painter.restore()

    def _paint_tile(
        self, painter: QPainter, box: QRectF, cell: Cell, state: QStyle.StateFlag
    ) -> None:
        fill = theme.CONTROL if state & QStyle.StateFlag.State_MouseOver else theme.PANEL
        pen = QPen(Qt.PenStyle.NoPen)
        if cell == self._map.current:
            fill = theme.ACCENT_DIM if self._map.on_grid else fill
            line = Qt.PenStyle.SolidLine if self._map.on_grid else Qt.PenStyle.DashLine
            pen = QPen(QColor(theme.ACCENT), 2, line)
        elif state & QStyle.StateFlag.State_HasFocus:
            pen = QPen(QColor(theme.MUTED), 1, Qt.PenStyle.DotLine)
        painter.setPen(pen)
        painter.setBrush(QColor(fill))
        painter.drawRoundedRect(box, 4, 4)

    def _paint_bars(self, painter: QPainter, box: QRectF, shares: Shares) -> None:
        painter.setFont(self._font)
        line, slot = painter.fontMetrics().height(), box.width() / len(shares)
        floor, width = box.bottom() - line, min(slot - 4, _WIDEST_BAR)
        painter.setPen(QColor(theme.MUTED))
        for number, (share, colour) in enumerate(zip(shares, theme.STEM_COLOURS, strict=False)):
            left, height = box.left() + number * slot, max(share * (floor - box.top()), 1)
            bar = QRectF(left + (slot - width) / 2, floor - height, width, height)
            painter.fillRect(bar, QColor(colour))
            label = QRectF(left, floor, slot, line)
            painter.drawText(label, Qt.AlignmentFlag.AlignCenter, f"{100 * share:.0f}")
