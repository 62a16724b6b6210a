"""What the dialogs share."""

from collections.abc import Mapping
from pathlib import Path

from PySide6.QtCore import QMimeData, QSize, QUrl, Signal
from PySide6.QtGui import QDesktopServices
from PySide6.QtWidgets import QButtonGroup, QProgressBar, QPushButton, QSizePolicy, QWidget

from hpr_desktop.views import theme
from hpr_desktop.views.controls.parts import row, tool_button

MARGINS = (18, 16, 18, 16)
_FRAME = QSize(16, 40)  # a title bar and borders, whose true size is known only once they show


class Segments(QWidget):
    """Buttons side by side, of which one is down. `labels` gives each key's text."""

    chosen = Signal(str)  # by the user

    def __init__(self, labels: Mapping[str, str]) -> None:
        super().__init__()
        self.buttons = {key: tool_button(text, "", text=text) for key, text in labels.items()}
        self._group = QButtonGroup(self)
        for number, button in enumerate(self.buttons.values()):
            button.setCheckable(True)
            button.setChecked(number == 0)
            button.setSizePolicy(QSizePolicy.Policy.Expanding, QSizePolicy.Policy.Preferred)
            button.setMinimumHeight(button.fontMetrics().height() + 12)
            self._group.addButton(button, number)
        self._group.idClicked.connect(lambda: self.chosen.emit(self.value))
        self.setLayout(row(*self.buttons.values(), spacing=2))

    @property
    def value(self) -> str:
        return list(self.buttons)[self._group.checkedId()]

    def set_value(self, key: str) -> None:
        self.buttons[key].setChecked(True)


class ShareBar(QProgressBar):
    """A progress bar that keeps its place in the layout while there is nothing to show."""

    def __init__(self, name: str) -> None:
        super().__init__()
        self.setAccessibleName(name)
        self.setRange(0, 1000)
        policy = self.sizePolicy()
        policy.setRetainSizeWhenHidden(True)
        self.setSizePolicy(policy)
        self.hide()

    def show_share(self, share: float | None) -> None:
        """From 0 to 1, or None to hide."""
        self.setVisible(share is not None)
        self.setValue(round(self.maximum() * (share or 0)))


def push_button(text: str, role: str = "") -> QPushButton:
    """A button that Enter presses only if it is made the dialog's default."""
    button = QPushButton(text)
    button.setAutoDefault(False)
    theme.set_role(button, role)
    return button


def room_on_screen(widget: QWidget) -> QSize:
    return widget.screen().availableSize() - _FRAME


def resize_to_fit(dialog: QWidget, size: QSize) -> None:
    dialog.resize(size.boundedTo(room_on_screen(dialog)))


def local_files(data: QMimeData) -> list[Path]:
    """The files and folders in a drag."""
    return [Path(url.toLocalFile()) for url in data.urls() if url.isLocalFile()]


def open_outside(path: Path) -> bool:
    """Show a folder, or play a file, in the system's own program. False if it has none."""
    return QDesktopServices.openUrl(QUrl.fromLocalFile(path))


def without_folders(message: str) -> str:
    """An engine message that starts with a full path, with only the file's name left of it."""
    subject, colon, rest = message.partition(": ")
    return f"{Path(subject).name}: {rest}" if colon and Path(subject).is_absolute() else message
