"""The whole song at a glance: waveform, loop, what the lanes show and what is separated."""

import numpy as np
from PySide6.QtCore import QRectF, Qt
from PySide6.QtGui import QColor, QPen, QWheelEvent

from hpr_desktop.model.dragging.loop_editor import LoopEditor
from hpr_desktop.model.plots.measures import Waveform
from hpr_desktop.model.plots.plot_data import PlotData
from hpr_desktop.model.plots.viewport import Viewport
from hpr_desktop.model.session import Session
from hpr_desktop.model.stems.stem_store import covered
from hpr_desktop.views import theme
from hpr_desktop.views.plots.colours import pack, rgb
from hpr_desktop.views.plots.items import Picture, mark, marks
from hpr_desktop.views.plots.lane import Lane
from hpr_engine.source import Region

# The peak and the RMS, before and after separation.
WAVE_COLOURS = ("#2B2F37", "#3B414B"), ("#646C7B", "#A2AAB8")
BETTER_COLOUR = "#6FD08C"


class Overview(Lane):
    drag_pans = False

    def __init__(self, session: Session, data: PlotData, lanes: Viewport, loops: LoopEditor):
        super().__init__(session, data, Viewport(), loops)
        self.view.setParent(self)
        self._lanes = lanes
        self.setMinimumHeight(40)
        self.setAccessibleName("Song overview")
        self.setToolTip(
            "The whole song, dim where it is not separated yet. The frame is the part shown "
            "below.\nA green line marks where a large model's stems are ready.\nClick to go there. "
            "Drag to make a loop, or drag its edges."
        )
        self._wave = Picture(self.scene(), smooth=False)
        self._loop_wash = mark(self.scene(), theme.ACCENT, 1)
        self.better: list[Region] = []  # where a large model's stems are ready, while it works
        self._better = marks(self.scene(), BETTER_COLOUR, 3)
        self._length = self.scene().addSimpleText("", self.small_font)
        self._length.setBrush(QColor(theme.TEXT))
        self._length.setZValue(13)
        self._length_ground = mark(self.scene(), theme.ACCENT_DIM, 12)
        self._window = mark(self.scene(), theme.faded("white", 0.07), 2)
        self._window.setPen(QPen(theme.faded("white", 0.5), 1, j=Qt.PenJoinStyle.MiterJoin))

    def draw(self) -> None:
        song, lanes, loop = self.data.song, self._lanes, self.loops.shown
        if (self.view.frames, self.view.rate) != (lanes.frames, lanes.rate):
            self.view.reset(lanes.frames, lanes.rate)
            self.view.show(0, lanes.frames)
        revision = song and self.data.series(Waveform(song)).revision
        if self.outdated("wave", self.placement(), revision, self.finished):
            self._draw_wave()
        if self.outdated("better", self.placement(), self.better):
            self._better.setPath(self.underline(self.better))
        if self.outdated("wash", self.placement(), loop, self.loops.active):
            self._loop_wash.setRect(QRectF() if loop is None else self.between(*loop))
            self._loop_wash.setOpacity(0.24 if self.loops.active else 0.08)
        length = self.session.bars.length_words(loop) if loop else ""
        if self.outdated("length", self.placement(), loop, length):
            self._length.setText(length)
            box = self._length.boundingRect().adjusted(-4, 0, 4, 0)
            box.moveTo(min(self.x_of(loop[0] if loop else 0), self.width() - box.width()), 3)
            self._length.setPos(box.left() + 4, box.top())
            self._length_ground.setRect(box if length else QRectF())
        if self.outdated("window", self.placement(), lanes.region):
            rect = QRectF(self.between(lanes.start, lanes.stop).toRect())
            rect.setWidth(max(rect.width(), 3))
            self._window.setRect(rect.adjusted(0.5, 0.5, -0.5, -0.5))
            self._window.setVisible(lanes.span < lanes.frames)

    def _draw_wave(self) -> None:
        if (song := self.data.song) is None:
            self._wave.clear()
            return
        series, pixels = self.data.series(Waveform(song)), self.pixels
        ratio = self.devicePixelRatioF()
        height = round(self.area.height() * ratio)
        scale = (height / 2 - 5 * ratio) / (series.peak or 1)
        peaks = series.resampled(0, song.frames, pixels)[0] * scale
        levels = series.resampled(0, song.frames, pixels, mean=True)[1] * scale
        places = ((np.arange(pixels) + 0.5) * song.frames / pixels).astype(np.int64)
        separated = covered(self.finished, places, places + 1, song.frames).astype(int)
        peak_colours, level_colours = np.stack([pack(rgb(*c)) for c in WAVE_COLOURS])[separated].T
        off_centre = np.abs(np.arange(height) - height // 2)[:, None]
        image = np.where(off_centre <= peaks, peak_colours, pack(rgb(theme.BACKGROUND)))
        image = np.where(off_centre <= levels, level_colours, image)
        self._wave.show_pixels(image, self.area)

    def sought(self) -> None:
        lanes, position = self._lanes, self.session.transport.position
        if not lanes.shows(position):
            lanes.pan(position - lanes.start - lanes.span / 10)

    def wheelEvent(self, event: QWheelEvent) -> None:
        self.scroll_view(self._lanes, self.frame_at(event.position().x()), event)
