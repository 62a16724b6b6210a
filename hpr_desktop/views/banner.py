"""A line across the window for news that should be seen but needs no answer."""

from PySide6.QtCore import QSize
from PySide6.QtWidgets import QFrame, QLabel

from hpr_desktop.views import theme
from hpr_desktop.views.controls.parts import SIDE_MARGIN, row, tool_button
from hpr_desktop.views.text import plain_label

MAX_LINES = 3


class Banner(QFrame):
    """Stays until it is closed or cleared. Hidden while there is nothing to say."""

    def __init__(self) -> None:
        super().__init__()
        theme.set_role(self, "banner")
        sign = QLabel()
        sign.setPixmap(theme.icon("warning").pixmap(QSize(16, 16), self.devicePixelRatioF()))
        self.label = plain_label(wrap=True)
        self.close_button = tool_button("Dismiss message", "Dismiss", icon="close", role="flat")
        self.close_button.clicked.connect(self.clear)
        layout = row(sign, self.label, self.close_button, margins=(SIDE_MARGIN, 4, 8, 4))
        layout.setStretch(1, 1)
        self.setLayout(layout)
        self._messages: list[str] = []
        self.hide()

    def add(self, message: str) -> None:
        if message not in self._messages:
            self._show([*self._messages, message][-MAX_LINES:])

    def remove(self, message: str) -> None:
        self._show([each for each in self._messages if each != message])

    def clear(self) -> None:
        self._show([])

    def _show(self, messages: list[str]) -> None:
        self._messages = messages
        self.label.setText("\n".join(messages))
        self.setVisible(bool(messages))
