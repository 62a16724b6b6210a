from pathlib import Path

import numpy as np
import pytest

from hpr_engine.cli.main import main
from hpr_engine.io.readers.decode import read
from tests.audio_files import RATE, files_in, music, random_tree, write


def test_bad_files_get_a_line_each_and_do_not_stop_the_rest(hpr):
    write(Path("album/2.flac"), music(0.2), RATE, "PCM_16", "FLAC")
    Path("album/1.mp3").write_text("not audio")
    Path("nothing").mkdir()
    result = hpr("separate gone.wav album nothing song.wav -o out --method hp")
    assert result.status == 1
    assert sorted(path.name for path in Path("out").iterdir()) == ["2", "song"]
    failed = ["gone.wav", str(Path("album/1.mp3")), "nothing"]
    assert [line.split(": ")[1] for line in result.err.splitlines()] == failed
    summary = ["5 files: 2 done, 3 failed", *(f"  failed: {name}" for name in failed)]
    assert result.out.splitlines()[-4:] == summary


def test_inputs_of_the_same_name_each_get_a_result(hpr):
    write(Path("a/song.wav"), music(0.1))
    write(Path("b/song.wav"), music(0.2))
    assert hpr("remix a b -o out").status == 0
    assert [len(read(f"out/song ({name}).wav")[0]) for name in "ab"] == [2205, 4410]


def test_existing_results_are_refused_skipped_or_replaced(hpr):
    write(Path("other.wav"), music(0.1))
    older = write(Path("out/song.wav"), music(0.2)).read_bytes()
    refused = hpr("remix song.wav -o out")
    assert refused.status == 1 and "--overwrite" in refused.err
    resumed = hpr("remix song.wav other.wav -o out --skip-existing")
    assert (resumed.status, resumed.out.splitlines()[-1]) == (0, "2 files: 1 done, 1 skipped")
    assert Path("out/song.wav").read_bytes() == older
    assert hpr("remix song.wav -o out --overwrite").status == 0
    np.testing.assert_array_equal(read("out/song.wav")[0], read("song.wav")[0])


def test_no_input_of_the_run_is_written_over(hpr):
    before = write(Path("song/harmonic.wav"), music(0.1)).read_bytes()
    result = hpr("separate song.wav song/harmonic.wav -o . --overwrite --method hp")
    assert result.status == 1 and "is an input" in result.err
    assert files_in(Path("song")) == ["harmonic.wav"]
    assert Path("song/harmonic.wav").read_bytes() == before


def test_a_truncated_file_is_done_with_a_warning(hpr):
    Path("cut.wav").write_bytes(Path("song.wav").read_bytes()[: 44 + 2 * RATE])
    result = hpr("remix cut.wav -o a.wav")
    assert (result.status, len(read("a.wav")[0])) == (0, RATE // 2)
    assert result.err.startswith("hpr: warning: cut.wav: the file is truncated")


def test_a_resumed_run_does_not_take_its_named_results_for_inputs(hpr):
    write(Path("album/a.wav"), music())
    words = ["remix", "album", "-o", "album", "--name", "{song} quiet", "--output-level", "-3"]
    assert [main([*words, "--skip-existing"]) for _ in range(2)] == [0, 0]
    assert sorted(path.name for path in Path("album").iterdir()) == ["a quiet.wav", "a.wav"]


def test_songs_in_a_folder_that_is_named_like_a_song_are_done_too(hpr):
    for name in ("Album.wav", "Album/01.wav", "Album/02.wav"):
        write(Path("m", name), music(0.1))
    assert hpr("remix m -o m --format flac").out.splitlines()[-1] == "3 files: 3 done"


def test_a_named_file_is_never_taken_for_a_result(hpr):
    for name in ("a.wav", "a v2.wav"):
        write(Path(name), music(0.1))
    result = hpr(
        ["remix", "a.wav", "a v2.wav", "-o", ".", "--name", "{song} v2", "--skip-existing"]
    )
    assert "2 files: 1 done, 1 failed" in result.out


@pytest.mark.parametrize("seed", range(40))
def test_any_run_leaves_every_input_intact_and_accounted_for(hpr, tmp_path, seed):
    rng = np.random.default_rng(seed)
    songs, named, output = random_tree(rng, tmp_path / "tree")
    command = rng.choice(["separate --method hp", "remix --output-level -6"]).split()
    command += rng.choice(["", "--overwrite", "--overwrite", "--skip-existing"]).split()
    command += rng.choice(["", "", "--format flac", "--album", "--name {song}/{stem}"]).split()
    result = hpr([*command, *map(str, named), "-o", f"{output}/"])
    told = result.out + result.err

    def is_input(song):
        """A search passes over the output folder, and over stems that lie beside their song."""
        searched = [top for top in named if top in song.parents]
        result = song.stem == "harmonic" or "--name" in command
        return song in named or any(
            not (output in song.parents and (result if top == output else top in output.parents))
            for top in searched
        )

    for song in filter(is_input, songs):
        assert song.read_bytes() == songs[song]
        assert f"{song} -> " in told or f"{song}: " in told


def test_overwriting_within_a_named_folder_replaces_our_results_and_never_a_song(hpr):
    for name in ("m/a.wav", "m/b.wav", "m/live/a.wav"):
        write(Path(name), music())
    before = Path("m/live/a.wav").read_bytes()
    for level in (-3, -6):
        result = hpr(f"remix m -o m/live --output-level {level} --overwrite")
        assert result.status == 1 and "1 done, 1 failed" in result.out
    assert Path("m/live/a.wav").read_bytes() == before
