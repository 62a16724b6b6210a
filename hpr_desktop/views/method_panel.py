"""The choice of method, and folded away under it, controls made from its parameter declarations."""

from contextlib import suppress
from dataclasses import replace
from functools import partial
from typing import Any

from PySide6.QtCore import Qt, QTimer
from PySide6.QtGui import QResizeEvent
from PySide6.QtWidgets import QScrollArea, QSizePolicy, QWidget

from hpr_desktop.model.song.document import Document
from hpr_desktop.model.song.remix_state import RemixState
from hpr_desktop.views import theme
from hpr_desktop.views.controls.parameter_control import ParameterControl, control_for
from hpr_desktop.views.controls.parts import (
    SIDE_MARGIN,
    Chooser,
    chain_tabs,
    column,
    labelled,
    row,
    tool_button,
)
from hpr_desktop.views.text import plain_label, sentence
from hpr_engine.errors import HprError
from hpr_engine.methods import METHODS, Method, make_method
from hpr_engine.parameters import Parameter

INAUDIBLE = "Solo a stem or move a fader to hear this."


def adjusted(method: Method, parameter: Parameter, value: float | str) -> tuple[Method, str]:
    """The method with a new value, and a line for the user if that took more than setting it.

    Where one parameter may not pass another of the same unit, it pushes that one along.
    """
    changes: dict[str, Any] = {parameter.name: value}
    try:
        return replace(method, **changes), ""
    except HprError as error:
        reason = str(error)
    for other in method.parameters():
        reason = reason.replace(other.name, other.label)
        if other != parameter and other.unit == parameter.unit:
            with suppress(HprError):
                both: dict[str, Any] = changes | {other.name: value}
                pushed = replace(method, **both)
                return pushed, f"“{other.label}” moved along: the two cannot cross."
    return method, sentence(reason)


class MethodPanel(QWidget):
    def __init__(self, document: Document) -> None:
        super().__init__()
        self._document = document
        self._shown_name = ""
        # By slot and name, so that trying another method does not lose this one's values.
        self._last_used: dict[tuple[int, str], Method] = {}
        self.controls: dict[str, ParameterControl] = {}
        # Kept, since building them again would hold up every swap of A and B.
        self._built: dict[str, dict[str, ParameterControl]] = {}

        self.fold = tool_button(
            "Method’s controls", "Show or hide the method’s controls", role="flat"
        )
        self.fold.setCheckable(True)
        self.fold.setFixedSize(26, 26)
        self.chooser = Chooser("Method")
        self.chooser.setToolTip("How the song is split into its three stems")
        first = RemixState.new().slots[0].method.name
        for index, name in enumerate(sorted(METHODS, key=lambda name: name != first)):
            self.chooser.addItem(METHODS[name].title, name)
            self.chooser.setItemData(index, METHODS[name].summary, Qt.ItemDataRole.ToolTipRole)
        self.summary = plain_label(role="muted", wrap=True)
        self.summary.setFont(theme.scaled_font(self, 0.9))
        self.advanced = tool_button(
            "Advanced parameters", "Finer controls, rarely needed", text="Advanced", role="section"
        )
        self.advanced.setCheckable(True)
        self.advanced.setToolButtonStyle(Qt.ToolButtonStyle.ToolButtonTextBesideIcon)
        self.reset = tool_button(
            "Reset parameters", "Return this method to its defaults", text="Reset", role="flat"
        )
        self._main = column(spacing=6)
        self._advanced_box = QWidget()
        self._advanced = column(spacing=6)
        self._advanced_box.setLayout(self._advanced)

        content = QWidget()
        sections = self._main, row(self.advanced, None, self.reset), self._advanced_box, None
        content.setLayout(column(*sections, spacing=6, margins=(SIDE_MARGIN, 0, SIDE_MARGIN, 8)))
        self._scroller = QScrollArea(widgetResizable=True)
        self._scroller.setWidget(content)
        # It takes what height it is given, and so never squeezes the faders.
        self._scroller.setSizePolicy(QSizePolicy.Policy.Preferred, QSizePolicy.Policy.Ignored)
        self._scroller.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        self._scroller.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        top = column(
            labelled("Method", self.chooser, self.fold),
            self.summary,
            spacing=6,
            margins=(SIDE_MARGIN, 4, SIDE_MARGIN, 0),
        )
        layout = column(top, self._scroller, None, spacing=6)
        layout.setStretch(1, 1000)
        self.setLayout(layout)
        line = self.fontMetrics().height()
        rows = max(sum(not p.advanced for p in kind.parameters()) for kind in METHODS.values())
        # Room for any method's main controls, and for one. A passing message may take even that.
        self.usual_height = 4 * line + 48 + rows * (line + 30)
        self.controls_height = self.usual_height - 2 * line - 6  # with no summary
        self.low_height = 2 * line + 56
        self.setMinimumHeight(max(line + 21, 36))

        self.chooser.activated.connect(self._choose)
        self.fold.toggled.connect(self._show_summary)
        self.advanced.toggled.connect(self._show_advanced)
        self.advanced.clicked.connect(lambda: QTimer.singleShot(0, self, self._scroll_to_advanced))
        self.reset.clicked.connect(lambda: self._jump_to(make_method(self._shown_name)))
        document.setting_changed.connect(self._show_method)
        self._show_advanced(False)
        self._show_method()

    def resizeEvent(self, event: QResizeEvent) -> None:
        self._show_summary()

    def _show_summary(self) -> None:
        """A low window keeps its room for the controls, unless there is something to say."""
        unfolded, roomy = self.fold.isChecked(), self.height() >= self.usual_height
        if unfolded == self._scroller.isHidden() or self.fold.icon().isNull():
            self.fold.setIcon(theme.icon("down" if unfolded else "right"))
            self._scroller.setVisible(unfolded)
        self.summary.setVisible(unfolded and (roomy or self.summary.property("role") == "warning"))

    def _choose(self, index: int) -> None:
        name = self.chooser.itemData(index)
        self._jump_to(self._last_used.get((self._document.active_slot, name)) or make_method(name))

    def _jump_to(self, method: Method) -> None:
        self._document.set_method(method)
        self._document.end_gesture()

    def _set_parameter(self, parameter: Parameter, value: float | str) -> None:
        method, note = adjusted(self._document.setting.method, parameter, value)
        self._document.set_method(method)
        self._show_method(note or ("" if self._document.method_is_audible else INAUDIBLE))

    def _show_method(self, note: str = "") -> None:
        method = self._document.setting.method
        self._last_used[self._document.active_slot, method.name] = method
        if method.name != self._shown_name:
            self._shown_name = method.name
            self.chooser.setCurrentIndex(self.chooser.findData(method.name))
            self._swap_controls(method)
        for name, control in self.controls.items():
            control.show_value(getattr(method, name))
        self.summary.setText(note or sentence(method.summary))
        theme.set_role(self.summary, "warning" if note else "muted")
        self._show_summary()
        self.reset.setEnabled(method != make_method(method.name))

    def _swap_controls(self, method: Method) -> None:
        for control in self.controls.values():
            if control.isAncestorOf(self.window().focusWidget() or self):
                self.window().setFocus()  # or it would pass to a neighbour, and keys would follow
            control.hide()
        if method.name not in self._built:
            self._built[method.name] = {p.name: self._add_control(p) for p in method.parameters()}
        self.controls = self._built[method.name]
        for control in self.controls.values():
            control.show()
        self._order_tabs()

    def _add_control(self, parameter: Parameter) -> ParameterControl:
        control = control_for(parameter)
        (self._advanced if parameter.advanced else self._main).addWidget(control)
        control.changed.connect(partial(self._set_parameter, parameter))
        control.gesture_ended.connect(self._document.end_gesture)
        return control

    def _order_tabs(self) -> None:
        """New widgets join the end of the window's tab chain; put them where they are seen."""
        main: list[QWidget] = []
        advanced: list[QWidget] = []
        for control in self.controls.values():
            (advanced if control.parameter.advanced else main).extend(control.tab_stops)
        chain_tabs(self.chooser, self.fold, *main, self.advanced, self.reset, *advanced)

    def _scroll_to_advanced(self) -> None:
        """In a low window the controls would otherwise open out of sight."""
        self._scroller.verticalScrollBar().setValue(
            self.advanced.y() if self.advanced.isChecked() else 0
        )

    def _show_advanced(self, shown: bool) -> None:
        self.advanced.setIcon(theme.icon("down" if shown else "right"))
        self._advanced_box.setVisible(shown)
