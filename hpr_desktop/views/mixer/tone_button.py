"""A stem's tone curve in small. Pressing it opens the editor."""

import numpy as np
from PySide6.QtCore import QLineF, QRectF, Qt
from PySide6.QtGui import QColor, QPainter, QPaintEvent, QPen
from PySide6.QtWidgets import QAbstractButton

from hpr_desktop.views import theme
from hpr_desktop.views.mixer.tone_curve import band_names, closed_at, polyline, tone_curve
from hpr_desktop.views.text import format_db
from hpr_engine.remix import MAX_GAIN_DB, Mix
from hpr_engine.stems import STEM_NAMES

INSET = 5


class ToneButton(QAbstractButton):
    """While the bands are level, it is a quiet line that bears its name."""

    def __init__(self, stem: str) -> None:
        super().__init__()
        self.setText("Tone")
        self.setAccessibleName(f"{stem.capitalize()} tone")
        self.setToolTip("Tone: this stem's lows, mids and highs. Click to open.")
        self.setCheckable(True)
        self.setFocusPolicy(Qt.FocusPolicy.TabFocus)
        self.setAttribute(Qt.WidgetAttribute.WA_Hover)
        self.setFont(theme.scaled_font(self, 0.8))
        self.setFixedSize(self.fontMetrics().horizontalAdvance("Tone") + 44, 28)
        self.curve_db = np.zeros(2)
        self._stem = stem
        self._shown: tuple[object, ...] = ()
        self._level = self._audible = True
        self._own = False

    def show_tone(self, mix: Mix, rate: int, *, audible: bool, own: bool) -> None:
        """`own` says that a section has set some of it."""
        bands = [mix[name] for name in band_names(self._stem)]
        if (shown := (bands, mix.crossovers, rate, audible, own)) != self._shown:
            self._shown, self._level, self._audible, self._own = shown, not any(bands), audible, own
            self.curve_db = tone_curve(mix, self._stem, rate)
            self.setAccessibleDescription(", ".join(map(format_db, bands)))
            self.update()

    def paintEvent(self, event: QPaintEvent) -> None:
        well = QRectF(self.rect()).adjusted(0.5, 3.5, -0.5, -0.5)
        colour = QColor(theme.STEM_COLOURS[STEM_NAMES.index(self._stem)])
        rim = QColor(theme.DISABLED if self.underMouse() else theme.GRID)
        with QPainter(self) as painter:
            painter.setRenderHint(QPainter.RenderHint.Antialiasing)
            painter.setPen(
                QColor(theme.TEXT) if self.hasFocus() else colour if self.isChecked() else rim
            )
            face = theme.PANEL if self._level else theme.BACKGROUND
            painter.setBrush(QColor(theme.ACCENT_DIM if self._own else face))
            painter.drawRoundedRect(well, 4, 4)
            inner = well.adjusted(INSET, 3, -INSET, -3)
            if self._level:
                self._paint_name(painter, inner)
            else:
                self._paint_curve(painter, inner, colour if self._audible else QColor(theme.MUTED))

    def _paint_name(self, painter: QPainter, inner: QRectF) -> None:
        reach = (inner.width() - self.fontMetrics().horizontalAdvance(self.text())) / 2 - 4
        y = inner.center().y()
        painter.setPen(QColor(theme.DISABLED))
        for x in (inner.left(), inner.right() - reach):
            painter.drawLine(QLineF(x, y, x + reach, y))
        painter.setPen(QColor(theme.MUTED))
        painter.drawText(inner, Qt.AlignmentFlag.AlignCenter, self.text())

    def _paint_curve(self, painter: QPainter, inner: QRectF, colour: QColor) -> None:
        y = inner.center().y()
        # Squeezed towards the edges, so that both 2 dB and off can be seen.
        rows = y - np.tanh(1.5 * self.curve_db[::4] / MAX_GAIN_DB) * inner.height() / 2
        line = polyline(inner.left(), inner.right(), rows)
        painter.setPen(Qt.PenStyle.NoPen)
        painter.setBrush(theme.faded(colour, 0.3))
        painter.drawPolygon(closed_at(line, y))
        painter.setPen(QPen(colour, 1.5))
        painter.drawPolyline(line)
