"""A mixing-desk fader with its scale."""

from PySide6.QtCore import QPointF, QRectF, QSize, Qt, Signal
from PySide6.QtGui import QColor, QLinearGradient, QPainter, QPaintEvent, QPen
from PySide6.QtWidgets import QSizePolicy

from hpr_desktop.views import theme
from hpr_desktop.views.controls import taper
from hpr_desktop.views.controls.slider import DragSlider
from hpr_desktop.views.text import format_db
from hpr_engine.remix import MAX_GAIN_DB, OFF

STEPS_PER_DB = 10
MARKS_DB = (0, MAX_GAIN_DB, OFF, -12, 6, -6, -24, -40)  # on a short fader, the first get labels
CAP, SLIM_CAP = QSize(24, 20), QSize(18, 14)
LEAST_HEIGHT = 80


def scale_label(level_db: float) -> str:
    return format_db(level_db, 0).removesuffix(" dB").lower()


class Fader(DragSlider):
    """A gain from off to +12 dB. A press never makes it jump: that could be very loud."""

    level_changed = Signal(float)
    own_keys = (Qt.Key.Key_Up, Qt.Key.Key_Down)

    def __init__(self, name: str, colour: str, *, slim: bool = False) -> None:
        """A `slim` fader has a small cap and no scale, so that it stays in the background."""
        low, high = (round(db * STEPS_PER_DB) for db in (taper.FLOOR_DB, MAX_GAIN_DB))
        super().__init__(name, low, high)
        self.setOrientation(Qt.Orientation.Vertical)
        self.setSizePolicy(QSizePolicy.Policy.Fixed, QSizePolicy.Policy.Expanding)
        self.setSingleStep(STEPS_PER_DB // 2)
        self.setPageStep(3 * STEPS_PER_DB)
        self.colour = colour
        self.song_level_db: float | None = None
        self._slim = slim
        self._cap = SLIM_CAP if slim else CAP
        self._audible = True
        self.valueChanged.connect(lambda: self.level_changed.emit(self.level_db))

    @property
    def level_db(self) -> float:
        return OFF if self.value() == self.minimum() else self.value() / STEPS_PER_DB

    @property
    def shown_colour(self) -> QColor:
        return QColor(self.colour if self._audible and self.isEnabled() else theme.DISABLED)

    def mark_song_level(self, level_db: float | None) -> None:
        """Show that the level is a section's own, and where the song has it. None ends that."""
        self.song_level_db = level_db
        self.update()

    def show_level(self, level_db: float, *, audible: bool) -> None:
        """Follow the model. A fader that has no effect just now loses its colour."""
        self._audible = audible
        self.show_value(round(max(level_db, taper.FLOOR_DB) * STEPS_PER_DB))
        self.update()

    def sizeHint(self) -> QSize:
        return QSize(self._cap.width() + (2 if self._slim else 30), LEAST_HEIGHT)

    def minimumSizeHint(self) -> QSize:
        return self.sizeHint()

    def fraction_at(self, point: QPointF) -> float:
        return 1 - (point.y() - taper.END_MARGIN) / (self.height() - 2 * taper.END_MARGIN)

    def fraction_of(self, value: int) -> float:
        return taper.fraction_of(value / STEPS_PER_DB)

    def value_at(self, fraction: float) -> int:
        return round(taper.level_at(fraction) * STEPS_PER_DB)

    def paintEvent(self, event: QPaintEvent) -> None:
        x = self.width() - self._cap.width() / 2 - 1
        top, y, bottom = (taper.y_of(db, self.height()) for db in (MAX_GAIN_DB, self.level_db, OFF))
        with QPainter(self) as painter:
            self._paint_scale(painter, x)
            painter.setRenderHint(QPainter.RenderHint.Antialiasing)
            painter.setPen(QPen(QColor(theme.BACKGROUND), 4, c=Qt.PenCapStyle.RoundCap))
            painter.drawLine(QPointF(x, top), QPointF(x, bottom))
            rim = theme.BACKGROUND
            if self.song_level_db is not None:
                rim, song = theme.ACCENT, taper.y_of(self.song_level_db, self.height())
                painter.fillRect(QRectF(x - 2, min(y, song), 4, abs(y - song)), rim)
                painter.fillRect(QRectF(x - 6, song - 1, 12, 2), rim)
            cap = QRectF(0, 0, self._cap.width() - 1, self._cap.height() - 1)
            cap.moveCenter(QPointF(x, y))
            shade = QLinearGradient(cap.topLeft(), cap.bottomLeft())
            shade.setColorAt(0, QColor(theme.HOVER).lighter(150))
            shade.setColorAt(1, QColor(theme.HOVER))
            painter.setBrush(shade)
            painter.setPen(QColor(theme.TEXT if self.hasFocus() else rim))
            painter.drawRoundedRect(cap, 3.5, 3.5)
            painter.fillRect(QRectF(cap.left() + 3.5, y - 1, cap.width() - 7, 2), self.shown_colour)

    def _paint_scale(self, painter: QPainter, x: float) -> None:
        painter.setFont(theme.scaled_font(self, 0.75))
        spacing = painter.fontMetrics().ascent() + 2
        rows: list[int] = []
        for level in (0,) if self._slim else MARKS_DB:
            y = taper.y_of(level, self.height())
            unity = level == 0
            painter.fillRect(QRectF(x - 9, y - 1, 18, 1), theme.MUTED if unity else theme.HOVER)
            if not self._slim and all(abs(y - other) >= spacing for other in rows):
                rows.append(y)
                painter.setPen(QColor(theme.TEXT if unity else theme.MUTED))
                place = QRectF(0, y - 10, x - CAP.width() / 2 - 3, 19)
                right = Qt.AlignmentFlag.AlignRight | Qt.AlignmentFlag.AlignVCenter
                painter.drawText(place, right, scale_label(level))
