"""The spectrogram's cache: tiles of columns, at zoom levels a factor of two apart."""

import math
from typing import NamedTuple

import numpy as np

from hpr_desktop.model.plots.cells import EMPTY, MIXTURE, PLANES, ROWS, STEMS
from hpr_desktop.model.plots.spectrum import Columns, Reader
from hpr_desktop.model.stems.stem_store import StemStore, covered, runs
from hpr_engine.remix import Split
from hpr_engine.source import Region, Source

TILE_COLUMNS = 128
MAX_TILES = 32 * 2**20 // (TILE_COLUMNS * PLANES * ROWS)
_MAX_COLUMNS = 2048  # in a view, give or take half a level; more adds work but hardly detail
_MAX_LENDERS = 5


class TileKey(NamedTuple):
    split: Split | None  # None for the backdrop, which any stems may fill
    step: int
    place: int


class Tile:
    """Columns that the background thread fills while the GUI thread draws them.

    No lock: `revision` rises after each write, so a half-written column is drawn again at once.
    """

    def __init__(self, key: TileKey) -> None:
        self.key = key
        self.step = key.step
        self.first = key.place * TILE_COLUMNS
        self.start, self.stop = self.first * key.step, (self.first + TILE_COLUMNS) * key.step
        self.cells = np.zeros((TILE_COLUMNS, PLANES, ROWS), np.uint8)
        self.kinds = np.full(TILE_COLUMNS, EMPTY, np.uint8)
        self.measured = np.zeros(TILE_COLUMNS, bool)  # the others are borrowed or empty
        self.revision = 0

    def borrow(self, other: "Tile") -> None:
        """Fill empty or unseparated columns from a tile of another zoom level or method."""
        offset = self.start - other.start + self.step // 2
        first = max(-(offset // self.step), 0)
        last = min(-((offset - TILE_COLUMNS * other.step) // self.step), TILE_COLUMNS)
        theirs = (offset + self.step * np.arange(first, last)) // other.step
        kinds = other.kinds[theirs]
        better = kinds > self.kinds[first:last]
        if better.any():
            self.cells[first:last][better] = other.cells[theirs[better]]
            self.kinds[first:last][better] = kinds[better]


def step_for(span: float, pixels: int) -> int:
    """The zoom level, in samples per column, nearest to one column for each pixel."""
    return 2 ** max(0, round(math.log2(span / min(max(pixels, 1), _MAX_COLUMNS))))


class Tiles:
    """One song's tiles. The least recently used go when there are too many.

    A new tile starts as a copy of what other tiles know of its time, so that neither zooming nor
    a new parameter ever blanks the picture.
    """

    def __init__(self, song: Source, ceiling: float) -> None:
        self.song = song
        self.ceiling = ceiling  # the highest amplitude that a cell can hold
        self._tiles: dict[TileKey, Tile] = {}  # the most recently used last

    def __len__(self) -> int:
        return len(self._tiles)

    def over(self, region: Region, step: int, split: Split | None) -> list[Tile]:
        """The tiles that cover a region, made if need be. GUI thread."""
        width = step * TILE_COLUMNS
        start, stop = max(region[0], 0), min(region[1], self.song.frames)
        places = range(start // width, -(-stop // width)) if start < stop else range(0)
        return [self._tile(TileKey(split, step, place)) for place in places]

    def _tile(self, key: TileKey) -> Tile:
        tile = self._tiles.pop(key) if key in self._tiles else self._new_tile(key)
        self._tiles[key] = tile
        if len(self._tiles) > MAX_TILES:
            del self._tiles[next(iter(self._tiles))]
        return tile

    def _new_tile(self, key: TileKey) -> Tile:
        tile, level = Tile(key), key.step.bit_length()
        newest_first = reversed(self._tiles.values())
        lenders = [t for t in newest_first if t.start < tile.stop and t.stop > tile.start]
        lenders.sort(key=lambda other: abs(other.step.bit_length() - level))
        backdrop = [lender for lender in lenders if lender.key.split is None]
        within = -(-(self.song.frames - tile.start) // tile.step)
        for lender in lenders[:_MAX_LENDERS] + backdrop:
            tile.borrow(lender)
            if tile.kinds[:within].min() == STEMS:
                break
        return tile

    def refine(self, tiles: list[Tile], stems: StemStore | None) -> bool:
        """Measure one batch of columns, or return False if none can be. Background thread."""
        finished = [] if stems is None else stems.finished()
        for tile in tiles:
            if tile.measured.all() and tile.kinds.min() == STEMS:
                continue
            columns = Columns(self.song, tile.step, self.ceiling)
            starts = tile.start + np.arange(TILE_COLUMNS) * tile.step
            reach = columns.reach
            ready = covered(finished, starts - reach, starts + tile.step + reach, self.song.frames)
            # One column past the end, for the picture's last pixel to blend with.
            within = starts < self.song.frames + tile.step
            has_stems = tile.kinds == STEMS
            if stems is not None and (todo := runs(within & ready & ~(tile.measured & has_stems))):
                return _measure(tile, columns, todo[0], stems.read_by_table, STEMS)
            if todo := runs(within & ~tile.measured & ~has_stems):
                return _measure(tile, columns, todo[0], lambda *r: [self.song.read(*r)], MIXTURE)
        return False


def _measure(tile: Tile, columns: Columns, run: tuple[int, int], read: Reader, kind: int) -> bool:
    first, count = run[0], min(run[1] - run[0], columns.batch)
    cells = columns.measure(read, tile.first + first, count)
    if cells is None:
        return False
    part = slice(first, first + count)
    tile.cells[part], tile.kinds[part], tile.measured[part] = cells, kind, True
    tile.revision += 1
    return True
