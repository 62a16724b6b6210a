import tracemalloc

import numpy as np
import pytest
import soundfile

from hpr_desktop.model.stems import cell_shelf
from hpr_desktop.model.stems.stem_store import StemStore
from hpr_engine.errors import HprError
from hpr_engine.io.readers.decode import open_audio
from hpr_engine.methods import make_method
from hpr_engine.remix import Split
from hpr_engine.stems import Stems

RATE = 8_000
FRAMES = 60 * RATE + 123
STEMS = np.random.default_rng(0).uniform(-0.2, 0.2, (3, FRAMES, 2)).astype(np.float32)


@pytest.fixture
def store(tmp_path, monkeypatch):
    """A store with room in memory for about a tenth of its song."""
    monkeypatch.setattr(cell_shelf, "MEMORY_BYTES", 0)
    soundfile.write(tmp_path / "song.wav", STEMS.sum(axis=0), RATE)
    with open_audio(tmp_path / "song.wav") as song:
        store = StemStore(song, Split(make_method("hpr")))
        yield store
        store.close()


def fill(store, cells):
    for cell in cells:
        start, stop = store.region(range(cell, cell + 1))
        store.write(range(cell, cell + 1), Stems(*STEMS[:, start:stop]))


def test_only_finished_regions_are_given(store):
    fill(store, [1, 2, len(store.done) - 1])
    cell = store.cell
    assert store.finished() == [(cell, 3 * cell), (60 * RATE, FRAMES)]
    assert store.read(cell - 1, 2 * cell) is None
    assert store.read(cell, 3 * cell + 1) is None
    np.testing.assert_array_equal(store.read(cell + 5, 3 * cell), STEMS[:, cell + 5 : 3 * cell])


def test_a_long_song_goes_to_disk_in_any_order_and_reads_back_exactly(store):
    fill(store, [0])  # compiles
    tracemalloc.start()
    fill(store, np.random.default_rng(0).permutation(range(1, len(store.done))).tolist())
    held = tracemalloc.get_traced_memory()[0]
    tracemalloc.stop()
    assert held < STEMS.nbytes / 5
    assert store.progress == 1
    np.testing.assert_array_equal(store.read(0, FRAMES), STEMS)
    products = (STEMS * STEMS.sum(axis=0)).sum(axis=(1, 2))
    np.testing.assert_allclose(store.energy.sum(axis=0)[:3], products, rtol=1e-4)


def test_without_disk_space_the_newest_cells_are_kept_and_the_cause_is_given(store, monkeypatch):
    def no_room(*_):
        raise HprError("not enough space")

    monkeypatch.setattr(cell_shelf, "ScratchAudio", no_room)
    fill(store, range(40))
    assert store.problem == "not enough space"
    [(start, stop)] = store.finished()
    assert 0 < start < stop == 40 * store.cell
    np.testing.assert_array_equal(store.read(start, stop), STEMS[:, start:stop])


def test_a_closed_store_has_nothing_and_takes_nothing(store):
    fill(store, range(40))
    store.close()
    fill(store, [0])
    assert store.read(0, 10) is None
    assert store.finished() == []
