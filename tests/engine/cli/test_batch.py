import os
import shutil
from pathlib import Path

import mutagen
import numpy as np
import pytest

from hpr_engine.cli import batch as cli_batch
from hpr_engine.cli.main import main
from hpr_engine.io.disk import own_results
from hpr_engine.io.disk.places import config_dir
from hpr_engine.io.readers.decode import read
from tests.audio_files import RATE, files_in, music, posix_only, random_tree, write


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
    if seed % 3 == 0 and command[0] == "separate":
        command += ["--stems", "harmonic", "--name", "{song}"]
    result = hpr([*command, *map(str, named), "-o", f"{output}/"])
    told = result.out + result.err

    def is_found(song):
        """A search passes over the output folder, and over stems that lie beside their song."""
        searched = [top for top in named if top in song.parents]
        result = song.stem == "harmonic" or "--name" in command
        return song in named or any(
            not (output in song.parents and (result if top == output else top in output.parents))
            for top in searched
        )

    for song in songs:
        if any(map(song.is_relative_to, named)):
            assert song.read_bytes() == songs[song]
        if is_found(song):
            assert f"{song} -> " in told or f"{song}: " in told


def test_overwriting_within_a_named_folder_replaces_our_results_and_never_a_song(hpr):
    for name in ("m/a.wav", "m/b.wav", "m/live/a.wav"):
        write(Path(name), music())
    before = Path("m/live/a.wav").read_bytes()
    for level in (-3, -6):
        result = hpr(f"remix m -o m/live --output-level {level} --overwrite")
        assert result.status == 1 and "1 done, 1 failed" in result.out
    assert Path("m/live/a.wav").read_bytes() == before


@pytest.mark.parametrize(
    "command", ["separate --method hp --stems percussive", "voice --stems voice", "remix"]
)
def test_no_command_replaces_a_song_in_an_input_folder(hpr, command):
    write(Path("m/a.wav"), music(0.1))
    before = write(Path("m/live/a.wav"), music(0.2)).read_bytes()
    result = hpr(f"{command} m -o m/live --name {{song}} --overwrite")
    assert result.status == 1 and "never written over" in result.err
    assert Path("m/live/a.wav").read_bytes() == before


@pytest.mark.parametrize("kind", ["wav", "aiff", "flac", "mp3", "ogg", "opus", "m4a"])
def test_a_retagged_result_is_replaced_but_not_a_song_in_its_place(hpr, kind):
    write(Path("m/a.wav"), music(0.3))
    command = f"remix m -o m/out --format {kind} --overwrite"
    assert hpr(command).status == 0
    (result,) = Path("m/out").iterdir()
    tagged = mutagen.File(result)
    if tagged.tags is None:
        tagged.add_tags()
    if isinstance(tagged.tags, mutagen.id3.ID3):
        tagged.tags.add(mutagen.id3.TIT2(text="long " * 9000))
    else:
        tagged["\xa9nam" if kind == "m4a" else "title"] = "long " * 9000
    tagged.save(**({"v1": 2} if kind == "mp3" else {}))
    assert hpr(command).status == 0
    assert hpr(f"remix m/a.wav -o mine/ --output-level -1 --format {kind}").status == 0
    song = shutil.copy(Path("mine", result.name), result).read_bytes()
    assert hpr(command).status == 1 and result.read_bytes() == song


@pytest.mark.parametrize("output", ["m", "m/stems"])
def test_stems_among_their_songs_can_be_made_again_even_without_notes(hpr, output):
    write(Path("m/a.wav"), music(0.1))
    command = f"separate m -o {output} --method hp --overwrite"
    assert [hpr(command).status for _ in range(2)] == [0, 0]
    shutil.rmtree(config_dir())
    assert hpr(command).status == 0
    song = write(Path(output, "a/harmonic.wav"), music(0.2)).read_bytes()
    assert hpr(command).status == 1 and Path(output, "a/harmonic.wav").read_bytes() == song


def test_notes_of_results_do_not_pile_up(hpr, monkeypatch):
    def notes():
        return [path for path in config_dir().rglob("*") if path.is_file()]

    for level in (-1, -2):
        hpr(f"remix song.wav -o a.wav --output-level {level} --overwrite")
    assert len(notes()) == 1
    monkeypatch.setattr(own_results, "_NOTES_PER_FOLDER", 1)
    for number in range(300):
        own_results.note_result(newest := shutil.copy("a.wav", Path(f"{number}.wav")))
    assert len(notes()) <= 256 and own_results.is_own_result(newest)


@posix_only
@pytest.mark.parametrize("output", ["m/linked", "far", "far/live"])
def test_songs_behind_a_linked_folder_are_as_safe(hpr, output):
    for name in ("m/a.wav", "far/a.wav", "far/live/a.wav"):
        write(Path(name), music(0.1))
    Path("m/linked").symlink_to("../far")
    before = Path(output, "a.wav").read_bytes()
    assert hpr(f"remix m -o {output} --output-level -3 --overwrite").status == 1
    assert Path(output, "a.wav").read_bytes() == before


@pytest.mark.parametrize(
    ("inputs", "expected"),
    [
        ("cd", "1 2 10"),
        ("cd/*.wav", "1 2 10"),
        ("cd/1.wav cd/10.wav cd/2.wav", "1 2 10"),
        ("cd/10.wav cd/1.wav cd/2.wav", "1 2 10"),  # as in a locale that ignores the dot
        ("cd/2.wav cd/10.wav cd/1.wav", "2 10 1"),
    ],
)
def test_an_album_is_joined_in_track_order(hpr, monkeypatch, inputs, expected):
    def record(batch, *_):
        joined.extend(each.item.source.stem for each in batch.assignments)
        return batch

    joined = []
    monkeypatch.setattr(cli_batch, "with_album_gain", record)
    for number in (1, 2, 10):
        write(Path(f"cd/{number}.wav"), music(0.1))
    assert hpr(f"remix {inputs} -o out --album").status == 0
    assert joined == expected.split()


def test_skipping_twice_the_files_takes_twice_the_work(hpr, monkeypatch):
    def looks_at_disk(count):
        for folder in ("in", "out"):
            for number in range(count):
                write(Path(folder, f"{number}.wav"), music(0.01))
        calls, stat = [], os.stat
        with monkeypatch.context() as patch:
            patch.setattr(os, "stat", lambda *a, **k: calls.append(a) or stat(*a, **k))
            assert f"{count} skipped" in hpr("remix in -o out --skip-existing").out
        return len(calls)

    looks_at_disk(2)  # imports
    assert 2.1 * looks_at_disk(30) > looks_at_disk(60)
