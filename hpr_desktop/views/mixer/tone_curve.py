"""A stem's tone as a curve, for the strip's small picture and the editor's large one."""

from functools import lru_cache

import numpy as np
from numpy.typing import NDArray
from PySide6.QtCore import QPointF
from PySide6.QtGui import QPolygonF

from hpr_desktop.model.plots.stem_spectra import HERTZ
from hpr_desktop.model.song.document import Document
from hpr_desktop.views.controls.taper import FLOOR_DB
from hpr_engine.remix import TONE, Crossovers, Mix, band_shares, control_names, factor


def band_names(stem: str) -> list[str]:
    return control_names(stem, TONE)


def tone_names(stem: str) -> list[str]:
    """All of a stem's controls that are on its Tone card: every one but the fader."""
    return control_names(stem)[1:]


def drawn_rate(document: Document) -> int:
    return document.song.rate if document.song else 48_000


def tone_curve(mix: Mix, stem: str, rate: int) -> NDArray[np.float64]:
    """The gain in dB at each of `HERTZ`, as the filters really give it."""
    gains = np.array([factor(mix[name]) for name in band_names(stem)])
    return 20 * np.log10(np.maximum(gains @ _shares(mix.crossovers, rate), factor(FLOOR_DB)))


def polyline(left: float, right: float, rows: NDArray[np.float64]) -> QPolygonF:
    """Evenly spaced points."""
    columns = np.linspace(left, right, len(rows))
    return QPolygonF([QPointF(x, y) for x, y in zip(columns.tolist(), rows.tolist(), strict=True)])


def closed_at(line: QPolygonF, y: float) -> QPolygonF:
    """The area between a line and a row."""
    area = QPolygonF(line)
    area.append([QPointF(line.last().x(), y), QPointF(line.first().x(), y)])
    return area


@lru_cache(maxsize=2)
def _shares(crossovers: Crossovers, rate: int) -> NDArray[np.float64]:
    return band_shares(np.minimum(HERTZ, rate / 2), crossovers, rate)
