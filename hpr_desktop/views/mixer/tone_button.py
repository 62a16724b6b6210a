"""A stem's tone curve in small. Pressing it opens the editor."""

from dataclasses import replace

import numpy as np
from PySide6.QtCore import QLineF, QPointF, QRectF, Qt
from PySide6.QtGui import QColor, QPainter, QPaintEvent, QPen
from PySide6.QtWidgets import QAbstractButton

from hpr_desktop.views import theme
from hpr_desktop.views.mixer.tone_curve import closed_at, polyline, tone_curve, tone_names
from hpr_desktop.views.text import format_control
from hpr_engine.remix import CONTROLS, MAX_GAIN_DB, Mix, StemMix
from hpr_engine.stems import STEM_NAMES, STRUCK

INSET = 5


class ToneButton(QAbstractButton):
    """While nothing is set, it is a quiet line that bears its name."""

    def __init__(self, stem: str) -> None:
        super().__init__()
        self.setText("Tone")
        self.setAccessibleName(f"{stem.capitalize()} tone")
        more = "attack and tail, " * (stem == STEM_NAMES[STRUCK])
        self.setToolTip(f"Tone: this stem's lows, mids and highs, {more}pan and width.")
        self.setCheckable(True)
        self.setFocusPolicy(Qt.FocusPolicy.TabFocus)
        self.setAttribute(Qt.WidgetAttribute.WA_Hover)
        self.setFont(theme.scaled_font(self, 0.8))
        self.setFixedSize(self.fontMetrics().horizontalAdvance("Tone") + 44, 28)
        self.curve_db = np.zeros(2)
        self._stem = stem
        self._shown: tuple[object, ...] = ()
        self._strip, self._audible, self._own = StemMix(), True, False

    def show_tone(self, mix: Mix, rate: int, *, audible: bool, own: bool) -> None:
        """`own` says that a section has set some of it."""
        strip = replace(mix.strips[STEM_NAMES.index(self._stem)], level=0.0)
        if (shown := (strip, mix.crossovers, rate, audible, own)) != self._shown:
            self._shown, self._strip, self._audible, self._own = shown, strip, audible, own
            self.curve_db = tone_curve(mix, self._stem, rate)
            values = ((CONTROLS[name].parameter, mix[name]) for name in tone_names(self._stem))
            said = (f"{p.label} {format_control(p, v)}" for p, v in values if v != p.default)
            self.setAccessibleDescription(", ".join(said))
            self.update()

    def paintEvent(self, event: QPaintEvent) -> None:
        well = QRectF(self.rect()).adjusted(0.5, 3.5, -0.5, -0.5)
        colour = QColor(theme.STEM_COLOURS[STEM_NAMES.index(self._stem)])
        neutral = self._strip == StemMix()
        rim = QColor(theme.DISABLED if self.underMouse() else theme.GRID)
        with QPainter(self) as painter:
            painter.setRenderHint(QPainter.RenderHint.Antialiasing)
            painter.setPen(
                QColor(theme.TEXT) if self.hasFocus() else colour if self.isChecked() else rim
            )
            face = theme.PANEL if neutral else theme.BACKGROUND
            painter.setBrush(QColor(theme.ACCENT_DIM if self._own else face))
            painter.drawRoundedRect(well, 4, 4)
            inner = well.adjusted(INSET, 3, -INSET, -3)
            if neutral:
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
        strip = self._strip
        painter.setPen(QPen(QColor(theme.TEXT), 1.2))
        if strip.attack or strip.tail:  # a hit, taller for more attack and longer for more tail
            x, top = inner.left() + 1, y - inner.height() * (0.3 + strip.attack / 60)
            corners = (x, y), (x + 2, top), (x + 5, y - 2), (x + 14 + strip.tail / 3, y)
            painter.drawPolyline([QPointF(*corner) for corner in corners])
        if (strip.pan, strip.width) != (0, 100):  # a bar that lies where the stem does
            reach = inner.width() / 2
            x = inner.center().x() + reach * strip.pan / 100
            half = max(reach * strip.width / 200 * (1 - abs(strip.pan) / 100), 2)
            painter.fillRect(QRectF(x - half, inner.bottom() - 1, 2 * half, 2), theme.TEXT)
