"""The queue's list: each file, its tempo and key, the change it will get, and what came of it."""

from collections.abc import Callable
from typing import Any

from PySide6.QtCore import (
    QAbstractItemModel,
    QAbstractTableModel,
    QModelIndex,
    QPersistentModelIndex,
    Qt,
    Signal,
)
from PySide6.QtGui import QColor, QPainter, QPaintEvent
from PySide6.QtWidgets import QLineEdit, QStyledItemDelegate, QTreeView, QWidget

from hpr_desktop.model.exporting.entries import Aspect, Entry
from hpr_desktop.model.exporting.exports import Order
from hpr_desktop.model.exporting.queue import ExportQueue
from hpr_desktop.views import theme
from hpr_desktop.views.dialogs.parts import without_folders
from hpr_desktop.views.text import (
    format_bpm,
    format_pitch,
    format_source,
    format_tempo,
    plain_tooltip,
    sentence,
    with_minus,
)
from hpr_engine.errors import HprError
from hpr_engine.io import DestinationIsInput
from hpr_engine.music import BeatGrid, Key, parse_bpm
from hpr_engine.remix import NoKey, NoPulse
from hpr_engine.stretch import Pace

Index = QModelIndex | QPersistentModelIndex

# In heights of a line of text.
_WIDTHS = {"File": 11, "BPM": 9.5, "Key": 10.5, "Change": 11.5, "Status": 6, "Details": 6}
FILE, BPM, KEY, CHANGE, STATUS, DETAILS = range(len(_WIDTHS))
_ASPECTS: dict[int, Aspect] = {BPM: "grid", KEY: "key"}
_LARGE_TEMPO, _LARGE_PITCH = 1.2, 3.5  # a ratio either way, and semitones
_ADVICE: dict[type[Exception] | None, str] = {
    NoPulse: "; type its tempo under BPM",
    NoKey: "; type its key under Key",
}
_HOW = "Double-click to correct it. Leave it empty to take your correction back."
_INVITATION = (
    "Drop songs, folders, playlists or saved remixes here.\n"
    "Each song gets the remix of the main window, without its sections."
)
_TOP = QModelIndex()


def details(entry: Entry, order: Order | None) -> list[str]:
    """What the user should know about a file, the most pressing first."""
    outcome = entry.outcome
    if outcome is None:
        if isinstance(change := entry.outlook(order)[1], HprError):
            return [sentence(f"{change}{_ADVICE.get(type(change), '')}")]
        return [_beside_name(entry.found, entry)] if isinstance(entry.found, str) else []
    if outcome.kind is DestinationIsInput:
        return ["Its result would replace a song that is listed or open. Choose another folder."]
    errors = [outcome.error + _ADVICE.get(outcome.kind, "")] if outcome.error else []
    lines = [_beside_name(line, entry) for line in (*errors, *outcome.warnings)]
    if (report := outcome.report) is not None:
        lines += map(with_minus, report.notes)
        for path, levels in zip(report.paths, report.levels, strict=True):
            part = f"{path.stem}: " if len(report.paths) > 1 else ""
            lines.append(sentence(part + with_minus(str(levels))))
    return lines or ["Its results are already there."]


def _beside_name(message: str, entry: Entry) -> str:
    """An engine message, worded for a row that already names the file."""
    return sentence(without_folders(message.removeprefix(f"{entry.audio.source}: ")))


def _belief_cell(entry: Entry, aspect: Aspect, order: Order | None) -> tuple[str, str]:
    """Such as "93.7 · from tag" or "Gm 6A · guessed, doubtful", and its colour."""
    belief, _ = entry.outlook(order)
    if belief is None or aspect in entry.pending:
        return "…" * entry.stale, theme.MUTED
    grid, key = belief.music
    if aspect == "grid":
        text = f"{format_bpm(grid.bpm)} · {belief.bpm_words}" if grid else "No pulse"
        return text, theme.WARNING if belief.bpm_doubtful or belief.doubled else theme.TEXT
    text = f"{key.short} {key.camelot} · {belief.key_words}" if key else "No key"
    return text, theme.WARNING if belief.key_doubtful else theme.TEXT


def _change_cell(change: Pace | HprError | None) -> tuple[str, str]:
    """Such as "132.3 %, +2 · large", and its colour."""
    if not isinstance(change, Pace):
        return "Not possible" if change else "", theme.DANGER
    ratio, semitones = change.tempo / 100, round(change.semitones, 2)
    large = max(ratio, 1 / ratio) > _LARGE_TEMPO or abs(semitones) > _LARGE_PITCH
    text = f"{format_tempo(round(change.tempo, 1))}, {format_pitch(semitones)}" + " · large" * large
    return "None" if change.neutral else text, theme.WARNING if large else theme.TEXT


class QueueTable(QTreeView):
    """A BPM or a key is typed over in its cell."""

    activated_entry = Signal(object)  # by a double click on any other cell

    def __init__(self, queue: ExportQueue) -> None:
        super().__init__()
        self._queue = queue
        self.rows = _Rows(queue, self)
        self.setModel(self.rows)
        self.setAccessibleName("Files in the queue")
        self.setRootIsDecorated(False)
        self.setUniformRowHeights(True)
        self.setAllColumnsShowFocus(True)
        self.setSelectionMode(QTreeView.SelectionMode.ExtendedSelection)
        self.setItemDelegate(_TypedOnly(self))
        self.header().setSectionsMovable(False)
        line = self.fontMetrics().height()
        for column, width in enumerate(_WIDTHS.values()):
            self.setColumnWidth(column, round(width * line))
        self.setMinimumHeight(6 * line)
        self.doubleClicked.connect(self._activate)

    def selected_entries(self) -> list[Entry]:
        return [self._queue.entries[index.row()] for index in self.selectionModel().selectedRows()]

    def recount(self, change: Callable[[BeatGrid], BeatGrid]) -> None:
        """Halve or double the tempo that shows in each selected row."""
        for entry in self.selected_entries():
            belief, pending = entry.outlook(self.rows.order)[0], entry.pending.get("grid")
            grid = pending if isinstance(pending, BeatGrid) else belief and belief.music.grid
            try:
                if grid:
                    self._queue.correct(entry, "grid", change(grid))
            except HprError as error:
                self._queue.complain(str(error))

    def _activate(self, index: QModelIndex) -> None:
        if index.column() not in _ASPECTS:
            self.activated_entry.emit(self._queue.entries[index.row()])

    def paintEvent(self, event: QPaintEvent) -> None:
        super().paintEvent(event)
        if not self._queue.entries:
            with QPainter(self.viewport()) as painter:
                painter.setPen(QColor(theme.MUTED))
                area, centre = self.viewport().rect(), Qt.AlignmentFlag.AlignCenter
                painter.drawText(area, centre, _INVITATION)


class _TypedOnly(QStyledItemDelegate):
    """A cell that was only opened is no correction, though its rounded figure differs."""

    def setEditorData(self, editor: QWidget, index: Index) -> None:
        if not editor.isVisible():  # or news of any other row would undo the typing
            super().setEditorData(editor, index)

    def setModelData(self, editor: QWidget, model: QAbstractItemModel, index: Index) -> None:
        if isinstance(editor, QLineEdit) and editor.isModified():
            super().setModelData(editor, model, index)


class _Rows(QAbstractTableModel):
    def __init__(self, queue: ExportQueue, parent: QTreeView) -> None:
        super().__init__(parent)
        self._queue = queue
        self._entries = queue.entries
        self.order: Order | None = None  # what Start would ask for
        queue.listed.connect(self._reset)
        queue.changed.connect(self.update)

    def rowCount(self, parent: Index = _TOP) -> int:
        return 0 if parent.isValid() else len(self._entries)

    def columnCount(self, parent: Index = _TOP) -> int:
        return 0 if parent.isValid() else len(_WIDTHS)

    def headerData(self, section: int, orientation: Qt.Orientation, role: int = 0) -> Any:
        return [*_WIDTHS][section] if role == Qt.ItemDataRole.DisplayRole else None

    def flags(self, index: Index) -> Qt.ItemFlag:
        flags = super().flags(index)
        editable = index.column() in _ASPECTS and not self._queue.running
        return flags | Qt.ItemFlag.ItemIsEditable if editable else flags

    def data(self, index: Index, role: int = 0) -> Any:
        entry, column = self._entries[index.row()], index.column()
        if role == Qt.ItemDataRole.DisplayRole:
            text = " ".join(self._cell(entry, column)[0].splitlines())
            return format_source(text) if column in _ASPECTS else text
        if role == Qt.ItemDataRole.ForegroundRole:
            return QColor(self._cell(entry, column)[1])
        if role == Qt.ItemDataRole.ToolTipRole and column in _ASPECTS:
            return plain_tooltip(f"{self._cell(entry, column)[0]}\n{_HOW}")
        if role == Qt.ItemDataRole.ToolTipRole:
            return plain_tooltip("\n".join([str(entry.item.source), *details(entry, self.order)]))
        if role == Qt.ItemDataRole.EditRole:
            text, known, _ = self._cell(entry, column)[0].partition(" · ")
            return text.split()[0] if known else ""
        return None

    def setData(self, index: Index, value: Any, role: int = 0) -> bool:
        aspect, text = _ASPECTS[index.column()], value.strip()
        try:
            typed = (parse_bpm if aspect == "grid" else Key.parse)(text) if text else None
        except HprError as error:
            self._queue.complain(str(error))
            return False
        self._queue.correct(self._entries[index.row()], aspect, typed)
        return True

    def _cell(self, entry: Entry, column: int) -> tuple[str, str]:
        """A text and its colour."""
        if column == FILE:
            name = entry.item.name
            return str(name.with_name(name.name + entry.item.source.suffix)), theme.TEXT
        if column in _ASPECTS:
            return _belief_cell(entry, _ASPECTS[column], self.order)
        if column == CHANGE:
            unread = isinstance(entry.found, str)
            return _change_cell(HprError() if unread else entry.outlook(self.order)[1])
        if column == STATUS:
            return self._status(entry)
        return " ".join(details(entry, self.order)), theme.MUTED

    def _status(self, entry: Entry) -> tuple[str, str]:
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

    def update(self) -> None:
        if self._entries:
            last = self.index(len(self._entries) - 1, DETAILS)
            self.dataChanged.emit(self.index(0, FILE), last)
