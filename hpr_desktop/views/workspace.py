"""What the window shows once there is a song: transport, plots and the side panel."""

import time

from PySide6.QtCore import Qt, QTimer
from PySide6.QtWidgets import QWidget

from hpr_desktop.model.session import Session
from hpr_desktop.views.commands import Commands
from hpr_desktop.views.controls.parts import SIDE_MARGIN, column, row, rule
from hpr_desktop.views.method_panel import MethodPanel
from hpr_desktop.views.mixer_panel import MixerPanel
from hpr_desktop.views.plots.timeline import Timeline
from hpr_desktop.views.preset_bar import PresetBar
from hpr_desktop.views.transport_bar import TransportBar

TICK_MS = 30
SIDE_WIDTH = 340  # more if the system's type is large


class Workspace(QWidget):
    def __init__(self, session: Session, commands: Commands) -> None:
        super().__init__()
        self._session = session
        self.transport = TransportBar(session, commands)
        self.timeline = Timeline(session)
        self.presets = PresetBar(session)
        self.mixer = MixerPanel(session)
        self.method = MethodPanel(session)

        upper = column(
            self.presets, self.mixer, spacing=12, margins=(SIDE_MARGIN, 10, SIDE_MARGIN, 12)
        )
        self._side = column(upper, rule(), self.method, spacing=0)
        side = QWidget()
        side.setLayout(self._side)
        side.setFixedWidth(max(SIDE_WIDTH, side.minimumSizeHint().width() + 24))
        body = row(self.timeline, rule(Qt.Orientation.Vertical), side, spacing=0)
        layout = column(self.transport, rule(), body, spacing=0)
        layout.setStretch(2, 1)
        self.setLayout(layout)

        self._last_tick = 0.0
        self._ticker = QTimer(self, interval=TICK_MS, timerType=Qt.TimerType.PreciseTimer)
        self._ticker.timeout.connect(self._tick)
        session.transport.changed.connect(self._wake)
        commands.save_preset.triggered.connect(self.presets.ask_to_save)
        self.method.advanced_toggled.connect(self._share_height)
        self._share_height(False)
        self._wake()

    def shutdown(self) -> None:
        """End the views' background work."""
        self.timeline.shutdown()

    def _share_height(self, advanced: bool) -> None:
        """Every method gets the same room, so that the faders stand still when A and B swap."""
        three_controls = 10 * self.fontMetrics().height() + 100
        self.method.setMaximumHeight(self.maximumHeight() if advanced else three_controls)
        self._side.setStretch(0, 5 if advanced else 1)
        self._side.setStretch(2, 6)

    def _wake(self) -> None:
        if not self._ticker.isActive():
            self._last_tick = time.monotonic()
            self._ticker.start()

    def _tick(self) -> None:
        """Poll the player for the clock and the meters, until all is still."""
        now = time.monotonic()
        self.transport.show_position()
        self.mixer.show_levels(now - self._last_tick)
        self._last_tick = now
        if not self._session.transport.playing and self.mixer.at_rest:
            self._ticker.stop()
