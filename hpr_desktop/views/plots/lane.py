"""What every lane has: a time axis, the playhead, the loop, and the mouse's gestures."""

from collections.abc import Iterable
from enum import Enum, auto

import pyqtgraph as pg
from PySide6.QtCore import QEvent, QPointF, QRectF, Qt, Signal
from PySide6.QtGui import QColor, QMouseEvent, QPainterPath, QPaintEvent, QResizeEvent, QWheelEvent
from PySide6.QtWidgets import QApplication

from hpr_desktop.model.dragging.loop_editor import LoopEditor
from hpr_desktop.model.plots.plot_data import PlotData
from hpr_desktop.model.plots.viewport import Viewport
from hpr_desktop.model.session import Session
from hpr_desktop.views import theme
from hpr_desktop.views.plots.items import Ticks, bar_ticks, mark, marks
from hpr_engine.music import BeatGrid
from hpr_engine.source import Region

_GRIP = 5  # pixels either side of a loop edge that take hold of it
SNAP_PIXELS = 12  # within which an onset attracts an edge
_BAR_LINE_PIXELS = 24  # the closest that they are drawn
_ZOOM_PER_NOTCH = 1.3
_NOTCH = 120


class _Drag(Enum):
    UNDECIDED = auto()
    PAN = auto()
    LOOP = auto()


class Lane(pg.GraphicsView):
    """A strip that shows `view`. Subclasses draw the sound into `area`, in `draw`."""

    changed = Signal()  # it wants a `refresh`
    drag_pans = True  # otherwise a drag makes a loop, as it does everywhere with Shift

    def __init__(self, session: Session, data: PlotData, view: Viewport, loops: LoopEditor) -> None:
        super().__init__(background=theme.BACKGROUND)
        self.session, self.data, self.view, self.loops = session, data, view, loops
        self.area = QRectF(0, 0, 1, 1)
        self.pointer: QPointF | None = None
        self.finished: list[Region] = []  # what is separated
        self.grid: BeatGrid | None = None  # whose bars are drawn
        self.paints = 0
        self.small_font = theme.scaled_font(self, 0.85)
        self.setFocusPolicy(Qt.FocusPolicy.ClickFocus)
        self.setAcceptDrops(False)  # so that a dropped file reaches the window
        self.setCacheMode(self.CacheModeFlag.CacheNone)
        scene = self.scene()
        scene.setItemIndexMethod(scene.ItemIndexMethod.NoIndex)
        self._loop_marks = [mark(scene, theme.ACCENT, 10) for _ in range(3)]
        self._bar_lines = marks(scene, theme.faded("white", 0.13), 4)
        self._playhead_shadow = mark(scene, theme.faded(theme.BACKGROUND, 0.45), 11)
        self._playhead = mark(scene, "white", 12)
        self._drawn: dict[str, object] = {}
        self._drag: _Drag | None = None
        self._pressed_x = self._grabbed = 0.0

    @property
    def pixels(self) -> int:
        """The width of `area` on the screen itself."""
        return max(round(self.area.width() * self.devicePixelRatioF()), 1)

    @property
    def gutter(self) -> int:
        """The room for labels on the left, the same in all lanes that share the time axis."""
        return round(self.fontMetrics().horizontalAdvance("200 kHz") * 0.85) + 14

    @property
    def dragging(self) -> bool:
        return self._drag is not None

    def x_of(self, frame: float) -> float:
        return self.area.left() + (frame - self.view.start) / self.view.span * self.area.width()

    def frame_at(self, x: float) -> float:
        return self.view.start + (x - self.area.left()) / self.area.width() * self.view.span

    def between(self, start: float, stop: float) -> QRectF:
        """The part of `area` that lies between two sample frames."""
        area = self.area
        left, right = (min(max(self.x_of(f), area.left()), area.right()) for f in (start, stop))
        return QRectF(left, area.top(), right - left, area.height())

    def underline(self, regions: Iterable[Region]) -> QPainterPath:
        """A bar along the bottom of `area` under each of the regions that is in view."""
        path = QPainterPath()
        for region in regions:
            if (rect := self.between(*region)).width() > 0:
                path.addRect(rect.left(), rect.bottom() - 3, rect.width(), 3)
        return path

    def outdated(self, part: str, *inputs: object) -> bool:
        """Whether `part` was last drawn from other inputs. If so, the caller must draw it."""
        if self._drawn.get(part) == inputs:
            return False
        self._drawn[part] = inputs
        return True

    def placement(self) -> tuple[object, ...]:
        """All that decides where a moment of the song is drawn."""
        return self.data.song, self.view.start, self.view.stop, self.area, self.pixels

    def lay_out(self) -> QRectF:
        """Place the axes for the lane's size, and return the area that is left."""
        return QRectF(0, 0, self.width(), self.height())

    def draw(self) -> None:
        raise NotImplementedError

    def refresh(self, position: int) -> None:
        """Redraw what has changed, and nothing else."""
        self.draw()
        if self.outdated("bars", self.placement(), self.grid):
            path = QPainterPath()
            for seconds, _ in self.bar_ticks(self.area.width() / _BAR_LINE_PIXELS):
                path.addRect(self._line_at(seconds * self.view.rate, 1))
            self._bar_lines.setPath(path)
        if self.outdated("loop", self.placement(), self.loops.shown, self.loops.active):
            self._draw_loop()
        if self.outdated("playhead", self.placement(), position):
            shown = self.data.song is not None and self.view.shows(position)
            line = self._line_at(position, 1.5) if shown else QRectF()
            self._playhead.setRect(line)
            self._playhead_shadow.setRect(line.adjusted(-1, 0, 1, 0) if shown else line)
            self.scene().update(line)  # even within one pixel, so that frames come evenly

    def bar_ticks(self, most: float) -> Ticks:
        """At most about so many bars of the view, or none if no bars are shown."""
        start, stop = self.view.start / self.view.rate, self.view.stop / self.view.rate
        return bar_ticks(self.grid, start, stop, most) if self.grid else []

    def _line_at(self, frame: float, width: float) -> QRectF:
        """An upright line on whole pixels of the screen, so that its width does not flicker."""
        ratio, area = self.devicePixelRatioF(), self.area
        width = max(int(width * ratio), 1) / ratio
        left = min(max(self.x_of(frame) - width / 2, area.left()), area.right() - width)
        return QRectF(round(left * ratio) / ratio, area.top(), width, area.height())

    def _draw_loop(self) -> None:
        rects = [QRectF()] * 3
        if (loop := self.loops.shown) is not None:
            rects = [self._line_at(f, 1) if self.view.shows(f) else QRectF() for f in loop]
            rects.append(self.between(*loop))
            rects[-1].setHeight(3)
        for item, rect in zip(self._loop_marks, rects, strict=True):
            item.setBrush(QColor(theme.ACCENT if self.loops.active else theme.DISABLED))
            item.setRect(rect)

    def paintEvent(self, event: QPaintEvent) -> None:
        self.paints += 1
        super().paintEvent(event)

    def resizeEvent(self, event: QResizeEvent | None) -> None:
        super().resizeEvent(event)
        if event is not None:  # pyqtgraph's constructor passes None
            area = self.lay_out()
            self.area = area if area.isValid() else QRectF(0, 0, 1, 1)
            self.changed.emit()

    def event(self, event: QEvent) -> bool:
        if event.type() == QEvent.Type.DevicePixelRatioChange:
            self.changed.emit()
        return super().event(event)

    def mousePressEvent(self, event: QMouseEvent) -> None:
        if event.button() == Qt.MouseButton.LeftButton and self.data.song is not None:
            self._drag, self._pressed_x = _Drag.UNDECIDED, event.position().x()
            self._grabbed = self.frame_at(self._pressed_x)

    def mouseDoubleClickEvent(self, event: QMouseEvent) -> None:
        self.mousePressEvent(event)

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        self.pointer, x = event.position(), event.position().x()
        moved = abs(x - self._pressed_x) >= QApplication.startDragDistance() / 2
        if self._drag is _Drag.UNDECIDED and moved:
            self._begin_drag(bool(event.modifiers() & Qt.KeyboardModifier.ShiftModifier))
        if self._drag is _Drag.PAN:
            self.view.pan(self._grabbed - self.frame_at(x))
        elif self._drag is _Drag.LOOP:
            self.loops.drag_to(self.frame_at(x), self._frames_in(SNAP_PIXELS))
        elif self._drag is None:
            near_edge = self._far_edge(x) is not None
            self._set_cursor(Qt.CursorShape.SizeHorCursor if near_edge else None)
        self.changed.emit()

    def mouseReleaseEvent(self, event: QMouseEvent) -> None:
        if event.button() != Qt.MouseButton.LeftButton:
            return
        drag, self._drag = self._drag, None
        if drag is _Drag.UNDECIDED and self._pressed_x >= self.area.left():
            self.session.transport.seek(min(max(round(self._grabbed), 0), self.view.frames))
            self.sought()
        elif drag is _Drag.LOOP:
            self.loops.finish()
        self._set_cursor(None)
        self.changed.emit()

    def sought(self) -> None:
        """Called after a click has moved the playhead."""

    def leaveEvent(self, event: QEvent) -> None:
        self.pointer = None
        self.changed.emit()

    def wheelEvent(self, event: QWheelEvent) -> None:
        self.scroll_view(self.view, self.frame_at(event.position().x()), event)

    def scroll_view(self, view: Viewport, anchor: float, event: QWheelEvent) -> None:
        """The wheel zooms around `anchor`; turned sideways, or with Shift, it pans."""
        across, along = event.angleDelta().x(), event.angleDelta().y()
        if abs(across) > abs(along) or event.modifiers() & Qt.KeyboardModifier.ShiftModifier:
            view.pan(-max(across, along, key=abs) / _NOTCH * view.span / 10)
        else:
            view.zoom(_ZOOM_PER_NOTCH ** (along / _NOTCH), min(max(anchor, view.start), view.stop))
        event.accept()

    def _begin_drag(self, shift: bool) -> None:
        if (far_edge := self._far_edge(self._pressed_x)) is not None:
            self._drag = _Drag.LOOP
            self.loops.begin(far_edge, 0)
        elif shift or not self.drag_pans:
            self._drag = _Drag.LOOP
            self.loops.begin(self._grabbed, self._frames_in(SNAP_PIXELS))
        else:
            self._drag = _Drag.PAN
        panning, shapes = self._drag is _Drag.PAN, Qt.CursorShape
        self._set_cursor(shapes.ClosedHandCursor if panning else shapes.SizeHorCursor)

    def _far_edge(self, x: float) -> int | None:
        """If `x` is on an edge of the loop, its other edge."""
        if (loop := self.loops.shown) is None:
            return None
        near, far = sorted(loop, key=lambda edge: abs(self.x_of(edge) - x))
        return far if abs(self.x_of(near) - x) <= _GRIP else None

    def _frames_in(self, pixels: float) -> float:
        return pixels / self.area.width() * self.view.span

    def _set_cursor(self, shape: Qt.CursorShape | None) -> None:
        self.viewport().setCursor(shape or Qt.CursorShape.ArrowCursor)
