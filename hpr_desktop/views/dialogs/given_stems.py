"""Shows what some files of stems seem to hold, lets that be changed, and asks what to do."""

from collections.abc import Callable, Mapping
from pathlib import Path

from PySide6.QtCore import QSize, Qt
from PySide6.QtWidgets import QDialog, QGridLayout, QPushButton, QScrollArea, QWidget

from hpr_desktop.model.jobs import Job
from hpr_desktop.views.controls.parts import Chooser, column, row
from hpr_desktop.views.dialogs.parts import MARGINS, push_button, resize_to_fit, without_folders
from hpr_desktop.views.text import ElidedLabel, plain_label, plain_tooltip, sentence
from hpr_engine.errors import HprError
from hpr_engine.given import Part, Role, Verdict, check_roles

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
        self.reasons: dict[Part, ElidedLabel] = {}
        grid = QGridLayout(rows := QWidget())
        grid.setContentsMargins(0, 0, 4, 0)
        for line, (part, (name, role)) in enumerate(guess.items()):
            self.choosers[part] = chooser = Chooser(f"What {name} holds")
            chooser.addItems(roles)
            chooser.setMinimumContentsLength(max(map(len, roles)))
            chooser.setCurrentText(role if role in roles else Role.UNUSED)
            grid.addWidget(label := ElidedLabel(name), line, 0)
            self.reasons[part] = ElidedLabel(role="muted")
            grid.addWidget(chooser, line, 1)
            grid.addWidget(self.reasons[part], line, 2)
            label.setToolTip(plain_tooltip(str(part)))
        grid.setColumnStretch(0, 1)
        grid.setColumnStretch(2, 1)
        grid.setRowStretch(len(guess), 1)
        (scroller := QScrollArea(widgetResizable=True)).setWidget(rows)
        self.error = plain_label(role="error", wrap=True)
        self.buttons: dict[str, QPushButton] = {t: push_button(t) for t in ("Cancel", *answers)}
        self.buttons["Cancel"].clicked.connect(self.reject)
        for text, answer in answers.items():
            self.buttons[text].clicked.connect(lambda _=False, answer=answer: self._answer(answer))
            self.buttons[text].setDefault(True)
        self._state = plain_label(role="muted")
        self.job = Job("compare the files", self)
        self.job.progressed.connect(self._show_state)
        self.job.running_changed.connect(self._show_state)
        self.job.finished.connect(self._take)
        self.job.failed.connect(lambda line: self.error.setText(sentence(without_folders(line))))
        self.finished.connect(self.job.shutdown)
        self._waiting: list[QWidget] = []
        buttons = row(self._state, None, *self.buttons.values())
        self.setLayout(
            column(plain_label(_TEXT, wrap=True), scroller, self.error, buttons, margins=MARGINS)
        )
        line = self.fontMetrics().height()
        resize_to_fit(self, QSize(46 * line, rows.sizeHint().height() + 4 * line + 90))

    def check(self, paths: list[Path], meanwhile: str = "") -> None:
        """Test the guess by the files' sums. Until then, only the answer `meanwhile` works."""
        buttons = (each for text, each in self.buttons.items() if text not in ("Cancel", meanwhile))
        self._waiting = [*self.choosers.values(), *buttons]
        self.job.start(lambda task: check_roles(paths, task.progress, task.cancel))

    def _show_state(self) -> None:
        busy = self.job.running
        self._state.setText(f"Comparing… {100 * self.job.progress:.0f} %" * busy)
        for widget in self._waiting:
            widget.setEnabled(not busy)

    def _take(self, verdicts: dict[Part, Verdict]) -> None:
        for part, (role, why) in verdicts.items():
            chooser, reason = self.choosers[part], self.reasons[part]
            chooser.setCurrentText(role if chooser.findText(role) >= 0 else Role.UNUSED)
            reason.setText(why and sentence(why))
            reason.setToolTip(why and plain_tooltip(sentence(why)))

    def _answer(self, answer: Answer) -> None:
        try:
            answer({part: Role(each.currentText()) for part, each in self.choosers.items()})
        except HprError as error:
            self.error.setText(sentence(str(error)))
        else:
            self.accept()
