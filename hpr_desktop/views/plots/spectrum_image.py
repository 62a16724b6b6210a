"""One spectrogram picture, coloured from tiles."""

import numpy as np
from PySide6.QtCore import QRectF
from PySide6.QtWidgets import QGraphicsScene

from hpr_desktop.model.display.cells import ROWS, Look, colour
from hpr_desktop.model.display.tiles import TILE_COLUMNS, Tile
from hpr_desktop.views.plots.items import Picture


class SpectrumImage(Picture):
    """Keeps its pixels, so that only tiles with news are coloured again."""

    def __init__(self, scene: QGraphicsScene) -> None:
        super().__init__(scene)
        self._pixels = np.zeros((0, 0), np.uint32)
        self._coloured: list[object] = []

    def show_tiles(
        self, tiles: list[Tile], look: Look, frame: QRectF, target: QRectF, screen_rows: float
    ) -> None:
        """`target` is where all of the tiles would lie, and `frame` the part that is seen."""
        # Qt's scaling skips rows when it shrinks by much, and thin lines would vanish.
        rows = next((ROWS // n for n in (1, 2, 4) if ROWS // n <= 1.7 * screen_rows), ROWS // 8)
        shape = rows, len(tiles) * TILE_COLUMNS
        if self._pixels.shape != shape:
            self._pixels, self._coloured = np.empty(shape, np.uint32), [None] * len(tiles)
        for slot, tile in enumerate(tiles):
            inputs = tile, tile.revision, look.gains, look.row_gains[0]
            if self._coloured[slot] != inputs:
                self._coloured[slot] = inputs
                colour(tile.cells, tile.kinds, look, self._pixels, slot * TILE_COLUMNS)
        self.show_pixels(self._pixels, frame, target)
