"""Peak meters, on the faders' scale."""

import math

from PySide6.QtCore import QRect, Qt
from PySide6.QtGui import QColor, QPainter, QPaintEvent
from PySide6.QtWidgets import QWidget

from hpr_desktop.views import theme
from hpr_desktop.views.controls import taper
from hpr_engine.remix import MAX_GAIN_DB

FALL_DB_PER_S = 36.0
RELEASE_DB_PER_S = 18.0
HOLD_S = 1.0


class Meter(QWidget):
    """Rises at once, falls steadily, and holds a mark at the last peak."""

    def __init__(self, name: str, colour: str, width: int = 6) -> None:
        super().__init__()
        self.setAccessibleName(name)
        self.setFixedWidth(width)
        # It repaints many times a second; being opaque spares the widgets behind it.
        self.setAttribute(Qt.WidgetAttribute.WA_OpaquePaintEvent)
        self._colour = QColor(colour)
        self.level_db = self.held_db = taper.FLOOR_DB
        self._held_for = 0.0

    @property
    def at_rest(self) -> bool:
        return self.held_db <= taper.FLOOR_DB

    def show_peak(self, peak: float, elapsed: float) -> None:
        """Take in the highest sample (full scale is 1) of the last `elapsed` seconds."""
        before = self.level_db, self.held_db
        peak_db = min(20 * math.log10(max(peak, 1e-9)), MAX_GAIN_DB)
        self.level_db = max(peak_db, self.level_db - FALL_DB_PER_S * elapsed, taper.FLOOR_DB)
        self._held_for += elapsed
        if self.level_db >= self.held_db or self._held_for > HOLD_S:
            self.held_db, self._held_for = self.level_db, 0.0
        if (self.level_db, self.held_db) != before:
            self.update()

    def paintEvent(self, event: QPaintEvent) -> None:
        levels = MAX_GAIN_DB, 0, self.level_db, self.held_db, taper.FLOOR_DB
        top, full, level, held, bottom = (taper.y_of(db, self.height()) for db in levels)
        with QPainter(self) as painter:

            def fill(start: int, stop: int, colour: QColor | str) -> None:
                if stop > start:
                    painter.fillRect(QRect(0, start, self.width(), stop - start), colour)

            fill(0, self.height(), theme.PANEL)
            fill(top, bottom, theme.BACKGROUND)
            fill(full - 1, full, theme.DISABLED)
            fill(max(level, full), bottom, self._colour)
            fill(level, full, theme.DANGER)
            if self.held_db > taper.FLOOR_DB:
                fill(held, min(held + 2, bottom), theme.DANGER if held < full else self._colour)


class OutputMeter(Meter):
    """Limiting hangs from the top, in the room above full scale that the output never needs."""

    limiting_db = held_limiting_db = _limiting_held_for = 0.0

    @property
    def at_rest(self) -> bool:
        return super().at_rest and self.held_limiting_db == 0

    def show_limiting(self, limiting_db: float, elapsed: float) -> None:
        """Take in the deepest limiting of the last `elapsed` seconds, as a positive number."""
        before = self.limiting_db
        self.limiting_db = max(limiting_db, before - RELEASE_DB_PER_S * elapsed, 0.0)
        self._limiting_held_for += elapsed
        if self.limiting_db >= self.held_limiting_db or self._limiting_held_for > HOLD_S:
            self.held_limiting_db, self._limiting_held_for = self.limiting_db, 0.0
        if self.limiting_db != before:
            self.update()

    def paintEvent(self, event: QPaintEvent) -> None:
        super().paintEvent(event)
        top = taper.y_of(MAX_GAIN_DB, self.height())
        end = taper.y_of(max(MAX_GAIN_DB - self.limiting_db, 0), self.height())
        if end > top:
            with QPainter(self) as painter:
                painter.fillRect(QRect(0, top, self.width(), end - top), theme.WARNING)
