"""The lower lane: envelopes, two-layer contours, chroma, novelty or the waveform."""

import math

import numpy as np
from PySide6.QtCore import QRectF

from hpr_desktop.model.dragging.loop_editor import LoopEditor
from hpr_desktop.model.plots.cells import Pixels
from hpr_desktop.model.plots.measures import (
    Chroma,
    Envelopes,
    Layers,
    Novelty,
    SongMeasure,
    TonedEnvelopes,
    heard_levels,
)
from hpr_desktop.model.plots.plot_data import PlotData
from hpr_desktop.model.plots.plot_gains import PlotGains
from hpr_desktop.model.plots.series import Series
from hpr_desktop.model.plots.shading import shade_curves, shade_waves
from hpr_desktop.model.plots.traces import Trace
from hpr_desktop.model.plots.viewport import Viewport
from hpr_desktop.model.session import Session
from hpr_desktop.playback.feeder import Sound
from hpr_desktop.views import theme
from hpr_desktop.views.plots.colours import chroma_palette, pack, rgb
from hpr_desktop.views.plots.items import Axis, Picture, Ticks
from hpr_desktop.views.plots.lane import Lane
from hpr_desktop.views.text import format_db
from hpr_engine.analysis import PITCH_CLASSES
from hpr_engine.remix import decibels, factor
from hpr_engine.stems import STEM_COUNT, STRUCK

MIXTURE_COLOUR = theme.MUTED
ONSET_COLOUR = theme.TEXT
ORIGINAL_COLOUR, REMIX_COLOUR = "#4E545F", "#8075D0"
BEYOND_COLOUR = "#E4DFFF"  # where the remix reaches further than the original
# Curves fill the lane, but near-silence is not blown up beyond this share of the song's peak.
_LEAST_SCALE = 0.2
_ONSET_MARK = 7  # pixels high
_TOP_MARGIN = 4
_WAVE_STEP_DB = 3


def feature_colour(measure: Chroma | Novelty) -> str:
    """The colour of the stem that a feature is taken from."""
    stem = theme.STEM_COLOURS[0 if isinstance(measure, Chroma) else 1]
    return stem if measure.separated else MIXTURE_COLOUR


class CurveLane(Lane):
    def __init__(self, session: Session, data: PlotData, view: Viewport, loops: LoopEditor):
        super().__init__(session, data, view, loops)
        self.measure: SongMeasure | None = None
        self.heard = PlotGains(Sound(), 1, 1)
        self.tracing = False  # it shows the waveform, and has no measure
        self.setMinimumHeight(64)
        self._picture = Picture(self.scene(), smooth=False)
        self._axis = Axis("left", theme.scaled_font(self, 0.75))
        self.addItem(self._axis)

    def lay_out(self) -> QRectF:
        height = self.height() - 2 * _TOP_MARGIN
        self._axis.place(QRectF(0, _TOP_MARGIN, self.gutter, height))
        return QRectF(self.gutter, _TOP_MARGIN, self.width() - self.gutter, height)

    def draw(self) -> None:
        if self.tracing and self.data.compiled and self.data.trace is not None:
            self._draw_trace(self.data.trace)
            return
        measure = self.measure if self.data.compiled else None
        if self.outdated("axis", type(measure), self.area):
            self._axis.show_ticks(0, 1, self._ticks(measure))
        if measure is None:
            if self.outdated("curves"):
                self._picture.clear()
            return
        series = self.data.series(measure)
        heard = self.heard if isinstance(measure, Envelopes) else None
        if self.outdated("curves", self.placement(), series, series.revision, heard):
            self._picture.show_pixels(self._pixels_of(measure, series), self.area)

    def _draw_trace(self, trace: Trace) -> None:
        if not self.outdated("curves", self.placement(), trace, trace.revision):
            return
        ratio = self.devicePixelRatioF()
        extremes = trace.resampled(self.view.start, self.view.stop, self.pixels)
        # The scale keeps still from one hit to the next, unless the remix outgrows it.
        peak = np.nanmax(np.abs(extremes), initial=self.data.peak)
        top_db = _WAVE_STEP_DB * math.ceil((decibels(float(peak) or 1) - 0.3) / _WAVE_STEP_DB)
        if self.outdated("axis", top_db):
            levels = [(factor(db) / 2, format_db(top_db + db, 0)) for db in (0, -6)]
            ticks = [(0.5 + sign * share, text) for share, text in levels for sign in (1, -1)]
            self._axis.show_ticks(0, 1, sorted(ticks))
        colours = rgb(theme.BACKGROUND, ORIGINAL_COLOUR, BEYOND_COLOUR, REMIX_COLOUR)
        height = max(round(self.area.height() * ratio), 2)
        pixels = shade_waves(extremes / np.float32(factor(top_db)), colours, height, ratio)
        self._picture.show_pixels(pixels, self.area)

    def _ticks(self, measure: SongMeasure | None) -> Ticks:
        if isinstance(measure, Chroma):
            rows = [((i + 0.5) / len(PITCH_CLASSES), name) for i, name in enumerate(PITCH_CLASSES)]
            roomy = self.area.height() / len(rows) >= 0.62 * self.fontMetrics().height()
            return [(place, name) for place, name in rows if roomy or len(name) == 1]
        if isinstance(measure, Envelopes):
            return [(10 ** (level / 40), format_db(level, 0)) for level in (0, -6, -15, -30)]
        return [(0, "0"), (0.5, "0.5"), (1, "1")] if isinstance(measure, Layers) else []

    def _pixels_of(self, measure: SongMeasure, series: Series) -> Pixels:
        view, ratio = self.view, self.devicePixelRatioF()
        height = max(round(self.area.height() * ratio), 2 * _ONSET_MARK)
        # Peaks show hits; over a whole song they would merge into a wall, so means take over.
        crowded = view.span / self.pixels > 8 * series.step and not isinstance(measure, Novelty)
        mean = crowded or isinstance(measure, Chroma)
        values = series.resampled(view.start, view.stop, self.pixels, mean=mean)
        if isinstance(measure, Chroma):
            shades = (values[::-1] * 255).astype(np.uint8)
            return np.ascontiguousarray(chroma_palette(feature_colour(measure))[shades])
        if isinstance(measure, Novelty):
            curve = values[:1] / max(values[0].max(), _LEAST_SCALE) * 0.9
            pixels = self._shaded(curve, (feature_colour(measure),), height)
            self._mark_onsets(pixels, measure, ratio)
            return pixels
        if isinstance(measure, Layers):
            scale = max(float(values.max()), _LEAST_SCALE * series.peak) or 1
            return self._shaded(values / scale, theme.STEM_COLOURS[:2], height)
        frames = view.start + (np.arange(self.pixels) + 0.5) * view.span / self.pixels
        gains = self.heard.band_gains(frames) * self.heard.make_up(self.data.peak)
        heard = heard_levels(values, gains)
        if isinstance(measure, TonedEnvelopes) and (waiting := ~values.any(axis=0)).any():
            # Until the bands have been measured, the stems as a whole stand in.
            whole = self.data.series(Envelopes(measure.song, measure.stems))
            plain = whole.resampled(view.start, view.stop, self.pixels, mean=mean)
            values[:STEM_COUNT, waiting] = plain[:, waiting]
            heard[:, waiting] = heard_levels(plain, gains)[:, waiting]
        scale = max(float(values[:STEM_COUNT].max()), _LEAST_SCALE * series.peak) or 1
        # Percussive last, since its thin spikes are the easiest to hide.
        stems = sorted(np.flatnonzero(self.heard.audible), key=lambda stem: stem == STRUCK)
        heard = heard[stems]
        # By the square root, or a stem 20 dB down, still clearly heard, would lie on the floor.
        heights = np.sqrt(heard / heard.max(initial=scale))
        return self._shaded(heights, tuple(theme.STEM_COLOURS[stem] for stem in stems), height)

    def _shaded(self, heights: np.ndarray, colours: tuple[str, ...], height: int) -> Pixels:
        thickness = 1.5 * self.devicePixelRatioF()
        background = rgb(theme.BACKGROUND)[0]
        return shade_curves(heights, rgb(*colours).reshape(-1, 3), background, height, thickness)

    def _mark_onsets(self, pixels: Pixels, measure: Novelty, ratio: float) -> None:
        """A small triangle at the top for each onset."""
        onsets = self.data.onsets(self.view.region, separated=measure.separated)
        columns = np.unique(((onsets - self.view.start) / self.view.span * self.pixels).astype(int))
        tall = min(round(_ONSET_MARK * ratio), len(pixels))
        widest = min(tall // 2, self.pixels // (4 * max(len(columns), 1)))
        for offset in range(-widest, widest + 1):
            inside = np.clip(columns + offset, 0, self.pixels - 1)
            pixels[: tall - 2 * abs(offset), inside] = pack(rgb(ONSET_COLOUR))
