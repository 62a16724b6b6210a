import numpy as np
import pytest

from hpr_desktop.model.plots import cells
from hpr_desktop.model.plots.cells import COLOURS, ROWS, SHADES, STEMS, TINTS, Look
from hpr_engine.stems import STEM_COUNT


def encoded(amplitudes, total):
    return cells.encode(np.square(np.float32([*amplitudes, total]))[None, :, None].repeat(ROWS, 2))


def shade_and_tint(column, gains, height=ROWS):
    """Colours with a palette in which each colour is its own index."""
    palette = np.arange(SHADES * COLOURS, dtype=np.uint32).reshape(SHADES, COLOURS)
    by_layer, ones = np.float32([[gains, (0,) * 5, (0,) * 5]]), np.ones((3, 5, ROWS), np.float32)
    pixels, look = np.zeros((height, 1), np.uint32), Look(by_layer, ones, ones[0, 0], palette)
    cells.colour(column, np.uint8([STEMS]), look, pixels, 0)
    return np.divmod(pixels[:, 0], COLOURS)


@pytest.mark.parametrize("phase", [1, 1j], ids=["in phase", "unrelated"])
@pytest.mark.parametrize(
    "gains", [(1, 1, 1, 0, 0), (0, 1, 0, 1, 0), (1, 4, 0, 0, 1), (0.2, 1, 1, 1, 1)]
)
def test_a_cell_gives_the_true_level_of_a_mix(phase, gains):
    column = encoded((0.1, 0.05, 0, 0, 0), abs(0.1 + 0.05 * phase))
    true_db = 20 * np.log10(abs(gains[0] * 0.1 + gains[1] * 0.05 * phase))
    assert 10 * np.log10(cells.mix_power(column[0, :, 0], gains)) == pytest.approx(true_db, abs=0.3)
    shades, _ = shade_and_tint(column, gains)
    assert cells.shade_levels()[shades[0]] == pytest.approx(true_db, abs=0.5)


def test_the_tint_is_that_of_the_stem_heard_loudest():
    column = encoded((0.1, 0.03, 0.01, 0.003, 0.001), 0.11)
    mixes = (1, 1, 1, 1, 1), (0.1, 1, 1, 1, 1), (0, 0, 1, 1, 1), (0, 0, 0, 1, 1), (0, 0, 0, 0, 1)
    tints = [shade_and_tint(column, gains)[1][0] for gains in mixes]
    assert [(tint // TINTS // STEM_COUNT, tint % TINTS) for tint in tints] == [
        (n, 0) for n in range(5)
    ]
    even = shade_and_tint(column, (0.1, 0, 1, 0, 0))[1][0]
    assert even % TINTS == TINTS - 1 and {*divmod(even // TINTS, STEM_COUNT)} == {0, 2}


@pytest.mark.parametrize("row", [0, 321, ROWS - 1])
def test_a_thin_line_survives_in_a_low_picture(row):
    column = np.zeros((1, 6, ROWS), np.uint8)
    column[0, 0, row] = 200
    shades, _ = shade_and_tint(column, (1, 1, 1, 1, 1), ROWS // 4)
    assert shades[::-1][row // 4] == 200
    assert np.count_nonzero(shades) == 1
