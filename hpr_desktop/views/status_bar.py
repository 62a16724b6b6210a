"""The bottom row: the file, the work in the background, and where the sound goes."""

from PySide6.QtCore import Qt
from PySide6.QtGui import QAction
from PySide6.QtWidgets import QMenu, QProgressBar, QStatusBar, QToolButton, QWidget

from hpr_desktop.model.session import Session
from hpr_desktop.views import theme
from hpr_desktop.views.controls.parts import row, switch, tool_button
from hpr_desktop.views.text import (
    ElidedLabel,
    format_time,
    format_tracks,
    plain_menu_text,
    plain_tooltip,
)
from hpr_engine.io import width_name

SONG_WIDTH = 320
DEVICE_WIDTH = 240


class StatusBar(QStatusBar):
    def __init__(self, session: Session, wrap: QAction, tracks: QMenu, devices: QMenu) -> None:
        super().__init__()
        self._session = session
        self.setSizeGripEnabled(False)
        self.song = ElidedLabel()
        self.song.setMaximumWidth(SONG_WIDTH)
        self.format = ElidedLabel(role="muted")
        self.track = tool_button("Sound track", "Choose the sound track", role="flat")
        self.track.setPopupMode(QToolButton.ToolButtonPopupMode.InstantPopup)
        self.track.setMenu(tracks)
        self.track.hide()
        self.wrap = switch("Seamless loop", wrap.toolTip())
        self.wrap.hide()
        self.work = ElidedLabel(role="muted")
        self.bar = QProgressBar()
        self.bar.setAccessibleName("Progress")
        self.bar.setFixedWidth(110)
        self.cancel = tool_button("Stop", "", icon="close", role="flat")
        self.resume = tool_button(
            "Resume", "Separate the rest of the song", text="Resume", role="flat"
        )
        self.output = tool_button("Output device", "", role="flat")
        self.output.setToolButtonStyle(Qt.ToolButtonStyle.ToolButtonTextBesideIcon)
        self.output.setPopupMode(QToolButton.ToolButtonPopupMode.InstantPopup)
        self.output.setMenu(devices)
        for button in (self.track, self.cancel, self.resume, self.output):
            button.setFixedHeight(22)
        content = QWidget()
        work = self.work, self.bar, self.cancel, self.resume
        file = self.song, self.format, self.track, self.wrap
        content.setLayout(row(*file, None, *work, 12, self.output, margins=(10, 0, 4, 0)))
        # Permanent, or the empty status tip of any menu item would hide it.
        self.addPermanentWidget(content, 1)

        self.cancel.clicked.connect(session.activity.cancel)
        self.resume.clicked.connect(session.activity.resume)
        self.wrap.clicked.connect(wrap.trigger)
        session.document.setting_changed.connect(self._show_wrap)
        session.song_changed.connect(self._show_song)
        session.song_changed.connect(self._show_work)
        session.activity.changed.connect(self._show_work)
        session.document.loop_changed.connect(self._show_work)
        session.transport.switched.connect(self._show_work)
        session.output.changed.connect(self._show_output)
        self._show_work()
        self._show_output()

    def _show_song(self) -> None:
        if (song := self._session.song) is not None:
            tags = [song.tags.get(key, "") for key in ("artist", "title")]
            named = " – ".join(filter(None, tags))
            self.song.setText(song.path.name)
            self.song.setToolTip(plain_tooltip(f"{named}\n{song.path}".strip()))
            self.format.setText(f"·  {song.rate / 1000:g} kHz {width_name(song.channels)}")
            self.track.setText(f"{format_tracks(song.track)} of {len(song.tracks)}")
            self.track.setVisible(bool(song.tracks))

    def _show_wrap(self) -> None:
        song, wrap = self._session.song, self._session.document.state.wrap
        self.wrap.setChecked(wrap)
        self.wrap.setVisible(song is not None and (wrap or song.is_loop))

    def _show_work(self) -> None:
        session = self._session
        on_loading_page = session.activity.loading and session.song is None
        progress = None if on_loading_page else session.activity.progress
        self.work.setText("" if on_loading_page else session.activity.text or self._about_loop())
        theme.set_role(self.work, "" if session.activity.text else "muted")
        self.bar.setValue(round(100 * (progress or 0)))
        self.bar.setVisible(progress is not None)
        self.cancel.setVisible(progress is not None)
        self.cancel.setToolTip(
            "Stop opening" if session.activity.loading else "Stop, and separate only what you play"
        )
        self.resume.setVisible(session.activity.cancelled and not session.activity.loading)

    def _about_loop(self) -> str:
        song, loop = self._session.song, self._session.document.loop
        if song is None:
            return ""
        if loop is None:
            return "Drag across the waveform to loop a part"
        times = "Loop {} – {}".format(*(format_time(edge / song.rate, 2) for edge in loop))
        percent = self._session.transport.practice.percent
        more = self._session.bars.length_words(loop), f"this pass at {percent} %" * bool(percent)
        return ", ".join(filter(None, (times, *more)))

    def _show_output(self) -> None:
        problem, device = self._session.output.problem, self._session.output.device_name
        elided = self.fontMetrics().elidedText
        name = elided(device or "default", Qt.TextElideMode.ElideRight, DEVICE_WIDTH)
        text = "No sound output" if problem else plain_menu_text(f"Output: {name}")
        self.output.setText(f" {text}")  # the style leaves no gap after the icon
        self.output.setIcon(theme.icon("warning" if problem else "speaker"))
        self.output.setToolTip(plain_tooltip(problem or "Choose where the sound goes"))
