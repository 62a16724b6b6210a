"""How sections look in a lane, and which part of one lies under the pointer."""

from typing import NamedTuple

from PySide6.QtCore import QPointF, QRectF, Qt
from PySide6.QtGui import QColor, QPainter, QPainterPath, QPen

from hpr_desktop.model.dragging.section_editor import Grip
from hpr_desktop.views import theme

LEAST_WIDTH = 3
_GRIP = 5  # pixels either side of an edge or a dot that take hold of it
_ROOMY = 26  # a narrower block is only moved, or resized from outside
_WIDE = 44  # in a narrower one, the dots would hide the name
_DOT, _INSET, _RADIUS = 3.0, 5, 3
_HEARD_FILL, _SELECTED_FILL, _PLAIN_FILL = "#5A6170", "#5D54A3", "#363B45"
_TEXT_FLAGS = Qt.AlignmentFlag.AlignCenter | Qt.TextFlag.TextSingleLine


class Block(NamedTuple):
    """A section in pixels. It is at its own mix from `risen` to `falling`."""

    name: str
    rect: QRectF
    risen: float
    falling: float
    selected: bool
    heard: bool  # the playhead is in it

    def dots(self) -> dict[Grip, QPointF]:
        """The fades' handles. They keep inside the block, and out of each other's way."""
        rect = self.rect
        if rect.width() < _WIDE:
            return {}
        left, right, apart = rect.left() + _INSET, rect.right() - _INSET, 2 * _DOT + 2
        first = min(max(self.risen, left), right - apart)
        second = max(min(self.falling, right), first + apart)
        y = rect.top() + _INSET
        return {Grip.FADE_IN: QPointF(first, y), Grip.FADE_OUT: QPointF(second, y)}

    def distance(self, x: float) -> float:
        return max(self.rect.left() - x, x - self.rect.right(), 0)

    def grip_at(self, point: QPointF) -> Grip | None:
        rect, x = self.rect, point.x()
        if self.distance(x) > _GRIP:
            return None
        near = {grip: abs(dot.x() - x) for grip, dot in self.dots().items()}
        if near and point.y() < rect.top() + 2 * _INSET and min(near.values()) <= _GRIP:
            return min(near, key=near.__getitem__)
        inside = _GRIP if rect.width() >= _ROOMY else min(rect.width() / 2 - _GRIP, _GRIP / 2)
        if x < rect.left() + inside:
            return Grip.START
        return Grip.STOP if x > rect.right() - inside else Grip.BODY


def paint_block(painter: QPainter, block: Block, area: QRectF, *, pointed: bool) -> None:
    """`area` is the part of the lane that is seen, in which the name stays."""
    # Far-off corners are brought near: Qt is slow to draw shapes that are mostly out of sight.
    rect = block.rect.adjusted(0.5, 0.5, -0.5, -0.5) & area.adjusted(-9, -9, 9, 9)
    outline = QPainterPath()
    outline.addRoundedRect(rect, _RADIUS, _RADIUS)
    fill = _SELECTED_FILL if block.selected else _HEARD_FILL if block.heard else _PLAIN_FILL
    painter.fillPath(outline, QColor(fill).lighter(112 if pointed else 100))
    line = QColor(theme.ACCENT if block.selected else theme.MUTED)
    for edge, full in ((block.rect.left(), block.risen), (block.rect.right(), block.falling)):
        if abs(full - edge) >= 2:
            _paint_fade(painter, edge, full, rect, line)
    if block.heard:
        painter.fillRect(QRectF(rect.left(), rect.bottom() - 2, rect.width(), 2), QColor("white"))
    if block.selected:
        painter.strokePath(outline, QPen(line, 1))

    dots = list(block.dots().values()) if block.selected or pointed else []
    painter.setPen(QColor("white" if block.selected or block.heard else theme.TEXT))
    _paint_name(painter, block.name, (rect & area).adjusted(1, 0, -1, -1), dots)
    painter.setPen(QPen(QColor(theme.BACKGROUND), 1))
    painter.setBrush(QColor(theme.TEXT))
    for dot in dots:
        painter.drawEllipse(dot, _DOT, _DOT)


def paint_offer(painter: QPainter, rect: QRectF, label: QRectF, text: str, *, lit: bool) -> None:
    """The outline of the section that the loop would make."""
    painter.setPen(QPen(theme.faded(theme.ACCENT, 0.9 if lit else 0.6), 1, Qt.PenStyle.DashLine))
    painter.setBrush(theme.faded(theme.ACCENT, 0.2 if lit else 0.0))
    painter.drawRoundedRect(rect.adjusted(0.5, 0.5, -0.5, -0.5), _RADIUS, _RADIUS)
    painter.setPen(QColor(theme.TEXT if lit else theme.ACCENT))
    painter.drawText(label, _TEXT_FLAGS, text)


def _paint_fade(painter: QPainter, edge: float, full: float, rect: QRectF, line: QColor) -> None:
    """This Bézier curve is exactly the S that the gains follow. Above it the block is dark."""
    third, top, bottom = (full - edge) / 3, rect.top(), rect.bottom()
    curve = QPainterPath(QPointF(edge, bottom))
    curve.cubicTo(edge + third, bottom, full - third, top, full, top)
    above = QPainterPath(curve)
    above.lineTo(edge, top)
    painter.fillPath(above, theme.faded(theme.BACKGROUND, 0.6))
    painter.strokePath(curve, QPen(line, 1))


def _paint_name(painter: QPainter, name: str, room: QRectF, dots: list[QPointF]) -> None:
    """In the middle, or beside a dot that would cover it there."""
    text = _shortened(painter, name, room.width() - 2 - 2 * _INSET * len(dots))
    half, middle = painter.fontMetrics().horizontalAdvance(text) / 2 + _DOT + 2, room.center().x()
    places = [middle, *(dot.x() + side * half for dot in dots for side in (1, -1))]
    clear = [
        x
        for x in places
        if abs(x - middle) <= room.width() / 2 - half
        and all(abs(x - dot.x()) > half - 1 for dot in dots)
    ]
    shift = min((x - middle for x in clear), key=abs, default=0)
    painter.drawText(room.translated(shift, 0), _TEXT_FLAGS, text)


def _shortened(painter: QPainter, name: str, width: float) -> str:
    """Where "Verse 2" does not fit, "V2" says more than "Ve…"."""
    metrics, words = painter.fontMetrics(), name.split()
    numbered = len(words) > 1 and words[-1].isdigit()
    forms = [name, words[0][0] + words[-1], words[-1]] if numbered else [name]
    for form in forms:
        if metrics.horizontalAdvance(form) <= width:
            return form
    cut = metrics.elidedText(name, Qt.TextElideMode.ElideRight, int(width))
    if len(cut) > 2:
        return cut
    return name[:1] if metrics.horizontalAdvance(name[:1]) <= width and not numbered else ""
