"""The column beside the plots: what is edited, presets, the mixer, the model and the method."""

from PySide6.QtGui import QResizeEvent
from PySide6.QtWidgets import QWidget

from hpr_desktop.model.session import Session
from hpr_desktop.views.controls.parts import SIDE_MARGIN, column, rule
from hpr_desktop.views.method_panel import MethodPanel
from hpr_desktop.views.mixer.editing_bar import EditingBar
from hpr_desktop.views.mixer.panel import MixerPanel
from hpr_desktop.views.model_bar import ModelBar
from hpr_desktop.views.preset_bar import PresetBar

WIDTH = 356  # more if the system's type is large
LEAST_TRAVEL, GOOD_TRAVEL = 24, 130  # for the faders, beyond their least height
TALLEST_MIXER = 680  # with the rows above and below it; longer faders would gain nothing


class SidePanel(QWidget):
    """Only the window's height and unfolding the method move a fader."""

    def __init__(self, session: Session, mixer: MixerPanel, method: MethodPanel) -> None:
        super().__init__()
        document, sections = session.document, session.sections
        self.editing = EditingBar(document, sections, session.transport)
        self.presets = PresetBar(document, sections)
        self.models = ModelBar(session)
        self._method = method
        rows = column(self.editing, self.presets, spacing=4)
        upper = column(rows, mixer, spacing=8, margins=(SIDE_MARGIN, 8, SIDE_MARGIN, 6))
        models = column(self.models, margins=(SIDE_MARGIN, 6, SIDE_MARGIN, 0))
        layout = column(upper, rule(), models, method, spacing=0)
        layout.setStretch(0, 1)
        layout.setStretch(3, 1000)  # up to its maximum
        self.setLayout(layout)

        self._least_upper = upper.minimumSize().height() + models.minimumSize().height()
        self.setMinimumHeight(self._least_upper + 1 + method.minimumHeight())
        self.setFixedWidth(max(WIDTH, mixer.minimumSizeHint().width() + 2 * SIDE_MARGIN))
        method.fold.toggled.connect(self._share_height)

    def resizeEvent(self, event: QResizeEvent) -> None:
        self._share_height()

    def _share_height(self) -> None:
        """If the method's controls have to be scrolled anyway, the faders come first."""
        method, spare = self._method, self.height() - self._least_upper
        # In the lowest windows, the unfolded method has room for a control only in the models' row.
        self.models.setHidden(method.fold.isChecked() and spare < method.low_height)
        fits = spare - LEAST_TRAVEL >= method.controls_height
        share = min(method.usual_height, spare - LEAST_TRAVEL if fits else spare - GOOD_TRAVEL)
        share = max(share, method.low_height) if method.fold.isChecked() else method.minimumHeight()
        method.setMaximumHeight(max(share, self.height() - TALLEST_MIXER))
