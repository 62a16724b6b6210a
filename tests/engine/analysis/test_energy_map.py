from threading import Event

import numpy as np
import pytest

from benchmarks.material import paper_item
from hpr_engine.analysis.energy_map import AXES, energy_grid, energy_shares, map_energy
from hpr_engine.errors import Cancelled
from hpr_engine.methods import make_method
from hpr_engine.separation import separate
from hpr_engine.source import ArraySource
from tests.shared_audio import shared


def paper_map(name):
    """Shares as (rows, columns, stem)."""
    shared("paper")
    parts, rate = paper_item()
    grid = energy_grid(make_method(name))
    shares = np.full((len(grid.rows.values), len(grid.columns.values), 3), np.nan)
    for cell, values in map_energy(ArraySource(sum(parts.values()), rate), grid):
        shares[cell] = values
    return shares


def test_the_residual_grows_with_beta_and_the_harmonic_stem_with_the_frame():
    shares = paper_map("hpr")
    assert (np.diff(shares[..., 2], axis=1) > 0).all()
    assert (np.diff(shares[..., 0], axis=0) > 0).all()
    np.testing.assert_allclose(shares[3, 2], 1 / 3, atol=0.08)  # 1024 samples and β = 2


def test_in_two_passes_the_harmonic_stem_does_not_depend_on_beta_p():
    shared("paper")
    parts, rate = paper_item()
    grid = energy_grid(make_method("hpr-i"))
    first, last = (separate(sum(parts.values()), rate, grid.method_at((2, c))) for c in (0, -1))
    np.testing.assert_array_equal(first.harmonic, last.harmonic)
    shares = paper_map("hpr-i")
    assert np.ptp(shares[..., 0], axis=1).max() < 1e-6
    assert (np.diff(shares[..., 1], axis=1) < 0).all()


def test_silence_has_no_shares():
    assert energy_shares(ArraySource(np.zeros(5000), 8000), make_method("hpr")) == (0, 0, 0)


def test_shares_are_of_the_region_asked_for():
    audio = np.sin(np.arange(32_000) / 3)
    audio[16_000:] = 0
    audio[20_000::2000] = 1
    source, method = ArraySource(audio, 8000), make_method("hpr")
    assert energy_shares(source, method, 2000, 12_000)[0] > 0.99
    assert energy_shares(source, method, 19_000)[1] > 0.99


@pytest.mark.parametrize("name", AXES)
def test_the_map_starts_at_the_current_setting_and_keeps_its_other_parameters(name):
    method = make_method(name, stereo="linked")
    grid = energy_grid(method)
    assert grid.method_at(grid.cells()[0]) == method
    assert len({grid.method_at(cell) for cell in grid.cells()}) == len(grid.cells())


def test_cancelling_stops_the_map():
    cancel = Event()
    source = ArraySource(np.ones(5000), 8000)
    cells = map_energy(source, energy_grid(make_method("hpr")), cancel=cancel)
    next(cells)
    cancel.set()
    with pytest.raises(Cancelled):
        next(cells)
