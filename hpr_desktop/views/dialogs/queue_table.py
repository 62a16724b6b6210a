"""The queue's list: each file, how it stands, and what came of it."""

from typing import Any

from PySide6.QtCore import QAbstractTableModel, QModelIndex, QPersistentModelIndex, Qt
from PySide6.QtGui import QColor, QPainter, QPaintEvent
from PySide6.QtWidgets import QTreeView

from hpr_desktop.model.exporting.queue import Entry, ExportQueue
from hpr_desktop.views import theme
from hpr_desktop.views.dialogs.parts import without_folders
from hpr_desktop.views.text import plain_tooltip, sentence, with_minus
from hpr_engine.io import DestinationIsInput

Index = QModelIndex | QPersistentModelIndex

_HEADINGS = ("File", "Status", "Details")
_STATUS_COLUMN = 1
_INVITATION = (
    "Drop songs or folders here.\nEach gets the remix of the main window, without its sections."
)
_TOP = QModelIndex()


def details(entry: Entry) -> list[str]:
    """What the user should know about a file, the most pressing first."""
    outcome = entry.outcome
    if outcome is None:
        return []
    if outcome.kind is DestinationIsInput:
        return ["Its result would replace a song that is listed or open. Choose another folder."]
    said = [*([outcome.error] if outcome.error else []), *outcome.warnings]
    lines = [_beside_name(line, entry) for line in said]
    if (report := outcome.report) is not None:
        lines += map(with_minus, report.notes)
        for path, levels in zip(report.paths, report.levels, strict=True):
            part = f"{path.stem}: " if len(report.paths) > 1 else ""
            lines.append(sentence(part + with_minus(str(levels))))
    return lines or ["Its results are already there."]


def _beside_name(message: str, entry: Entry) -> str:
    """An engine message, worded for a row that already names the file."""
    return sentence(without_folders(message.removeprefix(f"{entry.item.source}: ")))


class QueueTable(QTreeView):
    def __init__(self, queue: ExportQueue) -> None:
        super().__init__()
        self._queue = queue
        self.setModel(_Rows(queue, self))
        self.setAccessibleName("Files in the queue")
        self.setRootIsDecorated(False)
        self.setUniformRowHeights(True)
        self.setAllColumnsShowFocus(True)
        self.setSelectionMode(QTreeView.SelectionMode.ExtendedSelection)
        self.header().setSectionsMovable(False)
        line = self.fontMetrics().height()
        self.setColumnWidth(0, 14 * line)
        self.setColumnWidth(_STATUS_COLUMN, 8 * line)
        self.setMinimumHeight(6 * line)

    def selected_entries(self) -> list[Entry]:
        return [self._queue.entries[index.row()] for index in self.selectionModel().selectedRows()]

    def paintEvent(self, event: QPaintEvent) -> None:
        super().paintEvent(event)
        if not self._queue.entries:
            with QPainter(self.viewport()) as painter:
                painter.setPen(QColor(theme.MUTED))
                area, centre = self.viewport().rect(), Qt.AlignmentFlag.AlignCenter
                painter.drawText(area, centre, _INVITATION)


class _Rows(QAbstractTableModel):
    def __init__(self, queue: ExportQueue, parent: QTreeView) -> None:
        super().__init__(parent)
        self._queue = queue
        self._entries = queue.entries
        queue.listed.connect(self._reset)
        queue.changed.connect(self._update)

    def rowCount(self, parent: Index = _TOP) -> int:
        return 0 if parent.isValid() else len(self._entries)

    def columnCount(self, parent: Index = _TOP) -> int:
        return 0 if parent.isValid() else len(_HEADINGS)

    def headerData(self, section: int, orientation: Qt.Orientation, role: int = 0) -> Any:
        return _HEADINGS[section] if role == Qt.ItemDataRole.DisplayRole else None

    def data(self, index: Index, role: int = 0) -> Any:
        entry = self._entries[index.row()]
        if role == Qt.ItemDataRole.DisplayRole:
            name = entry.item.name.with_name(entry.item.name.name + entry.item.source.suffix)
            texts = str(name), self._status(entry)[0], " ".join(details(entry))
            return " ".join(texts[index.column()].splitlines())
        if role == Qt.ItemDataRole.ToolTipRole:
            return plain_tooltip("\n".join([str(entry.item.source), *details(entry)]))
        if role == Qt.ItemDataRole.ForegroundRole:
            return QColor((theme.TEXT, self._status(entry)[1], theme.MUTED)[index.column()])
        return None

    def _status(self, entry: Entry) -> tuple[str, str]:
        """A word or two, and their colour."""
        if entry is self._queue.active:
            return f"Working {100 * self._queue.active_progress:.0f} %", theme.ACCENT
        if entry.outcome is None:
            return "Waiting", theme.MUTED
        if entry.outcome.error:
            return "Failed", theme.DANGER
        if entry.outcome.skipped:
            return "Skipped", theme.MUTED
        return "Done", theme.WARNING if entry.outcome.warnings else theme.TEXT

    def _reset(self) -> None:
        self.beginResetModel()
        self._entries = self._queue.entries
        self.endResetModel()

    def _update(self) -> None:
        if self._entries:
            last = self.index(len(self._entries) - 1, len(_HEADINGS) - 1)
            self.dataChanged.emit(self.index(0, _STATUS_COLUMN), last)
