"""Sliders that handle like those of audio software."""

from PySide6.QtCore import QEvent, QPointF, QRectF, QSignalBlocker, QSize, Qt, QTimer, Signal
from PySide6.QtGui import QColor, QKeyEvent, QMouseEvent, QPainter, QPaintEvent, QPen, QWheelEvent
from PySide6.QtWidgets import QAbstractSlider, QSizePolicy

from hpr_desktop.views import theme

FINE_DRAG = 0.15  # with Shift held
WHEEL_REST_MS = 400  # a pause this long ends a turn of the wheel
_COMMANDING = Qt.KeyboardModifier.ControlModifier | Qt.KeyboardModifier.AltModifier


class DragSlider(QAbstractSlider):
    """Dragging, Shift for fine moves, double-click to reset. Subclasses give it shape.

    `valueChanged` comes only from the user, since the model's changes arrive by `show_value`.
    """

    gesture_ended = Signal()
    reset_requested = Signal()

    # The only keys that move it. While it has the focus, they win over the window's shortcuts.
    own_keys: tuple[Qt.Key, ...] = ()

    def __init__(self, name: str, low: int, high: int) -> None:
        super().__init__()
        self.setAccessibleName(name)
        self.setRange(low, high)
        self.setFocusPolicy(Qt.FocusPolicy.StrongFocus)
        self._pointer = QPointF()  # on the screen, since the slider may move or shrink in mid-drag
        self._dragged_to = 0.0  # unrounded and unclamped, so the handle stays under the pointer
        self._let_go = False  # so a key that is held, or a wheel that still turns, is not heeded
        self._wheel_rest = QTimer(self, singleShot=True, interval=WHEEL_REST_MS)
        self._wheel_rest.timeout.connect(self.gesture_ended)

    def show_value(self, value: int) -> None:
        with QSignalBlocker(self):
            self.setValue(value)

    def let_go(self) -> None:
        """End any gesture, since the slider now stands for something else."""
        self._let_go = True
        self.setSliderDown(False)

    def fraction_at(self, point: QPointF) -> float:
        """How far along the travel a point is: 0 at the lowest value, 1 at the highest."""
        raise NotImplementedError

    def fraction_of(self, value: int) -> float:
        return (value - self.minimum()) / (self.maximum() - self.minimum())

    def value_at(self, fraction: float) -> int:
        return round(self.minimum() + fraction * (self.maximum() - self.minimum()))

    def jumps_to(self, point: QPointF) -> bool:
        """Whether a press here brings the handle to the pointer."""
        return False

    def mousePressEvent(self, event: QMouseEvent) -> None:
        if event.button() != Qt.MouseButton.LeftButton:
            return
        self.setSliderDown(True)
        self._pointer = event.globalPosition()
        self._dragged_to = self.fraction_of(self.value())
        if self.jumps_to(event.position()):
            self._drag_to(self.fraction_at(event.position()))

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        if not self.isSliderDown():
            return
        way, self._pointer = event.globalPosition() - self._pointer, event.globalPosition()
        if moved := self.fraction_at(way) - self.fraction_at(QPointF()):
            speed = FINE_DRAG if event.modifiers() & Qt.KeyboardModifier.ShiftModifier else 1
            self._drag_to(self._dragged_to + moved * speed)

    def mouseReleaseEvent(self, event: QMouseEvent) -> None:
        if event.button() == Qt.MouseButton.LeftButton:
            self.setSliderDown(False)
            self.gesture_ended.emit()

    def mouseDoubleClickEvent(self, event: QMouseEvent) -> None:
        if event.button() == Qt.MouseButton.LeftButton:
            self.reset_requested.emit()

    def wheelEvent(self, event: QWheelEvent) -> None:
        self._let_go &= self._wheel_rest.isActive()
        if not self._let_go:
            super().wheelEvent(event)
        self._wheel_rest.start()

    def keyPressEvent(self, event: QKeyEvent) -> None:
        self._let_go &= event.isAutoRepeat()
        if self._let_go:
            return
        if event.key() in (Qt.Key.Key_Delete, Qt.Key.Key_Backspace):
            self.reset_requested.emit()
        elif event.key() in self.own_keys:
            super().keyPressEvent(event)
        else:  # End would throw a fader to full level
            event.ignore()

    def keyReleaseEvent(self, event: QKeyEvent) -> None:
        if not event.isAutoRepeat() and not self.isSliderDown():
            self.gesture_ended.emit()
        super().keyReleaseEvent(event)

    def event(self, event: QEvent) -> bool:
        overriding = event.type() == QEvent.Type.ShortcutOverride
        if overriding and isinstance(event, QKeyEvent) and self._claims(event):
            event.accept()
            return True
        return super().event(event)

    def _claims(self, event: QKeyEvent) -> bool:
        return event.key() in self.own_keys and not event.modifiers() & _COMMANDING

    def _drag_to(self, fraction: float) -> None:
        self._dragged_to = fraction
        self.setValue(self.value_at(min(max(fraction, 0.0), 1.0)))


class Slider(DragSlider):
    """A horizontal slider with a notch at its default, filled from `origin` to the handle."""

    own_keys = (Qt.Key.Key_Left, Qt.Key.Key_Right, Qt.Key.Key_Up, Qt.Key.Key_Down)
    RADIUS = 6

    def __init__(self, name: str, low: int, high: int, *, default: int, origin: int) -> None:
        super().__init__(name, low, high)
        self.setOrientation(Qt.Orientation.Horizontal)
        self.setSizePolicy(QSizePolicy.Policy.Expanding, QSizePolicy.Policy.Fixed)
        self.setSingleStep(max((high - low) // 100, 1))
        self.setPageStep((high - low) // 10)
        self._default = default
        self._origin = origin
        self._in_effect = True

    def set_in_effect(self, in_effect: bool) -> None:
        """Draw the handle hollow when other controls have overruled this one."""
        self._in_effect = in_effect
        self.update()

    def sizeHint(self) -> QSize:
        return QSize(100, 18)

    def fraction_at(self, point: QPointF) -> float:
        left, right = self._x(self.minimum()), self._x(self.maximum())
        return (point.x() - left) / (right - left)

    def jumps_to(self, point: QPointF) -> bool:
        return abs(point.x() - self._x(self.value())) > self.RADIUS + 2

    def wheelEvent(self, event: QWheelEvent) -> None:
        if self.hasFocus():
            super().wheelEvent(event)
        else:  # the user is scrolling the panel, and only passing over
            event.ignore()

    def paintEvent(self, event: QPaintEvent) -> None:
        y, x = self.height() / 2, self._x(self.value())
        live = self.isEnabled() and self._in_effect
        with QPainter(self) as painter:
            painter.setRenderHint(QPainter.RenderHint.Antialiasing)
            notch = QRectF(round(self._x(self._default)) - 0.5, y - 5, 1, 10)
            painter.fillRect(notch, QColor(theme.DISABLED))
            filled_from = 2 if self._origin == self.minimum() else self._x(self._origin)
            for colour, start, end in (
                (theme.HOVER, 2, self.width() - 2),
                (theme.ACCENT if live else theme.HOVER, filled_from, x),
            ):
                painter.setPen(QPen(QColor(colour), 4, c=Qt.PenCapStyle.RoundCap))
                painter.drawLine(QPointF(start, y), QPointF(end, y))
            rim = theme.ACCENT if self.hasFocus() else theme.PANEL if live else theme.DISABLED
            painter.setPen(QPen(QColor(rim), 2))
            painter.setBrush(QColor(theme.TEXT if live else theme.PANEL))
            radius = self.RADIUS + live
            painter.drawEllipse(QPointF(x, y), radius, radius)

    def _x(self, value: int) -> float:
        margin = self.RADIUS + 2
        return margin + self.fraction_of(value) * (self.width() - 2 * margin)
