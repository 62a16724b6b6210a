"""The main lane: the spectrogram of the mix, or of each stem in a row of its own."""

import math

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import QRectF
from PySide6.QtGui import QColor

from hpr_desktop.model.activity import COMPILING
from hpr_desktop.model.dragging.loop_editor import LoopEditor
from hpr_desktop.model.plots.bands import bands_for, frequency_at, row_frequencies
from hpr_desktop.model.plots.cells import EMPTY, MIXTURE, ROWS, Look, mix_power
from hpr_desktop.model.plots.plot_data import PlotData
from hpr_desktop.model.plots.plot_gains import PlotGains
from hpr_desktop.model.plots.strokes import Strokes
from hpr_desktop.model.plots.viewport import Viewport
from hpr_desktop.model.session import Session
from hpr_desktop.playback.feeder import Sound
from hpr_desktop.views import theme
from hpr_desktop.views.plots.colours import spectrum_palette
from hpr_desktop.views.plots.items import Axis, Picture, frequency_ticks, mark, marks, time_ticks
from hpr_desktop.views.plots.lane import Lane
from hpr_desktop.views.plots.spectrum_image import SpectrumImage
from hpr_desktop.views.plots.stroke_image import draw_strokes
from hpr_desktop.views.text import format_db, format_frequency, format_time
from hpr_engine.source import Samples
from hpr_engine.stems import STEM_NAMES, table_rows

_BRIGHTEST_DB = -1.0  # at 1 kHz, against the song's louder moments
# Music falls away towards the treble; untilted, the bass would glare and cymbals be lost.
_TILT_DB_PER_OCTAVE = 2.5
_QUIETEST_DB = -120.0
_ROW_GAP = 3

HELP = (
    "Frequency over time. Brighter is louder, and the colour tells the stem.\n"
    "A grey bar along the bottom marks what is not separated yet.\n"
    "Click to go there, drag to move, Shift-drag to loop, turn the wheel to zoom."
)


class Spectrogram(Lane):
    def __init__(self, session: Session, data: PlotData, view: Viewport, loops: LoopEditor):
        super().__init__(session, data, view, loops)
        self.heard = PlotGains(Sound(), 1, 1)
        self.rows: list[QRectF] = []  # one for the mix, or one for each stem
        self._split = False
        self.setMinimumHeight(110)
        self.setAccessibleName("Spectrogram")
        self.setAccessibleDescription(HELP)
        scene = self.scene()
        self._images = [SpectrumImage(scene) for _ in STEM_NAMES]
        self._strokes = Picture(scene)
        self._strokes.setZValue(2)
        self._veil = mark(scene, theme.faded(theme.BACKGROUND, 0.62), 1)
        self._waiting = marks(scene, theme.MUTED, 3)
        self._first_run = scene.addSimpleText(COMPILING, self.font())
        self._first_run.setBrush(QColor(theme.TEXT))
        self._first_run.setZValue(20)
        self._first_run.hide()
        self._rules = [mark(scene, theme.PANEL, 3) for _ in STEM_NAMES[1:]]
        self._time_axis = Axis("bottom", self.small_font)
        self._frequency_axes = [Axis("left", self.small_font) for _ in STEM_NAMES]
        self._names = [pg.TextItem(fill=theme.BACKGROUND) for _ in STEM_NAMES]
        for item in (self._time_axis, *self._frequency_axes, *self._names):
            item.setZValue(20)  # over the playhead and the loop
            item.setToolTip(HELP)  # not on the picture, where it would hide what is pointed at
            scene.addItem(item)

    def set_split(self, split: bool) -> None:
        """Show each stem in a row of its own, or the mix in one."""
        self._split = split
        self.area = self.lay_out()
        self.changed.emit()

    def lay_out(self) -> QRectF:
        below = self.fontMetrics().height() + 6
        area = QRectF(self.gutter, 0, self.width() - self.gutter, self.height() - below)
        self._time_axis.place(QRectF(area.left(), area.bottom(), area.width(), below))
        count = len(self.heard.stems) if self._split else 1
        tops = [round(i * (area.height() + _ROW_GAP) / count) for i in range(count + 1)]
        self.rows = [
            QRectF(area.left(), tops[i], area.width(), max(tops[i + 1] - tops[i] - _ROW_GAP, 1))
            for i in range(count)
        ]
        for i, (axis, name) in enumerate(zip(self._frequency_axes, self._names, strict=True)):
            axis.setVisible(i < count)
            name.setVisible(self._split and i < count)
            if i < count:
                axis.place(QRectF(0, tops[i], area.left(), self.rows[i].height()))
        for i, rule in enumerate(self._rules, 1):
            rule.setRect(0, tops[min(i, count)] - _ROW_GAP, self.width(), _ROW_GAP)
            rule.setVisible(i < count)
        self._first_run.setPos((area.center() - self._first_run.boundingRect().center()).toPoint())
        return area

    def draw(self) -> None:
        view, data = self.view, self.data
        if self.outdated("rows", self.heard.stems):
            self.area = self.lay_out()
        if self.outdated("time", self.placement(), self.grid):
            start, stop = view.start / view.rate, view.stop / view.rate
            most = self.area.width() / self.gutter
            ticks = self.bar_ticks(most) or time_ticks(start, stop, most / 1.5)
            self._time_axis.show_ticks(start, stop, ticks if data.song else [])
        if self.outdated("frequency", data.song, self.rows):
            for axis, row in zip(self._frequency_axes, self.rows, strict=False):
                most = row.height() / (1.3 * self.fontMetrics().height())
                axis.show_ticks(0, 1, frequency_ticks(view.rate, most) if data.song else [])
        covered = self.fontMetrics().height() + 6 if self.session.sections.all else 0
        if self.outdated("names' places", self.rows, covered):
            for label, row in zip(self._names, self.rows, strict=False):
                label.setPos(row.left() + 6, max(row.top(), covered) + 6)  # clear of the sections
        if self.outdated("names", self.heard.stems, self.heard.audible):
            for stem, label in zip(table_rows(self.heard.stems), self._names, strict=False):
                off = "" if self.heard.audible[stem] else " (off)"
                text = STEM_NAMES[stem].capitalize() + off
                label.setText(text, QColor(theme.STEM_COLOURS[stem]).lighter(115))
        tiles = [(tile, tile.revision) for tile in data.visible] if data.compiled else []
        if self.outdated("sound", self.placement(), self.rows, tiles, self.heard, data.level_db):
            self._draw_sound(bool(tiles))
        self._first_run.setVisible(not tiles and self.session.activity.first_run)
        if self.outdated("waiting", self.placement(), self.finished):
            self._underline_waiting()
        self._draw_strokes(None if self._split else data.strokes)

    def _underline_waiting(self) -> None:
        """A bar under what is not separated yet, where an older setting's picture may remain."""
        frames = 0 if self.data.song is None else self.view.frames
        edges = [0, *(edge for region in self.finished for edge in region), frames]
        self._waiting.setPath(self.underline(zip(edges[::2], edges[1::2], strict=True)))

    def _draw_strokes(self, strokes: Strokes | None) -> None:
        if not self.outdated("strokes", self.placement(), strokes):
            return
        self._veil.setRect(QRectF() if strokes is None else self.area)
        if strokes is None:
            self._strokes.clear()
        else:
            image = draw_strokes(strokes, self.view, self.area.size(), self.devicePixelRatioF())
            self._strokes.show_image(image, self.area)

    def _stems_in(self, row: int) -> Samples:
        """1 for each stem that a row shows, and 0 for the others."""
        shown = self.heard.stems[row : row + 1] if self._split else STEM_NAMES
        return np.array([name in shown for name in STEM_NAMES], np.float32)

    def _draw_sound(self, any_tiles: bool) -> None:
        for image in self._images[len(self.rows) if any_tiles else 0 :]:
            image.clear()
        if not any_tiles:
            return
        tiles, data, rate = self.data.visible, self.data, self.view.rate
        octaves = np.log2(np.minimum(row_frequencies(rate), 20_000) / 1000)
        lift_db = _TILT_DB_PER_OCTAVE * octaves - _BRIGHTEST_DB - data.level_db
        # Shorter windows gather more sound in a bin, and a close view would glare.
        lift_db += 6 * math.log10(bands_for(rate, tiles[0].step)[1].size / rate / 0.093)
        scale = data.ceiling * self.heard.make_up(data.peak)
        row_gains = (scale * 10 ** (lift_db / 20)).astype(np.float32)
        left, right = self.x_of(tiles[0].start), self.x_of(tiles[-1].stop)
        step = tiles[0].step
        gains = self.heard.layer_gains(np.arange(tiles[0].start, tiles[-1].stop, step) + step / 2)
        layers = self.heard.row_layers()
        for i, (image, row) in enumerate(zip(self._images, self.rows, strict=False)):
            look = Look(gains * self._stems_in(i), layers, row_gains, spectrum_palette())
            target = QRectF(left, row.top(), right - left, row.height())
            image.show_tiles(tiles, look, row, target, row.height() * self.devicePixelRatioF())

    def readout(self) -> str:
        """Time, frequency and level under the pointer."""
        if (point := self.pointer) is None:
            return ""
        index = next((i for i, row in enumerate(self.rows) if row.contains(point)), None)
        frame = self.frame_at(point.x())
        tile = next((t for t in self.data.visible if t.start <= frame < t.stop), None)
        if index is None or tile is None:
            return ""
        height = (self.rows[index].bottom() - point.y()) / self.rows[index].height()
        rate, column = self.view.rate, int(frame - tile.start) // tile.step
        parts = [format_time(frame / rate, 3), format_frequency(float(frequency_at(height, rate)))]
        if self.grid is not None:
            parts.insert(0, f"Bar {self.session.bars.place_words(frame)}")
        if (kind := tile.kinds[column]) != EMPTY and self.data.compiled:
            row = min(int(height * ROWS), ROWS - 1)
            by_layer = self.heard.layer_gains(np.array([frame]))[0] * self._stems_in(index)
            gains = (by_layer * self.heard.row_layers()[..., row]).sum(axis=0)
            power = mix_power(tile.cells[column, :, row], 1 if kind == MIXTURE else gains)
            level = 10 * math.log10(max(power * self.data.ceiling**2, 1e-99))
            parts.append(format_db(level, 0) if level > _QUIETEST_DB else "silent")
        return "  ·  ".join(parts)
