"""What the window shows once there is a song: transport, plots and the side panel."""

import time
from collections.abc import Iterator
from contextlib import ExitStack
from functools import partial

from PySide6.QtCore import QEvent, QObject, QPoint, QRect, QSize, Qt, QTimer
from PySide6.QtGui import QKeyEvent
from PySide6.QtWidgets import QWidget

from hpr_desktop.model.exporting.stem_files import DraggedStems
from hpr_desktop.model.session import Session
from hpr_desktop.views.commands import Commands
from hpr_desktop.views.controls.file_drag import FileDrag
from hpr_desktop.views.controls.parts import chain_tabs, column, row, rule
from hpr_desktop.views.controls.slider import DragSlider
from hpr_desktop.views.controls.value_field import ValueField
from hpr_desktop.views.method_panel import MethodPanel
from hpr_desktop.views.mixer.panel import MixerPanel
from hpr_desktop.views.mixer.tone_editor import ToneEditor
from hpr_desktop.views.plots.timeline import Timeline
from hpr_desktop.views.side_panel import SidePanel
from hpr_desktop.views.transport_bar import TransportBar

TICK_MS = 30


class Workspace(QWidget):
    def __init__(self, session: Session, commands: Commands) -> None:
        super().__init__()
        self._session, self._commands = session, commands
        self._running = ExitStack()  # ends the work of as many parts as are built

    def build(self) -> Iterator[None]:
        """Make the parts. The window can answer between two steps."""
        session, commands = self._session, self._commands
        self.transport = TransportBar(session, commands)
        yield
        self.timeline = Timeline(session)
        self._running.callback(self.timeline.shutdown)
        yield
        self.mixer = MixerPanel(session)
        yield
        self.method = MethodPanel(session.document)
        yield
        self._side = side = SidePanel(session, self.mixer, self.method)
        self.editing, self.presets, self.models = side.editing, side.presets, side.models
        yield
        body = row(self.timeline, rule(Qt.Orientation.Vertical), side, spacing=0)
        layout = column(self.transport, rule(), body, spacing=0)
        layout.setStretch(2, 1)
        self.setLayout(layout)
        yield

        self.tone = ToneEditor(session, self)
        self._tone_opener: QWidget | None = None  # to return to, if it was the keyboard
        self.tone.stem_changed.connect(self._show_open_tone)
        self.dragged, self._drags = DraggedStems(session, self), {}
        self.dragged.written.connect(self._hand_over)
        for stem, strip in self.mixer.strips.items():
            strip.tone.clicked.connect(partial(self._toggle_tone, stem))
            self._drags[stem] = FileDrag(strip.name, partial(self.dragged.file, stem))
        self.dragged.exporter.running_changed.connect(self._show_writing)
        self.timeline.installEventFilter(self)
        self.editing.owner_changed.connect(self._let_go)

        self._last_tick = 0.0
        self._ticker = QTimer(self, interval=TICK_MS, timerType=Qt.TimerType.PreciseTimer)
        self._ticker.timeout.connect(self._tick)
        session.transport.changed.connect(self._wake)
        commands.save_preset.triggered.connect(self.presets.ask_to_save)
        for stop in (self.tone.shutdown, self.dragged.exporter.shutdown, self._ticker.stop):
            self._running.callback(stop)
        self._wake()

    def shutdown(self) -> None:
        """End the views' background work."""
        self._running.close()

    def eventFilter(self, watched: QObject, event: QEvent) -> bool:
        if event.type() == QEvent.Type.Resize:
            self._place_tone()
        return False

    def keyPressEvent(self, event: QKeyEvent) -> None:
        if event.key() == Qt.Key.Key_Escape and self.tone.stem is not None:
            self.tone.open(None)
        else:
            super().keyPressEvent(event)

    def _show_writing(self) -> None:
        shapes, busy = Qt.CursorShape, self.dragged.exporter.running
        for strip in self.mixer.strips.values():
            strip.name.setCursor(shapes.BusyCursor if busy else shapes.OpenHandCursor)

    def _hand_over(self, stem: str) -> None:
        if not self._drags[stem].resume():
            self._session.notice.emit(f"The {stem} stem is ready now: drag its name again")

    def _place_tone(self) -> None:
        """In the plots' corner by the mixer, clear of the overview and the sections."""
        plots = self.timeline.geometry()
        size = self.tone.sizeHint().boundedTo(QSize(plots.width(), plots.height() * 2 // 3))
        if plots.width() < 1.25 * size.width():  # a sliver of the plots would only be clutter
            size.setWidth(plots.width())
        card = QRect(QPoint(), size.expandedTo(self.tone.minimumSizeHint()))
        card.moveBottomRight(plots.bottomRight())
        self.tone.setGeometry(card)

    def _toggle_tone(self, stem: str) -> None:
        button = self.mixer.strips[stem].tone
        self._tone_opener = button if button.hasFocus() else None
        self.tone.open(None if stem == self.tone.stem else stem)
        if self.tone.stem is not None:
            chain_tabs(button, self.tone, *self.tone.tab_stops)
            (self.tone.tab_stops[0] if self._tone_opener else self.tone).setFocus()

    def _show_open_tone(self) -> None:
        for stem, strip in self.mixer.strips.items():
            strip.tone.setChecked(stem == self.tone.stem)
        if self.tone.stem is None:
            (self._tone_opener or self.window()).setFocus()

    def _let_go(self) -> None:
        """A gesture ends with what it began on, rather than run on into another slot or section."""
        for panel in (self._side, self.tone):
            for slider in panel.findChildren(DragSlider):
                slider.let_go()
            for field in panel.findChildren(ValueField):
                field.let_go()

    def _wake(self) -> None:
        if not self._ticker.isActive():
            self._last_tick = time.monotonic()
            self._ticker.start()

    def _tick(self) -> None:
        """Poll the player for the clock and the meters, until all is still."""
        now = time.monotonic()
        self.transport.show_position()
        self.editing.show_position()
        self.mixer.show_levels(now - self._last_tick)
        self._last_tick = now
        if not self._session.transport.playing and self.mixer.at_rest:
            self._ticker.stop()
