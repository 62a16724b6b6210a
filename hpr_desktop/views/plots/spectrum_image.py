"""One spectrogram picture, coloured from tiles."""

from collections.abc import Sequence

import numpy as np
from PySide6.QtCore import QRectF
from PySide6.QtWidgets import QGraphicsScene

from hpr_desktop.model.plots.cells import ROWS, Look, colour
from hpr_desktop.model.plots.tiles import TILE_COLUMNS, Tile
from hpr_desktop.views.plots.items import Picture


class SpectrumImage(Picture):
    """Keeps its pixels, so that only tiles with news are coloured again."""

    def __init__(self, scene: QGraphicsScene) -> None:
        super().__init__(scene)
        self._pixels = np.zeros((0, 0), np.uint32)
        self._tiles: list[Tile] = []
        self._coloured: Sequence[object] = []  # what each tile's pixels were made from

    def show_tiles(
        self, tiles: list[Tile], look: Look, frame: QRectF, target: QRectF, screen_rows: float
    ) -> None:
        """`target` is where all of the tiles would lie, and `frame` the part that is seen.

        The look has gains for the columns of all the tiles.
        """
        # Qt's scaling skips rows when it shrinks by much, and thin lines would vanish.
        rows = next((ROWS // n for n in (1, 2, 4) if ROWS // n <= 1.7 * screen_rows), ROWS // 8)
        looks = [look._replace(gains=look.gains[_columns(slot)]) for slot in range(len(tiles))]
        common = hash(look.layers.tobytes()), float(look.row_gains[0]), rows
        wanted = [
            (tile, tile.revision, own.gains.tobytes(), common)
            for tile, own in zip(tiles, looks, strict=True)
        ]
        before, slots = self._pixels, {inputs: slot for slot, inputs in enumerate(self._coloured)}
        if tiles != self._tiles or rows != len(before):
            self._pixels = np.empty((rows, len(tiles) * TILE_COLUMNS), np.uint32)
        for slot, (tile, inputs) in enumerate(zip(tiles, wanted, strict=True)):
            if inputs not in slots:
                colour(tile.cells, tile.kinds, looks[slot], self._pixels, slot * TILE_COLUMNS)
            elif self._pixels is not before:
                self._pixels[:, _columns(slot)] = before[:, _columns(slots[inputs])]
        self._tiles, self._coloured = tiles, wanted
        self.show_pixels(self._pixels, frame, target)


def _columns(slot: int) -> slice:
    return slice(slot * TILE_COLUMNS, (slot + 1) * TILE_COLUMNS)
