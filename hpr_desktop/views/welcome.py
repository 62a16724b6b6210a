"""What the window shows before there is a song."""

from pathlib import Path

from PySide6.QtCore import QRectF, QSize, Qt, QTimer, Signal
from PySide6.QtGui import QColor, QIcon, QPainter, QPaintEvent, QPen, QResizeEvent
from PySide6.QtWidgets import QBoxLayout, QLabel, QProgressBar, QPushButton, QWidget

from hpr_desktop import resources
from hpr_desktop.model.activity import Activity
from hpr_desktop.views import theme
from hpr_desktop.views.controls.parts import Item, chain_tabs, column, row
from hpr_desktop.views.text import (
    ElidedLabel,
    plain_label,
    plain_menu_text,
    plain_tooltip,
    stem_heading,
)
from hpr_engine.stems import METHOD_STEMS, STEMS, Stem

WIDTH = 480
RECENT_SHOWN = 4


def _centred(label: QLabel, scale: float = 1.0, *, bold: bool = False) -> QLabel:
    label.setAlignment(Qt.AlignmentFlag.AlignCenter)
    label.setFont(theme.scaled_font(label, scale, bold=bold))
    return label


def _button(text: str, role: str = "") -> QPushButton:
    button = QPushButton(text)
    button.setFocusPolicy(Qt.FocusPolicy.TabFocus)
    button.setProperty("role", role)
    return button


class _Page(QWidget):
    """A narrow column in the middle of a dark, empty area."""

    def lay_out(self, *items: Item) -> None:
        middle = QWidget()
        middle.setFixedWidth(WIDTH)
        middle.setLayout(column(None, *items, None))
        self.setLayout(row(None, middle, None, margins=(0, 8, 0, 8)))

    def paintEvent(self, event: QPaintEvent) -> None:
        with QPainter(self) as painter:
            painter.fillRect(event.rect(), theme.BACKGROUND)


class _DropZone(QWidget):
    lit = False

    def paintEvent(self, event: QPaintEvent) -> None:
        with QPainter(self) as painter:
            painter.setRenderHint(QPainter.RenderHint.Antialiasing)
            pen = QPen(QColor(theme.ACCENT if self.lit else theme.DISABLED), 1)
            pen.setDashPattern([5, 4])
            painter.setPen(pen)
            painter.setBrush(QColor(theme.ACCENT_DIM if self.lit else theme.PANEL))
            painter.drawRoundedRect(QRectF(self.rect()).adjusted(0.5, 0.5, -0.5, -0.5), 10, 10)


class Welcome(_Page):
    recent_chosen = Signal(object)

    def __init__(self) -> None:
        super().__init__()
        logo = _centred(QLabel())
        logo.setPixmap(QIcon(str(resources.ICON)).pixmap(QSize(64, 64), self.devicePixelRatioF()))
        self.open_button = _button("Open a song…", "primary")
        self.demo_button = _button("Play the demo")
        for button in (self.open_button, self.demo_button):
            button.setProperty("large", True)
        self._zone = _DropZone()
        invitation = _centred(plain_label("Drop a song here"), 1.2)
        kinds = _centred(plain_label("WAV, FLAC, MP3, M4A, Ogg, a video and more", "muted"))
        buttons = row(None, self.open_button, self.demo_button, None, spacing=10)
        layout = column(invitation, kinds, 10, buttons, spacing=4, margins=(20, 22, 20, 24))
        self._zone.setLayout(layout)
        self._recent_heading = _centred(plain_label("Recent", "heading"))
        self._recent = column(spacing=0)
        self.recent_buttons: list[QPushButton] = []
        legend = QWidget()
        stems = (self._legend(stem) for stem in STEMS if stem.name in METHOD_STEMS)
        legend.setLayout(row(None, *stems, None, spacing=12))
        self._ornaments = logo, legend
        name = _centred(plain_label("HPR Desktop"), 1.9, bold=True)
        line = _centred(plain_label("Split a song in three, and remix it while it plays.", "muted"))
        recent = self._recent_heading, self._recent
        self.lay_out(logo, 4, name, line, 8, legend, 14, self._zone, 8, *recent)

    def minimumSizeHint(self) -> QSize:
        shown = not self._ornaments[0].isHidden()
        return super().minimumSizeHint() - QSize(0, shown * self._ornament_height())

    def resizeEvent(self, event: QResizeEvent) -> None:
        self._fit()

    def show_drop_target(self, lit: bool) -> None:
        self._zone.lit = lit
        self._zone.update()

    def show_recent(self, paths: list[Path]) -> None:
        for button in self.recent_buttons:
            button.hide()
            button.deleteLater()
        self.recent_buttons = [self._recent_button(path) for path in paths[:RECENT_SHOWN]]
        for button in self.recent_buttons:
            self._recent.addWidget(button)
        chain_tabs(self.demo_button, *self.recent_buttons)
        self._recent_heading.setVisible(bool(paths))
        QTimer.singleShot(0, self, self._fit)  # once the new buttons are laid out

    def _ornament_height(self) -> int:
        return sum(each.sizeHint().height() + 8 for each in self._ornaments)

    def _fit(self) -> None:
        """A low window does without the logo and the legend."""
        roomy = self.height() >= self.minimumSizeHint().height() + self._ornament_height()
        for each in self._ornaments:
            each.setVisible(roomy)

    def _recent_button(self, path: Path) -> QPushButton:
        name = self.fontMetrics().elidedText(path.name, Qt.TextElideMode.ElideMiddle, WIDTH - 40)
        button = _button(plain_menu_text(name), "link")
        button.setToolTip(plain_tooltip(str(path)))
        button.clicked.connect(lambda: self.recent_chosen.emit(path))
        return button

    @staticmethod
    def _legend(stem: Stem) -> QBoxLayout:
        words = _centred(plain_label(stem.sounds, "muted"), 0.9)
        words.setMinimumWidth(WIDTH // 4)
        return column(stem_heading(stem), words, spacing=2)


class Loading(_Page):
    """Shown while the first song is read."""

    def __init__(self, activity: Activity) -> None:
        super().__init__()
        self._activity = activity
        self._status = _centred(ElidedLabel(), 1.2)
        self._bar = QProgressBar()
        self._bar.setAccessibleName("Progress")
        self.cancel_button = _button("Cancel")
        self.cancel_button.clicked.connect(activity.cancel)
        self.lay_out(self._status, 8, self._bar, 12, row(None, self.cancel_button, None))
        activity.changed.connect(self._show_status)

    def _show_status(self) -> None:
        if self._activity.loading:
            self._status.setText(self._activity.text)
            self._bar.setValue(round(100 * (self._activity.progress or 0)))
