"""The strokes of the structure tensor, as a transparent picture over the spectrogram."""

import numpy as np
from PySide6.QtCore import QLineF, QSizeF, Qt
from PySide6.QtGui import QColor, QImage, QPainter, QPen

from hpr_desktop.model.plots.strokes import Strokes
from hpr_desktop.model.plots.viewport import Viewport
from hpr_desktop.views import theme
from hpr_engine.stems import STRUCK

BOX = 18  # pixels between strokes
_SHORTEST, _LONGEST = 2.0, 15.0  # at an anisotropy of 0 and 1


def draw_strokes(strokes: Strokes, view: Viewport, size: QSizeF, ratio: float) -> QImage:
    """Each stroke lies along the structure, and is longer the clearer its direction is."""
    image = QImage((size * ratio).toSize(), QImage.Format.Format_ARGB32_Premultiplied)
    image.fill(Qt.GlobalColor.transparent)
    across = size.width() / view.span
    x, y = (strokes.positions - view.start) * across, (1 - strokes.heights) * size.height()
    angles = np.arctan2(-strokes.slopes * size.height(), across)
    # The logarithmic axis would flatten a treble hit's steep sweep until it looked like a tone.
    angles = np.where(strokes.stems == STRUCK, np.arctan(-strokes.cell_slopes), angles)
    half = (_SHORTEST + (_LONGEST - _SHORTEST) * strokes.anisotropy) / 2
    dx, dy = half * np.cos(angles), half * np.sin(angles)
    ends = np.stack([x - dx, y - dy, x + dx, y + dy], axis=1) * ratio
    with QPainter(image) as painter:
        painter.setRenderHint(QPainter.RenderHint.Antialiasing)
        for stem, colour in enumerate(theme.STEM_COLOURS):
            painter.setPen(QPen(QColor(colour).lighter(120), 1.6 * ratio, c=Qt.PenCapStyle.FlatCap))
            painter.drawLines([QLineF(*line) for line in ends[strokes.stems == stem].tolist()])
    return image
