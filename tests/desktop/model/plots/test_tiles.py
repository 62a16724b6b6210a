import numpy as np

from hpr_desktop.model.plots.cells import MIXTURE, STEMS
from hpr_desktop.model.plots.tiles import Tiles, step_for
from tests.desktop.model.plots.sounds import EndlessTone, SharedOut, tone_song


def refined(tiles, stems, step, region=None):
    found = tiles.over(region or (0, tiles.song.frames), step, stems.split)
    while tiles.refine(found, stems):
        pass
    return found


def loudest_stems(tile):
    return set(tile.cells[tile.kinds == STEMS, :3].max(axis=2).argmax(axis=1))


def test_only_what_is_separated_is_shown_as_stems_and_the_rest_follows():
    song = tone_song()
    tiles, stems = Tiles(song, 2.0), SharedOut(song, (1, 0, 0), [(0, 32_000)])
    (tile,) = refined(tiles, stems, 512)
    assert set(tile.kinds[:55]) == {STEMS}
    assert set(tile.kinds[62:125]) == {MIXTURE}
    stems.regions = [(0, song.frames)]
    refined(tiles, stems, 512)
    assert set(tile.kinds[:125]) == {STEMS}


def test_the_old_picture_stays_until_the_new_method_replaces_it():
    song = tone_song()
    tiles, newer = Tiles(song, 2.0), SharedOut(song, (0, 1, 0), [], beta=3.0)
    (old,) = refined(tiles, SharedOut(song, (1, 0, 0)), 512)
    (new,) = refined(tiles, newer, 512)
    assert np.array_equal(new.cells, old.cells)
    newer.regions = [(0, song.frames)]
    refined(tiles, newer, 512)
    assert (loudest_stems(old), loudest_stems(new)) == ({0}, {1})


def test_a_new_zoom_level_starts_from_the_right_columns_of_another():
    song = tone_song()
    tiles, stems = Tiles(song, 2.0), SharedOut(song, (1, 0, 0))
    known = tiles.over((0, song.frames), 256, stems.split)
    for tile in known:
        tile.kinds[:], tile.cells[:, 0, 0] = STEMS, tile.first + np.arange(128)
    (coarser,) = tiles.over((0, song.frames), 512, stems.split)
    (finer,) = tiles.over((40_960, 41_000), 64, stems.split)
    assert np.array_equal(coarser.cells[:, 0, 0], 1 + 2 * np.arange(128))
    assert np.array_equal(finer.cells[:, 0, 0], 160 + np.arange(128) // 4)


def test_memory_is_bounded_and_the_newest_tiles_stay():
    tiles = Tiles(EndlessTone(hours=4), 2.0)
    seen = [tiles.over((start, start + 1), 64, None)[0] for start in range(0, 4_000_000, 8192)]
    assert len(tiles) * seen[0].cells.nbytes <= 100 * 2**20 < len(seen) * seen[0].cells.nbytes
    assert tiles.over((seen[-2].start, seen[-2].stop), 64, None) == [seen[-2]]


def test_a_view_of_hours_reads_only_excerpts():
    song = EndlessTone(hours=4)
    stems = SharedOut(song, (1, 0, 0))
    found = refined(Tiles(song, 2.0), stems, step_for(song.frames, 256))
    assert loudest_stems(found[0]) == {0}
    assert song.frames_read < song.frames / 50
