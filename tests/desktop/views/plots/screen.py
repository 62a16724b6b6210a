"""Reads what a lane really shows, and works the mouse on it."""

import numpy as np
from PySide6.QtCore import QPoint, QPointF, Qt
from PySide6.QtGui import QImage, QWheelEvent
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QApplication

from hpr_desktop.model.plots.bands import height_of
from hpr_desktop.views import theme
from hpr_desktop.views.plots.colours import rgb

NO_KEY = Qt.KeyboardModifier.NoModifier
# In the `song_file`: a moment with only tones and hiss, and a click.
QUIET, CLICK = 1.0, 1.25


def pixels(lane):
    """(height, width, 3) of red, green and blue."""
    image = lane.grab().toImage().convertToFormat(QImage.Format.Format_RGBX8888)
    cells = np.frombuffer(image.constBits(), np.uint8).reshape(image.height(), image.width(), 4)
    return cells[..., :3].astype(int)


def point(lane, seconds, hz=None, row=0):
    x = lane.x_of(seconds * lane.view.rate)
    if hz is None:
        return QPoint(int(x), lane.height() // 2)
    rect = lane.rows[row]
    return QPoint(int(x), int(rect.bottom() - height_of(hz, lane.view.rate) * rect.height()))


def colour_at(lane, *place, **row):
    spot = point(lane, *place, **row)
    return pixels(lane)[spot.y(), spot.x()]


def hue(colour):
    """The stem whose colour this is a shade of, or "grey", or "dark"."""
    if colour.max() < 45:
        return "dark"
    if np.ptp(colour) < 28:
        return "grey"
    red, green, blue = colour
    return "harmonic" if red > green else "percussive" if blue > green else "residual"


def is_colour(image, colour, tolerance=12):
    return np.abs(image - rgb(colour)[0]).max(axis=-1) <= tolerance


def stem_mask(image, stem):
    """Where a stem's line is: smoothed, it covers at least three quarters of some pixel."""
    return is_colour(image, theme.STEM_COLOURS[stem], 56)


def click(lane, seconds):
    QTest.mouseClick(lane.viewport(), Qt.MouseButton.LeftButton, NO_KEY, point(lane, seconds))


def drag(lane, start, stop, keys=NO_KEY):
    here, there = point(lane, start), point(lane, stop)
    window, place = lane.window().windowHandle(), lambda p: lane.mapTo(lane.window(), p)
    QTest.mousePress(window, Qt.MouseButton.LeftButton, keys, place(here))
    for spot in ((here + there) / 2, there):
        QTest.mouseEvent(
            QTest.MouseAction.MouseMove, window, Qt.MouseButton.NoButton, keys, place(spot)
        )
    QTest.mouseRelease(window, Qt.MouseButton.LeftButton, keys, place(there))


def wheel(lane, seconds, notches, keys=NO_KEY):
    spot = QPointF(point(lane, seconds))
    turn, phase = QPoint(0, 120 * notches), Qt.ScrollPhase.NoScrollPhase
    event = QWheelEvent(spot, spot, QPoint(), turn, Qt.MouseButton.NoButton, keys, phase, False)
    QApplication.sendEvent(lane.viewport(), event)
