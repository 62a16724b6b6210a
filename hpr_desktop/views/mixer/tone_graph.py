"""The tone curve over its stem's spectrum, with handles for the bands and crossovers."""

import math

import numpy as np
from numpy.typing import NDArray
from PySide6.QtCore import QLineF, QPointF, QRect, QRectF, Qt, Signal
from PySide6.QtGui import QColor, QPainter, QPaintEvent, QPen, QResizeEvent
from PySide6.QtWidgets import QWidget

from hpr_desktop.model.plots.stem_spectra import HERTZ
from hpr_desktop.views import theme
from hpr_desktop.views.controls import taper
from hpr_desktop.views.controls.fader import Fader, scale_label
from hpr_desktop.views.controls.slider import DragSlider
from hpr_desktop.views.mixer.tone_curve import closed_at, polyline
from hpr_desktop.views.text import format_frequency
from hpr_engine.remix import (
    BANDS,
    DEFAULT_CROSSOVERS,
    MAX_CROSSOVER,
    MIN_CROSSOVER,
    OFF,
    Crossovers,
)

MARKS_HZ = (50, 100, 200, 500, 1000, 2000, 5000, 10_000)
MARKS_DB = (12, 6, 0, -6, -12, -24, OFF)
SPECTRUM_RANGE_DB = 54
SPECTRUM_TOP = 0.72  # of the height, which leaves room for a boost
CROSSOVER_STEPS = 1000  # across the graph
GRIP_WIDTH = 13
OCTAVES = math.log2(HERTZ[-1] / HERTZ[0])


def _across(hz: float) -> float:
    return math.log2(hz / HERTZ[0]) / OCTAVES


class BandHandle(Fader):
    """A band can be dragged anywhere in its stretch of the graph."""

    def __init__(self, band: str) -> None:
        super().__init__(f"{band.capitalize()} band", theme.TEXT)
        self.setCursor(Qt.CursorShape.SizeVerCursor)
        self.setAttribute(Qt.WidgetAttribute.WA_Hover)

    def paintEvent(self, event: QPaintEvent) -> None:
        centre = QPointF(self.width() / 2, taper.y_of(self.level_db, self.height()))
        with QPainter(self) as painter:
            painter.setRenderHint(QPainter.RenderHint.Antialiasing)
            if self.underMouse() or self.hasFocus():
                painter.fillRect(self.rect(), theme.faded(theme.TEXT, 0.035))
            if self.song_level_db is not None:
                painter.setPen(QPen(QColor(theme.MUTED), 1.5))
                y = taper.y_of(self.song_level_db, self.height())
                painter.drawEllipse(QPointF(centre.x(), y), 3.5, 3.5)
            rim = theme.BACKGROUND if self.song_level_db is None else theme.ACCENT
            painter.setPen(QPen(QColor(theme.TEXT if self.hasFocus() else rim), 2))
            painter.setBrush(self.shown_colour)
            painter.drawEllipse(centre, 7, 7)


class CrossoverHandle(DragSlider):
    """A line that moves sideways. It must be a child of the whole plot."""

    hertz_changed = Signal(float)
    own_keys = (Qt.Key.Key_Left, Qt.Key.Key_Right, Qt.Key.Key_Up, Qt.Key.Key_Down)

    def __init__(self, name: str, plot: QWidget) -> None:
        super().__init__(name, *map(self.step_of, (MIN_CROSSOVER, MAX_CROSSOVER)))
        self.setParent(plot)
        self.setOrientation(Qt.Orientation.Horizontal)
        self.setSingleStep(round(CROSSOVER_STEPS / OCTAVES / 6))
        self.setPageStep(3 * self.singleStep())
        self.setCursor(Qt.CursorShape.SplitHCursor)
        self.setAttribute(Qt.WidgetAttribute.WA_Hover)
        self.setToolTip("Where two bands meet, in all stems. Double-click to reset.")
        self._plot = plot
        self.valueChanged.connect(self._announce)

    @staticmethod
    def step_of(hz: float) -> int:
        return round(CROSSOVER_STEPS * _across(hz))

    def fraction_at(self, point: QPointF) -> float:
        step = CROSSOVER_STEPS * (self.x() + point.x()) / self._plot.width()
        return self.fraction_of(0) + step / (self.maximum() - self.minimum())

    def paintEvent(self, event: QPaintEvent) -> None:
        lit = self.hasFocus() or self.underMouse()
        x = self.width() / 2
        with QPainter(self) as painter:
            painter.setRenderHint(QPainter.RenderHint.Antialiasing)
            painter.setPen(QColor(theme.TEXT if lit else theme.DISABLED))
            painter.drawLine(QLineF(x, 0, x, self.height()))
            painter.setPen(Qt.PenStyle.NoPen)
            painter.setBrush(QColor(theme.TEXT if lit else theme.MUTED))
            painter.drawRoundedRect(QRectF(x - 3.5, self.height() - 20, 7, 16), 3, 3)

    def _announce(self, step: int) -> None:
        hz = HERTZ[0] * 2 ** (OCTAVES * step / CROSSOVER_STEPS)
        # Rounded, so that what is shown is exactly what is used.
        self.hertz_changed.emit(float(f"{hz:.3g}") if hz >= 100 else round(hz))


class ToneGraph(QWidget):
    """The curve is on the faders' scale. The spectrum has none: only its shape matters."""

    def __init__(self) -> None:
        super().__init__()
        self.setFont(theme.scaled_font(self, 0.8))
        self._plot = QWidget(self)
        self.bands = [BandHandle(band) for band in BANDS]
        for band in self.bands:
            band.setParent(self._plot)
        self.crossovers = [
            CrossoverHandle(f"{name} crossover", self._plot) for name in ("Low", "High")
        ]
        self.spectrum_db: NDArray[np.float64] | None = None
        self._curve_db = np.zeros(len(HERTZ))
        self._edges: Crossovers = DEFAULT_CROSSOVERS
        self._colour = QColor(theme.TEXT)

    def show_tone(self, curve_db: NDArray[np.float64], edges: Crossovers, colour: str) -> None:
        self._curve_db, self._edges, self._colour = curve_db, edges, QColor(colour)
        for band in self.bands:
            band.colour = colour
        for handle, hz in zip(self.crossovers, edges, strict=True):
            handle.show_value(handle.step_of(hz))
            handle.setAccessibleDescription(format_frequency(hz))
        self._place_handles()
        self.update()

    def show_spectrum(self, spectrum_db: NDArray[np.float64] | None) -> None:
        self.spectrum_db = spectrum_db
        self.update()

    def resizeEvent(self, event: QResizeEvent) -> None:
        left, bottom = self.fontMetrics().horizontalAdvance("−24") + 6, self.fontMetrics().height()
        self._plot.setGeometry(self.rect().adjusted(left, 0, 0, -bottom - 3))
        self._place_handles()

    def paintEvent(self, event: QPaintEvent) -> None:
        width, height = self._plot.width(), self._plot.height()
        with QPainter(self) as painter:
            painter.translate(self._plot.pos())
            painter.fillRect(self._plot.rect(), theme.BACKGROUND)
            self._paint_scales(painter, width, height)
            painter.setClipRect(self._plot.rect())
            painter.setRenderHint(QPainter.RenderHint.Antialiasing)
            if self.spectrum_db is not None:
                # As it comes, and over that as the tone leaves it.
                for levels, fill in (
                    (self.spectrum_db, theme.faded(theme.MUTED, 0.13)),
                    (self.spectrum_db + self._curve_db, theme.faded(self._colour, 0.25)),
                ):
                    up = SPECTRUM_TOP * (1 + levels / SPECTRUM_RANGE_DB).clip(min=0)
                    painter.setPen(Qt.PenStyle.NoPen)
                    painter.setBrush(fill)
                    painter.drawPolygon(closed_at(polyline(0, width, height * (1 - up)), height))
            painter.setPen(QPen(self._colour, 2))
            painter.drawPolyline(polyline(0, width, taper.rows_of(self._curve_db, height)))

    def _paint_scales(self, painter: QPainter, width: int, height: int) -> None:
        align, line = Qt.AlignmentFlag, self.fontMetrics().height()
        painter.setPen(QColor(theme.MUTED))
        for hz in MARKS_HZ:
            x = round(width * _across(hz))
            painter.fillRect(QRect(x, 0, 1, height), theme.PANEL)
            painter.drawText(x - 40, height + 3, 80, line, align.AlignCenter, format_frequency(hz))
        for level in MARKS_DB:
            y = taper.y_of(level, height)
            painter.fillRect(QRect(0, y, width, 1), theme.HOVER if level == 0 else theme.PANEL)
            right = align.AlignRight | align.AlignVCenter
            painter.drawText(-65, y - line, 60, 2 * line, right, scale_label(level))

    def _place_handles(self) -> None:
        width, height = self._plot.width(), self._plot.height()
        edges = [0, *(round(width * _across(hz)) for hz in self._edges), width]
        for index, band in enumerate(self.bands):
            band.setGeometry(edges[index], 0, edges[index + 1] - edges[index], height)
        for handle, x in zip(self.crossovers, edges[1:3], strict=True):
            handle.setGeometry(x - GRIP_WIDTH // 2, 0, GRIP_WIDTH, height)
