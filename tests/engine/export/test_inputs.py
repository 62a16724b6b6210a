from pathlib import Path

import pytest

from hpr_engine.export.inputs import find_inputs, told_apart
from tests.audio_files import music, posix_only, write, write_with_ffmpeg
from tests.media import noise, write_film


def touch(folder, *names):
    for name in names:
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_text("content")
    return [folder / name for name in names]


def names(paths, output=None):
    return [item.name.as_posix() for item in told_apart(find_inputs(paths, output))]


def test_a_folder_gives_its_audio_in_order_and_keeps_its_subfolders(tmp_path):
    touch(
        tmp_path, "b.MP3", "a.v2.flac", "cd 2/a.mp4", "cover.jpg", "._b.mp3", ".git/c.wav", "r.hpr"
    )
    write(tmp_path / "no suffix", music(0.01))
    assert names([tmp_path]) == ["a.v2", "b", "no suffix", "cd 2/a"]


def test_a_file_named_twice_is_done_once(tmp_path):
    (song,) = touch(tmp_path, "a/song.wav")
    assert names([song, tmp_path / "a" / ".." / "a" / "song.wav", tmp_path / "a"]) == ["song"]


@pytest.mark.parametrize(
    "expected",
    [
        {"song.wav": "song (wav)", "song.flac": "song (flac)", "other.wav": "other"},
        {"a/song.wav": "song (a)", "b/SONG.wav": "SONG (b)"},
        {"a/x/s.wav": "s (x) (1)", "b/x/s.wav": "s (x) (2)", "s.wav": "s (top)"},
        {"s.wav": "s (wav) (1)", "s.mp3": "s (mp3)", "s (wav).wav": "s (wav) (2)"},
        {"a/\u00e9.wav": "\u00e9 (a)", "b/e\u0301.wav": "e\u0301 (b)"},
        {"...wav": "audio", "etc..wav": "etc"},
    ],
)
def test_names_never_collide_and_do_not_depend_on_the_order(tmp_path, expected):
    paths = touch(tmp_path / "top", *expected)
    assert names(paths) == names(paths[::-1])[::-1]
    assert sorted(names(paths)) == sorted(expected.values())


def test_results_of_an_earlier_run_are_not_inputs(tmp_path):
    touch(tmp_path, "a/song.wav", "a/stems/song/harmonic.wav", "b/song.wav", "b/song/harmonic.wav")
    assert names([tmp_path / "a"], tmp_path / "a" / "stems") == ["song"]
    assert names([tmp_path / "b"], tmp_path / "b") == ["song"]


@posix_only
def test_a_link_back_to_the_folder_is_not_followed(tmp_path):
    touch(tmp_path, "song.wav")
    (tmp_path / "again").symlink_to(tmp_path)
    assert names([tmp_path]) == ["song"]


@posix_only
def test_a_linked_folder_is_searched_once_and_a_broken_link_is_listed(tmp_path):
    touch(tmp_path, "m/z/own.wav", "far/song.wav")
    links = {"m/a": "m/z", "m/b": "far", "m/c": "far", "far/back": "m", "m/away": "unplugged"}
    for link, target in links.items():
        (tmp_path / link).symlink_to(tmp_path / target)
    assert names([tmp_path / "m"]) == ["away", "z/own", "b/song"]


def test_numbers_in_names_are_in_natural_order(tmp_path):
    wanted = ["1", "02 b", "10", "a", "a 2", "B", "cd 2/9", "cd 2/11", "cd 10/1"]
    touch(tmp_path, *(f"{name}.wav" for name in wanted))
    assert names([tmp_path]) == wanted


def test_what_cannot_be_found_stays_in_the_list(tmp_path):
    assert [item.source for item in find_inputs([tmp_path, Path("gone")])] == [
        tmp_path,
        Path("gone"),
    ]


def test_a_folder_gives_every_type_that_can_be_read_in_any_letter_case(tmp_path):
    for name, muxer, codec in [("a.MTS", "mpegts", "ac3"), ("b.Flv", "flv", "aac")]:
        write_film(tmp_path / name, [noise(0.2)], muxer, codec)
    for name, muxer, codec in [
        ("c", "wv", "wavpack"),
        ("d.x", "adts", "aac"),
        ("e.EC3", "eac3", "eac3"),
    ]:
        write_with_ffmpeg(tmp_path / name, noise(0.2), 48_000, muxer, codec)
    (tmp_path / "script.ts").write_text("export const gain = 6;\n" * 99)
    assert [item.name.name for item in find_inputs([tmp_path])] == list("abcde")


@pytest.mark.parametrize("words", ["riff in E minor", "caffeine", "MAC or PC", "DSD rips"])
def test_notes_that_begin_like_a_format_are_not_audio(tmp_path, words):
    touch(tmp_path, "song.wav")
    (tmp_path / "notes.txt").write_text(words)
    assert [item.source.name for item in find_inputs([tmp_path])] == ["song.wav"]
