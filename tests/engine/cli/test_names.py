from pathlib import Path

import pytest

from hpr_engine.io import open_audio
from tests.audio_files import files_in, music, write

SEPARATE = ["separate", "song.wav", "-o", "o", "--method", "hp"]


@pytest.mark.parametrize(
    ("flags", "names"),
    [
        (["--stems", "Percussive, harmonic"], ["song/harmonic.wav", "song/percussive.wav"]),
        (["--stems", "residual", "--name", "{song} ({stem})"], ["song (residual).wav"]),
        (["--stems", "residual", "--name", "{stem}s/{song}.flac"], ["residuals/song.flac"]),
        (["--stems", "residual", "--name", "air"], ["song/air.wav"]),
    ],
)
def test_stems_are_chosen_and_named(hpr, flags, names):
    assert hpr(SEPARATE + flags).status == 0
    assert files_in(Path("o")) == names


def test_a_chosen_stem_is_the_one_that_a_full_run_writes_and_its_title_says_which(hpr):
    hpr(SEPARATE)
    hpr([*SEPARATE, "--stems", "percussive", "--name", "{song} drums"])
    assert Path("o/song drums.wav").read_bytes() == Path("o/song/percussive.wav").read_bytes()
    with open_audio("o/song drums.wav") as file:
        assert file.tags == {"title": "song (percussive)"}


def test_remixes_take_a_name_too_whatever_the_songs_are_called(hpr):
    write(Path("{stem}.wav"), music(0.1))
    assert hpr(["remix", "song.wav", "{stem}.wav", "-o", "o", "--name", "{song} v1.2"]).status == 0
    assert files_in(Path("o")) == ["song v1.2.wav", "{stem} v1.2.wav"]


@pytest.mark.parametrize(
    ("flags", "reason"),
    [
        ("--stems drums", "no stem 'drums'"),
        ("--name {song}", "must hold {stem}"),
        ("--name {title}-{stem}", "not {title}"),
        ("--name {stem", "not {stem"),
        ("--name ../{stem}", "within the output folder"),
        ("--name /{song}{stem}", "within the output folder"),
        ("--name c:{stem}", "cannot contain ':'"),
        ("--format video", "only a remix"),
    ],
)
def test_a_choice_that_cannot_work_is_refused_before_any_work(hpr, flags, reason):
    result = hpr(SEPARATE + flags.split())
    assert result.status == 2 and reason in result.err
    assert files_in(Path()) == ["song.wav"]


def test_a_section_past_the_end_gets_a_warning(hpr):
    result = hpr("remix song.wav -o a.wav --section 0:45 1:00 percussive=3")
    assert result.status == 0 and "section from 45 s starts after the audio ends" in result.err
