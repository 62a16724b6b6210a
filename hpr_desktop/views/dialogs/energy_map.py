"""Shows how the energy divides among the stems over a grid of settings, and applies any of them."""

from PySide6.QtCore import QSize, Qt
from PySide6.QtGui import QHideEvent, QShowEvent
from PySide6.QtWidgets import QDialog, QLabel, QWidget

from hpr_desktop.model.plots.energy_map import EnergyMap
from hpr_desktop.model.session import Session
from hpr_desktop.views import theme
from hpr_desktop.views.controls.parts import column, row
from hpr_desktop.views.dialogs.energy_table import EnergyTable, parameter_of
from hpr_desktop.views.dialogs.parts import MARGINS, Segments, ShareBar, push_button, resize_to_fit
from hpr_desktop.views.text import ElidedLabel, format_span, plain_label, sentence
from hpr_engine.analysis import AXES
from hpr_engine.methods import METHODS
from hpr_engine.stems import METHOD_STEMS

_ALL_ALIKE = "While the faders are level, every cell sounds the same: solo a stem with 4, 5 or 6."


class EnergyMapDialog(QDialog):
    def __init__(self, session: Session, parent: QWidget | None = None) -> None:
        super().__init__(parent)
        self.setWindowTitle("Energy Map")
        self._session = session
        self.map = EnergyMap(session, self)
        self.methods = Segments({name: METHODS[name].title for name in AXES})
        self.table = EnergyTable(self.map)
        self.status = ElidedLabel(role="muted")
        self.here_button = push_button("Measure at Playhead")
        self.here_button.setToolTip("The map holds still while the song plays on")
        self.hint = plain_label(role="muted", wrap=True)
        self._rows, self._columns = plain_label(role="heading"), plain_label(role="heading")
        self._progress = ShareBar("Cells measured")
        close = push_button("Close")
        headings = row(self._rows, None, self._columns, None, _legend())
        footer = row(self.status, None, self.here_button, close)
        items = self.methods, self.hint, 4, headings, self.table, self._progress, footer
        self.setLayout(column(*items, margins=MARGINS))
        resize_to_fit(self, QSize(760, 540))
        self.methods.chosen.connect(self.map.choose_method)
        self.here_button.clicked.connect(self.map.measure_here)
        close.clicked.connect(self.close)
        self.map.changed.connect(self._refresh)
        self._refresh()

    def shutdown(self) -> None:
        self.map.shutdown()

    def showEvent(self, event: QShowEvent) -> None:
        self.map.set_active(True)
        self.table.setFocus()  # only now is it enabled
        super().showEvent(event)

    def hideEvent(self, event: QHideEvent) -> None:
        self.map.set_active(False)
        super().hideEvent(event)

    def _refresh(self) -> None:
        grid = self.map.grid
        self.methods.set_value(grid.base.name)
        axes = (self._rows, "↓", grid.rows), (self._columns, "→", grid.columns)
        for label, arrow, axis in axes:
            parameter = parameter_of(axis, grid.base)
            label.setText(f"{parameter.label} {arrow}")
            label.setToolTip(parameter.help)
        hint = f"Each stem’s share of the energy, in per cent. {self._advice()}"
        audible = self._session.document.method_is_audible
        self.hint.setText(hint if audible else f"{hint}\n{_ALL_ALIKE}")
        self.status.setText(self._status())
        theme.set_role(self.status, "error" if self.map.problem else "muted")
        done = len(self.map.shares) / len(grid.cells())
        self._progress.show_share(done if self.map.running else None)
        self.table.setEnabled(self.map.region is not None)
        self.here_button.setEnabled(self.map.region is not None and not self.map.of_loop)

    def _advice(self) -> str:
        if self.map.current is None:
            return "Click a cell to switch to this method and hear it."
        marked = "is in use" if self.map.on_grid else "is nearest to yours"
        return f"Click a cell to hear it; the marked one {marked}."

    def _status(self) -> str:
        song, region = self._session.song, self.map.region
        if self.map.problem:
            return sentence(self.map.problem)
        if song is None or region is None:
            return "Open a song to see its map."
        span = format_span(*(edge / song.rate for edge in region))
        text = f"{'The loop' if self.map.of_loop else 'Measured from'} {span}"
        silent = self.map.shares and not any(map(any, self.map.shares.values()))
        return f"{text}, which is silent" if silent else text


def _legend() -> QLabel:
    entries = (
        f'<span style="color: {colour}">■</span> {name.capitalize()}'
        for name, colour in zip(METHOD_STEMS, theme.STEM_COLOURS, strict=False)
    )
    legend = QLabel("&nbsp;&nbsp; ".join(entries))
    legend.setTextFormat(Qt.TextFormat.RichText)
    return legend
