"""The sections as blocks to work on: under the overview, and closer along the spectrogram's top."""

from PySide6.QtCore import QEvent, QPointF, QRectF, Qt, Signal
from PySide6.QtGui import (
    QColor,
    QHelpEvent,
    QKeyEvent,
    QMouseEvent,
    QPainter,
    QPaintEvent,
    QPixmap,
    QRegion,
    QWheelEvent,
)
from PySide6.QtWidgets import QApplication, QToolTip, QWidget

from hpr_desktop.model.dragging.section_editor import Grip, SectionEditor
from hpr_desktop.views import theme
from hpr_desktop.views.plots.lane import SNAP_PIXELS, Lane
from hpr_desktop.views.plots.section_actions import SectionActions
from hpr_desktop.views.plots.section_blocks import LEAST_WIDTH, Block, paint_block, paint_offer
from hpr_desktop.views.plots.section_words import describe, name_of
from hpr_desktop.views.text import plain_tooltip

HELP = "Sections have faders and tone of their own. Drag here to make one."
_BLOCK_HELP = (
    "Click to mix it, double-click to loop it, right-click to rename it.\n"
    "Drag it or its edges to move them, and its dots to fade."
)
_OFFER_HELP = "Give the looped part faders and tone of its own (N)"
_OFFERS = ("+ Make this a section", "+ Section", "+")
_MARGIN = 2  # above and below the blocks
_UNDER_LOOP_BAR = 2
_CURSORS = {
    Grip.START: Qt.CursorShape.SizeHorCursor,
    Grip.STOP: Qt.CursorShape.SizeHorCursor,
    Grip.FADE_IN: Qt.CursorShape.PointingHandCursor,
    Grip.FADE_OUT: Qt.CursorShape.PointingHandCursor,
}


class SectionLane(QWidget):
    """It has the time axis of `lane`. An `overlay` lies on that lane, and is only its blocks."""

    changed = Signal()  # it wants a `refresh`

    def __init__(
        self, lane: Lane, editor: SectionEditor, commands: SectionActions, *, overlay: bool = False
    ) -> None:
        super().__init__(lane if overlay else None)
        self.blocks: list[Block] = []
        self.pointer: QPointF | None = None
        self.offer: tuple[QRectF, QRectF, str] | None = None  # its outline, label's place and text
        self._lane, self._editor, self._commands, self._overlay = lane, editor, commands, overlay
        self._sections = lane.session.sections
        self._pressed: tuple[QPointF, int | None, Grip] | None = None
        self._moved = False
        self._picture = QPixmap()
        self._painted: object = None
        self.setFont(lane.small_font)
        self.setFixedHeight(self.fontMetrics().height() + 7 + 2 * _MARGIN)
        self.setAccessibleName("Sections")
        self.setFocusPolicy(Qt.FocusPolicy.ClickFocus)
        self.setMouseTracking(True)
        self.hide()

    @property
    def dragging(self) -> bool:
        return self._pressed is not None

    def frame_pointed_at(self) -> float | None:
        return None if self.pointer is None else self._lane.frame_at(self.pointer.x())

    def refresh(self, position: int) -> None:
        """Redraw if anything has changed."""
        lane, sections = self._lane, self._sections
        loop = None if self._overlay or self._editor.grip else lane.session.document.loop
        heard = sections.at(position)
        in_use = any(slot.sections for slot in lane.session.document.slots)  # no jump at a swap
        inputs = lane.placement(), sections.all, sections.selected, heard, loop, in_use
        if lane.outdated("sections", *inputs, self.dragging):
            self.blocks = [self._block(i, heard) for i in range(len(sections.all))]
            self.offer = self._offer() if loop else None
            self._fit(wanted=in_use or loop is not None)
            edited, music = sections.edited, lane.session.document.music
            self.setAccessibleDescription(describe(edited, music) if edited else HELP)
        pointed = sections.selected if self.dragging else self._hit(self.pointer)[0]
        look = inputs, self.size(), pointed, self.offer, self._on_offer(self.pointer)
        if look != self._painted and not self.isHidden():
            self._painted = look
            self._paint(pointed)

    def select_at(self, point: QPointF) -> bool:
        """Select the section at a point, if there is one."""
        if (index := self._hit(point)[0]) is not None:
            self._sections.select(index)
        return index is not None

    def event(self, event: QEvent) -> bool:
        if event.type() == QEvent.Type.ToolTip and isinstance(event, QHelpEvent):
            tip = plain_tooltip(self._tip(QPointF(event.pos())))
            QToolTip.showText(event.globalPos(), tip, self)
            return True
        return super().event(event)

    def paintEvent(self, event: QPaintEvent) -> None:
        with QPainter(self) as painter:
            painter.drawPixmap(0, 0, self._picture)

    def mousePressEvent(self, event: QMouseEvent) -> None:
        if event.button() == Qt.MouseButton.LeftButton:
            index, grip = self._hit(event.position())
            self._pressed, self._moved = (event.position(), index, grip), False
            if index is not None:
                self._sections.select(index)

    def mouseDoubleClickEvent(self, event: QMouseEvent) -> None:
        self.mousePressEvent(event)
        if self._pressed is not None and self._pressed[1] is not None:
            self._pressed = None
            self._commands.loop_selected()

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        self.pointer, keys = event.position(), event.modifiers()
        free = keys & Qt.KeyboardModifier.ShiftModifier
        reach = 0 if free else self._time_at(SNAP_PIXELS) - self._time_at(0)
        if self._pressed is None:
            plain = Qt.CursorShape.ArrowCursor
            shape = Qt.CursorShape.PointingHandCursor if self._on_offer(self.pointer) else plain
            self.setCursor(_CURSORS.get(self._hit(self.pointer)[1], shape))
        else:
            point, index, grip = self._pressed
            far = abs(self.pointer.x() - point.x()) >= QApplication.startDragDistance() / 2
            if far and not self._moved:
                copying = Qt.KeyboardModifier.AltModifier | Qt.KeyboardModifier.ControlModifier
                grip = Grip.COPY if grip is Grip.BODY and keys & copying else grip
                self._moved = True
                self._editor.begin(grip, index, self._time_at(point.x()), reach)
            self._editor.drag_to(self._time_at(self.pointer.x()), reach)
        self.changed.emit()

    def mouseReleaseEvent(self, event: QMouseEvent) -> None:
        if event.button() != Qt.MouseButton.LeftButton or self._pressed is None:
            return
        (point, index, _), self._pressed = self._pressed, None
        if self._moved:
            self._editor.finish()
        elif self._on_offer(point):
            self._commands.add()
        elif index is None:
            self._sections.select(None)
        self.changed.emit()

    def keyPressEvent(self, event: QKeyEvent) -> None:
        key = event.key()
        if key == Qt.Key.Key_Escape and self.dragging:
            self._pressed = None
            self._editor.cancel()
        elif key == Qt.Key.Key_Escape and self._sections.edited:
            self._sections.select(None)
        elif key in (Qt.Key.Key_Delete, Qt.Key.Key_Backspace):
            self._commands.delete.trigger()
        elif key in (Qt.Key.Key_Return, Qt.Key.Key_Enter):
            self._commands.edit.trigger()
        else:
            super().keyPressEvent(event)

    def leaveEvent(self, event: QEvent) -> None:
        self.pointer = None
        self.changed.emit()

    def wheelEvent(self, event: QWheelEvent) -> None:
        self._lane.wheelEvent(event)

    def _time_at(self, x: float) -> float:
        return self._lane.frame_at(x) / self._lane.view.rate

    def _x_of(self, time: float) -> float:
        return self._lane.x_of(time * self._lane.view.rate)

    def _rect(self, start: float, stop: float) -> QRectF:
        left, right = round(self._x_of(start)), round(self._x_of(stop))
        return QRectF(left, _MARGIN, max(right - left, LEAST_WIDTH), self.height() - 2 * _MARGIN)

    def _block(self, index: int, heard: int | None) -> Block:
        section = self._sections.all[index]
        fade_in, fade_out = section.fades()
        return Block(
            name_of(section),
            self._rect(section.start, section.stop),
            self._x_of(section.start + fade_in),
            self._x_of(section.stop - fade_out),
            selected=index == self._sections.selected,
            heard=index == heard,
        )

    def _offer(self) -> tuple[QRectF, QRectF, str] | None:
        """The outline of the section that the loop would make, and the longest label that fits."""
        loop = self._lane.session.document.loop
        if loop is None or (free := self._sections.free_part(loop)) is None:
            return None
        rect = self._rect(*free)
        for text in _OFFERS:
            width = self.fontMetrics().horizontalAdvance(text) + 12
            if width <= rect.width():
                return rect, rect, text
            for left in (rect.right(), rect.left() - width):
                label = QRectF(left, rect.top(), width, rect.height())
                taken = any(block.rect.intersects(label) for block in self.blocks)
                if not taken and 0 <= left <= self._lane.width() - width and rect.width() < 80:
                    return rect, label, text
        return rect, rect, _OFFERS[-1]

    def _on_offer(self, point: QPointF | None) -> bool:
        if point is None or self.offer is None:
            return False
        whole = self.offer[0] | self.offer[1]
        return whole.left() <= point.x() <= whole.right()

    def _hit(self, point: QPointF | None) -> tuple[int | None, Grip]:
        """The section at a point, and its part there."""
        current = len(self.blocks) == len(self._sections.all)
        if point is not None and self.blocks and current and not self._on_offer(point):
            index = min(range(len(self.blocks)), key=lambda i: self.blocks[i].distance(point.x()))
            if (grip := self.blocks[index].grip_at(point)) is not None:
                return index, grip
        return None, Grip.NEW

    def _tip(self, point: QPointF) -> str:
        if (index := self._hit(point)[0]) is not None:
            music = self._lane.session.document.music
            return f"{describe(self._sections.all[index], music)}\n{_BLOCK_HELP}"
        return _OFFER_HELP if self._on_offer(point) else HELP

    def _seen(self) -> QRectF:
        area = self._lane.area
        return QRectF(area.left(), 0, area.width(), self.height())

    def _fit(self, *, wanted: bool) -> None:
        if self._overlay:  # between the blocks, the mouse reaches the lane beneath
            self.setGeometry(0, _UNDER_LOOP_BAR, self._lane.width(), self.height())
            mask, seen = QRegion(), self._seen()
            for block in self.blocks:
                mask += (block.rect.adjusted(-4, 0, 4, 0) & seen).toAlignedRect()
            self.setMask(mask)
            # With the whole song on show, it would only repeat the lane above.
            wanted = not mask.isEmpty() and self._lane.view.span < self._lane.view.frames
        if not (wanted or self.dragging) and self.hasFocus():
            self.window().setFocus()  # or Qt would hand it to some control, with the arrow keys
        self.setVisible(wanted or self.dragging)

    def _paint(self, pointed: int | None) -> None:
        """Into a pixmap, since the playhead passes beneath in every frame."""
        ratio, seen = self.devicePixelRatioF(), self._seen()
        self._picture = QPixmap(round(self._lane.width() * ratio), round(self.height() * ratio))
        self._picture.setDevicePixelRatio(ratio)
        self._picture.fill(QColor("transparent" if self._overlay else theme.BACKGROUND))
        with QPainter(self._picture) as painter:
            painter.setRenderHint(QPainter.RenderHint.Antialiasing)
            painter.setFont(self.font())
            painter.setClipRect(seen)
            if self.offer is not None:
                paint_offer(painter, *self.offer, lit=self._on_offer(self.pointer))
            for index, block in enumerate(self.blocks):
                if block.rect.intersects(seen):
                    paint_block(painter, block, seen, pointed=index == pointed)
        self.update()
