"""The controls, legend and readout above the spectrogram."""

from collections.abc import Sequence

from PySide6.QtCore import Qt
from PySide6.QtGui import QAction
from PySide6.QtWidgets import QSizePolicy, QToolButton, QWidget

from hpr_desktop.views import theme
from hpr_desktop.views.controls.parts import row, tool_button
from hpr_desktop.views.plots.actions import PlotActions
from hpr_desktop.views.plots.colours import UNSEPARATED_COLOUR
from hpr_desktop.views.plots.curve_bar import stem_entries
from hpr_desktop.views.plots.legend import Legend
from hpr_desktop.views.plots.spectrogram import HELP
from hpr_desktop.views.text import ElidedLabel

_LONGEST_READOUT = "Bar 00.0  ·  0:00.000  ·  1.25 kHz  ·  −100 dB"


class SpectrogramBar(QWidget):
    def __init__(self, actions: PlotActions) -> None:
        super().__init__()
        self.legend = Legend()
        self.legend.setToolTip(HELP)
        self.readout = ElidedLabel()
        self.readout.setAccessibleName("Time, frequency and level under the pointer")
        self.readout.setFont(theme.scaled_font(self, 0.9))
        self.readout.setAlignment(Qt.AlignmentFlag.AlignRight | Qt.AlignmentFlag.AlignVCenter)
        self.readout.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Ignored)
        views = _button(actions.mix), _button(actions.stems)
        self.slopes = _button(actions.slopes)
        follow = _button(actions.follow)
        zoom = map(_button, (actions.zoom_out, actions.zoom_in, actions.whole))
        layout = row(
            *views, 12, self.legend, self.readout, 10, self.slopes, follow, 4, *zoom,
            spacing=2, margins=(8, 4, 6, 4),
        )  # fmt: skip
        layout.setStretchFactor(self.readout, 1)
        self.setLayout(layout)

    def show_readout(self, text: str) -> None:
        """In a narrow window the legend gives way to it, but only while there is text."""
        self.readout.setText(text)
        longest = self.readout.fontMetrics().horizontalAdvance(_LONGEST_READOUT)
        self.readout.setMinimumWidth(longest if text else 1)

    def show_legend(self, stems: Sequence[str], *, unseparated: bool) -> None:
        extra = [("Not separated yet", UNSEPARATED_COLOUR)] if unseparated else []
        self.legend.show_entries(stem_entries(stems) + extra)


def _button(action: QAction) -> QToolButton:
    button = tool_button(action.text().replace("&", ""), "", role="flat")
    button.setDefaultAction(action)
    return button
