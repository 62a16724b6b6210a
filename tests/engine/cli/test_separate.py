from pathlib import Path

import numpy as np
import pytest

from hpr_engine.io.readers.decode import read
from hpr_engine.methods import make_method
from hpr_engine.remix import Setting
from hpr_engine.saved import RemixFile, save_remix
from hpr_engine.separation import separate
from hpr_engine.stems import METHOD_STEMS
from tests.audio_files import RATE, files_in


def stems_in(folder):
    return [read(f"{folder}/{name}.wav")[0] for name in METHOD_STEMS]


def test_it_writes_three_stems_that_add_up_and_reports_their_levels(hpr):
    result = hpr("separate song.wav -o out/deep")
    assert (result.status, result.err, result.out.count("LUFS, peak")) == (0, "", 3)
    np.testing.assert_allclose(sum(stems_in("out/deep/song")), read("song.wav")[0], atol=1e-6)


@pytest.mark.parametrize(
    "words", ["song.wav --method hpr --beta 3 --start 0.2 --stop 0:00.6", "song.hpr --loop"]
)
def test_method_and_region_come_from_flags_or_a_saved_remix(hpr, words):
    method, loop = make_method("hpr", beta=3), (4_410, 13_230)
    save_remix(Path("song.hpr"), RemixFile(Path("song.wav"), (Setting(), Setting(method)), 1, loop))
    assert hpr(f"separate {words} -o out").status == 0
    expected = separate(read("song.wav")[0], RATE, method, start=loop[0], stop=loop[1])
    np.testing.assert_allclose(stems_in("out/song"), expected, atol=1e-7)


def test_the_format_gives_the_suffix(hpr):
    assert hpr("separate song.wav -o out --format FLAC --method hp").status == 0
    assert files_in(Path("out")) == [f"song/{name}.flac" for name in METHOD_STEMS]
