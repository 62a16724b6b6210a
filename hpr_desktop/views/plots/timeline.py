"""The left side of the window: overview, spectrogram and lower lane, on one clock."""

from functools import partial
from typing import Any

from PySide6.QtCore import QEvent, QPoint, QPointF, Qt, QTimer
from PySide6.QtGui import QAction
from PySide6.QtWidgets import QMenu, QWidget

from hpr_desktop.model.dragging.loop_editor import LoopEditor
from hpr_desktop.model.dragging.section_editor import Grip, SectionEditor
from hpr_desktop.model.plots.cells import MIXTURE
from hpr_desktop.model.plots.follower import Follower
from hpr_desktop.model.plots.plot_data import PlotData, Wish
from hpr_desktop.model.plots.plot_gains import PlotGains
from hpr_desktop.model.plots.strokes import StrokeGrid, widest_span
from hpr_desktop.model.plots.viewport import Viewport
from hpr_desktop.model.session import Session
from hpr_desktop.views.controls.actions import Entry, fill
from hpr_desktop.views.controls.parts import column
from hpr_desktop.views.plots.actions import PlotActions
from hpr_desktop.views.plots.curve_bar import CurveBar
from hpr_desktop.views.plots.curve_lane import CurveLane
from hpr_desktop.views.plots.overview import Overview
from hpr_desktop.views.plots.section_actions import SectionActions
from hpr_desktop.views.plots.section_lane import SectionLane
from hpr_desktop.views.plots.section_words import fades_of, times_of
from hpr_desktop.views.plots.spectrogram import Spectrogram
from hpr_desktop.views.plots.spectrogram_bar import SpectrogramBar
from hpr_desktop.views.plots.stroke_image import BOX
from hpr_engine.methods import HprSt
from hpr_engine.source import Region

_FRAME_MS = 20
_REST_MS = 150  # the next page is prepared only once the view has come to rest
_ZOOM_STEP = 2.0
_ONSETS_SECONDS = 8


class Timeline(QWidget):
    """Signals only wake the clock. Each tick reads the model and redraws what differs."""

    def __init__(self, session: Session) -> None:
        super().__init__()
        self.session = session
        self.data, self.view = PlotData(self), Viewport(self)
        self.loops = LoopEditor(session, self.data)
        self.commands = PlotActions(self)
        parts = session, self.data, self.view, self.loops
        self.overview, self.spectrogram_bar = Overview(*parts), SpectrogramBar(self.commands)
        self.spectrogram, self.curve_bar = Spectrogram(*parts), CurveBar()
        self.curves = CurveLane(*parts)
        self._lanes = self.overview, self.spectrogram, self.curves
        self._editor = editor = SectionEditor(session, self.data)
        self.section_commands = commands = SectionActions(session, editor, self.view, self)
        self.sections = SectionLane(self.overview, editor, commands)
        self.close_sections = SectionLane(self.spectrogram, editor, commands, overlay=True)
        self._section_lanes = self.sections, self.close_sections
        rows = self.spectrogram_bar, self.spectrogram, self.curve_bar, self.curves
        top = QWidget()  # the overview makes room for the first section, so nothing below moves
        top.setLayout(column(self.overview, self.sections, spacing=0))
        top.setFixedHeight(self.overview.minimumHeight() + self.sections.height())
        self._layout = layout = column(top, *rows, spacing=0)
        layout.setStretchFactor(self.spectrogram, 9)
        self.setLayout(layout)

        self._requested: object = None
        self._follower = Follower(self.view)
        self._clock = QTimer(self, interval=_FRAME_MS, timerType=Qt.TimerType.PreciseTimer)
        self._clock.timeout.connect(self._tick)
        self._view_moving = QTimer(self, interval=_REST_MS, singleShot=True)
        self.view.changed.connect(self._view_moving.start)
        self._closed = self._woken = False
        self._menu_frame = 0.0  # where the context menu was last opened
        for_loop = commands.new, commands.loop_times
        self._context_menu = fill(QMenu(self), self.commands.for_context_menu(*for_loop))
        self._section_menu = fill(QMenu(self), commands.for_selected())
        self._connect_model()
        self._connect_commands()
        self._song_changed()
        self._describe_curves()

    @property
    def frames_drawn(self) -> int:
        """How often the spectrogram has been painted."""
        return self.spectrogram.paints

    @property
    def settled(self) -> bool:
        """Whether all that can be shown is drawn, and the plots are doing nothing."""
        return not self._clock.isActive()

    def view_actions(self) -> list[Entry]:
        """The entries of the View menu."""
        return self.commands.for_view_menu()

    def section_actions(self) -> list[Entry]:
        """The entries of the Section menu."""
        return self.section_commands.for_menu()

    def state(self) -> dict[str, Any]:
        """The choices worth remembering, as JSON values."""
        switches = {name: action.isChecked() for name, action in self._switches().items()}
        return switches | self.curve_bar.state()

    def restore(self, state: object) -> None:
        """Take up an earlier `state()`. Whatever is missing or damaged stays as it is."""
        given, current = state if isinstance(state, dict) else {}, self.state()
        checked = {k: given[k] if type(given.get(k)) is type(v) else v for k, v in current.items()}
        self.commands.mix.setChecked(True)
        for name, action in self._switches().items():
            action.setChecked(checked[name])
        self.curve_bar.restore(checked)

    def shutdown(self) -> None:
        """Stop drawing and end the background thread."""
        self._closed = True
        self._clock.stop()
        self.data.shutdown()

    def showEvent(self, event: QEvent) -> None:
        self._wake()

    def _switches(self) -> dict[str, QAction]:
        names = "stems", "slopes", "follow", "snap", "bars"
        return {name: getattr(self.commands, name) for name in names}

    def _connect_model(self) -> None:
        session = self.session
        session.song_changed.connect(self._song_changed)
        session.transport.changed.connect(self._read_playhead)
        lanes = *self._lanes, *self._section_lanes
        for signal in (
            *(session.document.setting_changed, session.document.edited),
            session.document.music_changed,
            *(session.sections.selection_changed, session.transport.changed),
            *(session.listening.stems_changed, session.listening.sound_changed),
            *(session.activity.changed, self.view.changed, self.curve_bar.changed),
            *(lane.changed for lane in lanes),
        ):
            signal.connect(self._wake)
        for lane in lanes:
            lane.setContextMenuPolicy(Qt.ContextMenuPolicy.CustomContextMenu)
            lane.customContextMenuRequested.connect(partial(self._show_context_menu, lane))

    def _connect_commands(self) -> None:
        commands, view, chooser = self.commands, self.view, self.curve_bar.chooser
        commands.stems.toggled.connect(self.spectrogram.set_split)
        commands.swap.triggered.connect(
            lambda: (commands.mix if commands.stems.isChecked() else commands.stems).trigger()
        )
        commands.zoom_in.triggered.connect(lambda: self._zoom(_ZOOM_STEP))
        commands.zoom_out.triggered.connect(lambda: self._zoom(1 / _ZOOM_STEP))
        commands.whole.triggered.connect(lambda: view.show(0, view.frames))
        commands.to_loop.triggered.connect(self._zoom_to_loop)
        commands.earlier.triggered.connect(lambda: view.pan(-view.span / 2))
        commands.later.triggered.connect(lambda: view.pan(view.span / 2))
        commands.clear_loop.triggered.connect(self._clear_loop)
        commands.new_bar.triggered.connect(lambda: self.session.bars.begin_bar(self._menu_frame))
        commands.follow.triggered.connect(self._rejoin_playhead)
        commands.slopes.triggered.connect(self._reveal_slopes)
        for switch in self._switches().values():
            switch.toggled.connect(self._wake)
        for index, action in enumerate(commands.lower):
            action.triggered.connect(lambda _=False, index=index: chooser.setCurrentIndex(index))
        chooser.currentIndexChanged.connect(self._describe_curves)

    def _describe_curves(self) -> None:
        choice = self.curve_bar.choice
        self.commands.lower[self.curve_bar.chooser.currentIndex()].setChecked(True)
        self.curves.setAccessibleName(choice.title)
        self.curves.setToolTip(choice.help)
        self.curves.tracing = choice.key == "waveform"
        tall = choice.key in ("waveform", "chroma")  # for two halves, or twelve labelled rows
        self.curves.setMaximumHeight(360 if tall else 200)
        self._layout.setStretchFactor(self.curves, 5 if tall else 2)

    def _song_changed(self) -> None:
        song = self.session.song
        self.loops.abandon()
        self._editor.finish()
        self.data.set_song(song)
        self.view.reset(*((0, 1) if song is None else (song.frames, song.rate)))
        self._follower.reset()
        self.curves.measure = None
        self.curves.draw()  # now: the last song's curves must not wait for a tick to go

    def _wake(self) -> None:
        self._woken = True
        if not self._closed and not self._clock.isActive():
            self._clock.start()

    def _tick(self) -> None:
        session, self._woken = self.session, False  # a tick can itself resize a lane
        self._read_playhead()
        self._read_sound()
        self._request()
        working = self.data.busy
        for lane in (*self._lanes, *self._section_lanes):
            lane.refresh(self._follower.position)
        self._update_controls()
        if not self.isVisible() or not (working or session.transport.playing or self._woken):
            self._clock.stop()

    def _read_playhead(self) -> None:
        # No page turns under the pointer.
        held = any(lane.dragging for lane in (*self._lanes, self.close_sections))
        self._follower.enabled = self.commands.follow.isChecked() and not held
        transport = self.session.transport
        self._follower.update(transport.position, transport.playing, self._repeated())

    def _rejoin_playhead(self) -> None:
        self._read_playhead()
        self._follower.reveal(self._repeated())

    def _repeated(self) -> Region | None:
        return self.session.document.loop if self.session.transport.looping else None

    def _read_sound(self) -> None:
        song, sound = self.data.song, self.session.listening.sound
        if song is not None and self.spectrogram.outdated("heard", song, sound):
            self.spectrogram.heard = self.curves.heard = PlotGains(sound, song.rate, song.frames)

    def _request(self) -> None:
        song, stems = self.data.song, self.session.listening.stems
        finished = [] if stems is None else stems.finished()
        self.overview.finished = self.spectrogram.finished = finished
        better = self.session.listening.better
        self.overview.better = better.finished() if better else []
        heard = self.curves.heard
        self.curves.measure = None if song is None else self.curve_bar.measure(song, stems, heard)
        self.session.bars.snapping = shown = self.commands.bars.isChecked()
        grid = self.session.document.music.grid
        self.spectrogram.grid = self.curves.grid = grid if shown else None
        self.loops.snapping = self.commands.snap.isChecked()
        following = self.session.transport.playing and self.commands.follow.isChecked()
        wish = Wish(
            self.view.region,
            self.spectrogram.pixels,
            stems,
            self.curves.measure,
            self._stroke_grid(),
            onsets=self.loops.snapping,
            next_page=following and not self._view_moving.isActive(),
            onsets_near=self._around_pointer(),
            waveform=heard.sound if self.curves.tracing else None,
        )
        inputs = song, wish, finished, self.data.ceiling
        if inputs != self._requested:
            self._requested = inputs
            self.data.request(wish)

    def _around_pointer(self) -> Region | None:
        """Where the sections are being worked on, in steps, so that few moves ask anew."""
        step = _ONSETS_SECONDS * self.view.rate
        for lane in self._section_lanes:
            if (frame := lane.frame_pointed_at()) is not None:
                place = max(int(frame) // step, 0)
                return max(place - 1, 0) * step, (place + 2) * step
        return None

    def _stroke_grid(self) -> StrokeGrid | None:
        method, area = self.session.document.setting.method, self.spectrogram.area
        wanted = self.commands.slopes.isChecked() and self.commands.mix.isChecked()
        if not (wanted and isinstance(method, HprSt) and self._close_enough_for_slopes()):
            return None
        columns, rows = (max(round(side / BOX), 1) for side in (area.width(), area.height()))
        return StrokeGrid(method, self.view.region, columns, rows)

    def _close_enough_for_slopes(self) -> bool:
        return self.data.song is not None and self.view.span <= widest_span(self.data.song)

    def _update_controls(self) -> None:
        commands, view, bar = self.commands, self.view, self.spectrogram_bar
        commands.zoom_in.setEnabled(view.span > view.closest_span * 1.001)
        for action in (commands.zoom_out, commands.whole, commands.earlier, commands.later):
            action.setEnabled(view.span < view.frames)
        for action in (commands.to_loop, commands.clear_loop):
            action.setEnabled(self.session.document.loop is not None)
        has_slopes = isinstance(self.session.document.setting.method, HprSt)
        commands.slopes.setEnabled(has_slopes)
        bar.slopes.setVisible(has_slopes)
        hidden = has_slopes and commands.slopes.isChecked() and not self._close_enough_for_slopes()
        text = self.spectrogram.readout() or ("Zoom in to see slopes" if hidden else "")
        if (grip := self._editor.grip) and (section := self.session.sections.edited):
            fading = grip in (Grip.FADE_IN, Grip.FADE_OUT)
            text = fades_of(section) if fading else times_of(section, self.session.document.music)
        bar.show_readout(text)
        stems = self.spectrogram.heard.stems
        bar.show_legend(stems, unseparated=any(MIXTURE in t.kinds for t in self.data.visible))
        self.curve_bar.show_stems(stems)

    def _zoom(self, factor: float) -> None:
        view, position = self.view, self.session.transport.position
        view.zoom(factor, position if view.shows(position) else (view.start + view.stop) / 2)

    def _zoom_to_loop(self) -> None:
        if (loop := self.session.document.loop) is not None:
            self.view.frame(loop)

    def _clear_loop(self) -> None:
        self.session.document.set_loop(None)
        self.session.document.end_gesture()

    def _reveal_slopes(self, wanted: bool) -> None:
        if wanted and (song := self.data.song) is not None:
            self.commands.mix.setChecked(True)
            if not self._close_enough_for_slopes():
                self._zoom(2 * self.view.span / widest_span(song))

    def _show_context_menu(self, lane: QWidget, point: QPoint) -> None:
        axis = self.overview if lane in (self.overview, self.sections) else self.spectrogram
        self._menu_frame = axis.frame_at(axis.mapFromGlobal(lane.mapToGlobal(point)).x())
        self.commands.new_bar.setEnabled(self.session.document.music.grid is not None)
        on_section = isinstance(lane, SectionLane) and lane.select_at(QPointF(point))
        (self._section_menu if on_section else self._context_menu).popup(lane.mapToGlobal(point))
