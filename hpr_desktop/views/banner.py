"""Lines across the window for news and offers, which should be seen but need no answer."""

import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass

from PySide6.QtCore import QEvent, QObject, QPoint, QSize, Qt
from PySide6.QtWidgets import QFrame, QLabel, QMenu, QPushButton, QWidget

from hpr_desktop.views import theme
from hpr_desktop.views.controls.parts import SIDE_MARGIN, column, row, tool_button
from hpr_desktop.views.text import plain_label

MAX_LINES = 3
_FIGURES = re.compile(r"\d+")


class _Line(QFrame):
    def __init__(self, icon: str) -> None:
        super().__init__()
        theme.set_role(self, "banner")
        sign = QLabel()
        sign.setPixmap(theme.icon(icon).pixmap(QSize(16, 16), self.devicePixelRatioF()))
        self.label = plain_label(wrap=True)
        self.close_button = tool_button("Dismiss message", "Dismiss", icon="close", role="flat")
        self.close_button.setFixedSize(self.close_button.sizeHint())
        self._answers = row(spacing=6)
        items = sign, self.label, self._answers, self.close_button
        layout = row(*items, margins=(SIDE_MARGIN, 3, 8, 3))
        layout.setStretch(1, 1)
        self.setLayout(layout)
        self.hide()


@dataclass(frozen=True)
class Offer:
    """`answers` gives each button's text, and what it does or the menu that it opens."""

    text: str
    answers: Mapping[str, Callable[[], object] | QMenu]
    dismiss: Callable[[], object]
    dismiss_tip: str = "Dismiss"


class OfferBar(_Line):
    def __init__(self) -> None:
        super().__init__("info")
        self.buttons: dict[str, QPushButton] = {}
        self._offer: Offer | None = None
        self.close_button.clicked.connect(lambda: self._offer and self._offer.dismiss())

    def show_offer(self, offer: Offer | None) -> None:
        for button in self.buttons.values():
            button.hide()
            button.deleteLater()
        self._offer, self.buttons = offer, {}
        self.setVisible(offer is not None)
        if offer is None:
            return
        self.label.setText(offer.text)
        self.close_button.setToolTip(offer.dismiss_tip)
        for text, answer in offer.answers.items():
            button = QPushButton(text)
            button.setFocusPolicy(Qt.FocusPolicy.TabFocus)
            theme.set_role(button, "flat" if self.buttons else "primary")
            if isinstance(answer, QMenu):
                button.setMenu(answer)
            else:
                button.clicked.connect(lambda _=False, act=answer: act())
            self._answers.addWidget(button)
            self.buttons[text] = button


class Notices(QWidget):
    """Lays lines over its parent's bottom edge, so that no control moves when one comes or goes."""

    def __init__(self, parent: QWidget, *lines: QWidget) -> None:
        super().__init__(parent)
        self._under, self._lines = parent, lines
        self._beside: QWidget | None = None
        self.setLayout(layout := column(*lines, spacing=0))
        layout.setSizeConstraint(layout.SizeConstraint.SetNoConstraint)
        parent.installEventFilter(self)
        self.installEventFilter(self)

    def keep_within(self, widget: QWidget) -> None:
        """While `widget` is visible, lay the lines along its top edge instead."""
        self._beside = widget
        widget.installEventFilter(self)

    def eventFilter(self, watched: QObject, event: QEvent) -> bool:
        kind, beside = QEvent.Type, self._beside
        changes = (kind.LayoutRequest,) if watched is self else (kind.Resize, kind.Show, kind.Move)
        if event.type() in changes:
            over = beside if beside and beside.isVisible() else self._under
            width = over.width()
            height = sum(line.heightForWidth(width) for line in self._lines if not line.isHidden())
            top = over.height() - height
            if over is beside:
                top = over.mapTo(self._under, QPoint()).y()
            self.setGeometry(0, top, width, height)
        return False


class Banner(_Line):
    """Stays until it is closed or cleared. Hidden while there is nothing to say."""

    def __init__(self) -> None:
        super().__init__("warning")
        self.close_button.clicked.connect(self.clear)
        self._messages: list[str] = []

    def add(self, message: str) -> None:
        """Show a message, in place of any older one that differs only in its figures."""
        wording = _FIGURES.sub("", message)
        others = [each for each in self._messages if _FIGURES.sub("", each) != wording]
        self._show([*others, message][-MAX_LINES:])

    def remove(self, message: str) -> None:
        self._show([each for each in self._messages if each != message])

    def clear(self) -> None:
        self._show([])

    def _show(self, messages: list[str]) -> None:
        self._messages = messages
        self.label.setText("\n".join(messages))
        self.setVisible(bool(messages))
