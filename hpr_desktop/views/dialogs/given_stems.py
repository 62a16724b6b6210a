"""Shows what some files of stems seem to hold, lets that be changed, and asks what to do."""

from collections.abc import Callable, Mapping

from PySide6.QtCore import QSize, Qt
from PySide6.QtWidgets import QDialog, QGridLayout, QPushButton, QScrollArea, QWidget

from hpr_desktop.views.controls.parts import Chooser, column, row
from hpr_desktop.views.dialogs.parts import MARGINS, push_button, resize_to_fit
from hpr_desktop.views.text import ElidedLabel, plain_label, plain_tooltip, sentence
from hpr_engine.errors import HprError
from hpr_engine.given import Part, Role

# What a button does with the roles. It raises `HprError` if they make no sense for that.
Answer = Callable[[dict[Part, Role]], object]

_TEXT = "A file that holds one of our stems becomes it exactly. The method splits the rest."


class GivenStemsDialog(QDialog):
    """The last of the `answers` is the default."""

    def __init__(
        self,
        guess: Mapping[Part, tuple[str, Role]],
        roles: list[Role],
        answers: Mapping[str, Answer],
        parent: QWidget,
    ) -> None:
        super().__init__(parent)
        self.setWindowTitle("Stems")
        self.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        self.choosers: dict[Part, Chooser] = {}
        grid = QGridLayout(rows := QWidget())
        grid.setContentsMargins(0, 0, 4, 0)
        for line, (part, (name, role)) in enumerate(guess.items()):
            self.choosers[part] = chooser = Chooser(f"What {name} holds")
            chooser.addItems(roles)
            chooser.setMinimumContentsLength(max(map(len, roles)))
            chooser.setCurrentText(role if role in roles else Role.UNUSED)
            grid.addWidget(label := ElidedLabel(name), line, 0)
            grid.addWidget(chooser, line, 1)
            label.setToolTip(plain_tooltip(str(part)))
        grid.setColumnStretch(0, 1)
        grid.setRowStretch(len(guess), 1)
        (scroller := QScrollArea(widgetResizable=True)).setWidget(rows)
        self.error = plain_label(role="error", wrap=True)
        self.buttons: dict[str, QPushButton] = {t: push_button(t) for t in ("Cancel", *answers)}
        self.buttons["Cancel"].clicked.connect(self.reject)
        for text, answer in answers.items():
            self.buttons[text].clicked.connect(lambda _=False, answer=answer: self._answer(answer))
            self.buttons[text].setDefault(True)
        buttons = row(None, *self.buttons.values())
        self.setLayout(
            column(plain_label(_TEXT, wrap=True), scroller, self.error, buttons, margins=MARGINS)
        )
        line = self.fontMetrics().height()
        resize_to_fit(self, QSize(36 * line, rows.sizeHint().height() + 4 * line + 90))

    def _answer(self, answer: Answer) -> None:
        try:
            answer({part: Role(each.currentText()) for part, each in self.choosers.items()})
        except HprError as error:
            self.error.setText(sentence(str(error)))
        else:
            self.accept()
