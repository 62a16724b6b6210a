"""What lanes are built from: axes, pictures and plain marks, all placed in pixels."""

import math
from collections.abc import Iterable
from typing import Any

import pyqtgraph as pg
from PySide6.QtCore import QPointF, QRectF, Qt
from PySide6.QtGui import QColor, QFont, QFontMetricsF, QImage, QPainter, QPainterPath, QPen
from PySide6.QtWidgets import QGraphicsPathItem, QGraphicsRectItem, QGraphicsScene

from hpr_desktop.model.plots.bands import LOWEST_HZ, height_of
from hpr_desktop.model.plots.cells import Pixels
from hpr_desktop.views import theme
from hpr_desktop.views.text import format_frequency, format_time
from hpr_engine.music import BeatGrid

Ticks = list[tuple[float, str]]

_TICK = 4
_CENTRED = Qt.AlignmentFlag.AlignCenter
_TIME_STEPS = (
    *(0.001, 0.002, 0.005, 0.01, 0.02, 0.05, 0.1, 0.2, 0.5, 1, 2, 5, 10, 15, 30),
    *(60 * minutes for minutes in (1, 2, 5, 10, 15, 30, 60)),
)


def time_ticks(start: float, stop: float, most: float) -> Ticks:
    """At most about `most` round times between two, in seconds."""
    step = next((s for s in _TIME_STEPS if (stop - start) / s <= most), _TIME_STEPS[-1])
    decimals = max(0, -math.floor(math.log10(step)))
    counts = range(math.ceil(start / step), math.floor(stop / step) + 1)
    return [(count * step, format_time(count * step, decimals)) for count in counts]


def bar_ticks(grid: BeatGrid, start: float, stop: float, most: float) -> Ticks:
    """At most about `most` bar lines between two times, by number. A close view has beats too."""
    first, last, beats = grid.beat_at(start), grid.beat_at(stop), grid.beats_per_bar
    bars = 2 ** max(math.ceil(math.log2((last - first) / beats / max(most, 1))), 0)
    if last - first <= min(most, 2 * beats):
        counts: Iterable[int] = range(math.ceil(first), math.floor(last) + 1)
    else:
        lowest, highest = ((grid.place_of(math.floor(n))[0] - 1) // bars for n in (first, last))
        counts = (grid.first_beat_of(1 + n * bars) for n in range(lowest, highest + 1))
    places = ((n, *grid.place_of(n)) for n in counts if n >= first)
    return [(grid.time_of_beat(n), f"{bar}" + f".{beat}" * (beat > 1)) for n, bar, beat in places]


def frequency_ticks(rate: int, most: float) -> Ticks:
    """Round frequencies by their height on the axis, as densely as `most` labels allow."""
    per_decade = most / math.log10(rate / 2 / LOWEST_HZ)
    leads = (1, 2, 5) if per_decade >= 4.5 else (1, 3) if per_decade >= 3 else (1,)
    values = (lead * 10**power for power in range(1, 6) for lead in leads)
    inside = (hz for hz in values if LOWEST_HZ < hz < rate / 2)
    return [(float(height_of(hz, rate)), format_frequency(hz)) for hz in inside]


class Axis(pg.AxisItem):
    """An axis, "left" or "bottom", that shows the ticks it is given."""

    def __init__(self, side: str, font: QFont) -> None:
        self._frame, self._range = QRectF(), (0.0, 1.0)
        self._ticks: Ticks = []
        super().__init__(side, textPen=theme.MUTED, tickPen=theme.DISABLED)
        self.setStyle(tickFont=font)
        self.setCacheMode(self.CacheMode.DeviceCoordinateCache)  # text is slow to draw

    def place(self, frame: QRectF) -> None:
        self.prepareGeometryChange()
        self._frame = frame
        self.show_ticks(*self._range, self._ticks)

    def show_ticks(self, low: float, high: float, ticks: Ticks) -> None:
        self._range, self._ticks, self.picture = (low, high), ticks, None
        self.update()

    def boundingRect(self) -> QRectF:
        return self._frame

    def shape(self) -> QPainterPath:
        """Where its tooltip shows."""
        path = QPainterPath()
        path.addRect(self._frame)
        return path

    def generateDrawSpecs(self, painter: QPainter) -> tuple[Any, list[Any], list[Any]]:
        """pyqtgraph's own layout takes milliseconds, and drops the labels at either end."""
        frame, (low, high), pen = self._frame, self._range, self.tickPen()
        metrics = QFontMetricsF(self.style["tickFont"])
        left, top, right, bottom = frame.left(), frame.top(), frame.right(), frame.bottom()
        height, lines = metrics.height(), []
        labels: list[tuple[QRectF, Qt.AlignmentFlag, str]] = []
        for value, text in self._ticks:
            share, width = (value - low) / (high - low), metrics.horizontalAdvance(text) + 2
            if self.orientation == "left":
                y = min(max(bottom - share * (bottom - top), top), bottom - 1)
                line = QPointF(right - _TICK, y), QPointF(right, y)
                x, y = right - _TICK - 3 - width, min(max(y - height / 2, top), bottom - height)
            else:
                x = left + share * (right - left)
                line = QPointF(x, top), QPointF(x, top + _TICK)
                x, y = min(max(x - width / 2, left), right - width), top + _TICK
            lines.append((pen, *line))
            box = QRectF(x, y, width, height)
            # A line of text has blank space above and below, which neighbours may share.
            ink = box.adjusted(0, height / 5, 0, -height / 5)
            if not labels or not labels[-1][0].intersects(ink):
                labels.append((box, _CENTRED, text))
        return (QPen(Qt.PenStyle.NoPen), QPointF(), QPointF()), lines, labels


class Picture(pg.GraphicsObject):
    """Pixels in the screen's own format, which Qt draws without converting them.

    pyqtgraph's ImageItem is as quick only up to 256 colours, too few for tinted bins.
    """

    def __init__(self, scene: QGraphicsScene, *, smooth: bool = True) -> None:
        super().__init__()
        self._smooth = smooth
        self._image, self._target, self._frame = QImage(), QRectF(), QRectF()
        scene.addItem(self)

    def show_pixels(self, pixels: Pixels, frame: QRectF, target: QRectF | None = None) -> None:
        """Stretch `pixels` over `target` and show the part in `frame`. They are not copied."""
        image = pg.functions.ndarray_to_qimage(pixels, QImage.Format.Format_RGB32)
        self.show_image(image, frame, target)

    def show_image(self, image: QImage, frame: QRectF, target: QRectF | None = None) -> None:
        if frame != self._frame:
            self.prepareGeometryChange()
        self._image, self._frame, self._target = image, frame, target or frame
        self.update()

    def clear(self) -> None:
        self.show_image(QImage(), QRectF())

    def boundingRect(self) -> QRectF:
        return self._frame

    def paint(self, painter: QPainter, *_: Any) -> None:
        painter.setClipRect(self._frame, Qt.ClipOperation.IntersectClip)
        painter.setRenderHint(QPainter.RenderHint.SmoothPixmapTransform, self._smooth)
        painter.drawImage(self._target, self._image)


def mark(scene: QGraphicsScene, colour: QColor | str, layer: int) -> QGraphicsRectItem:
    """A flat rectangle, empty for now. Qt draws it with no call into Python."""
    item = scene.addRect(QRectF(), Qt.PenStyle.NoPen, QColor(colour))
    item.setZValue(layer)
    return item


def marks(scene: QGraphicsScene, colour: QColor | str, layer: int) -> QGraphicsPathItem:
    """Like `mark`, for a path of many rectangles."""
    item = scene.addPath(QPainterPath(), Qt.PenStyle.NoPen, QColor(colour))
    item.setZValue(layer)
    return item
