import json
from pathlib import Path

import av
import numpy as np
import pytest

from hpr_engine.cli.main import main
from hpr_engine.io import open_audio, read
from hpr_engine.remix import Setting
from hpr_engine.saved import RemixFile, save_remix
from hpr_engine.stems import STEM_NAMES
from tests.audio_files import files_in, snr
from tests.media import FILM_RATE as RATE
from tests.media import noise, pictures, place_of, write_film

SOUND = noise()


@pytest.mark.parametrize(
    ("name", "muxer", "codec", "result"),
    [
        ("a.mp4", "mp4", "aac", "b.mp4"),
        ("a.mov", "mov", "pcm_s16le", "b.MOV"),
        ("a.mkv", "matroska", "aac", "b.mkv"),
        ("a.webm", "webm", "libopus", "b.webm"),
        ("a.MTS", "mpegts", "ac3", "b.mts"),
        ("a.MTS", "mpegts", "ac3", "b.mov"),
        ("a.flv", "flv", "aac", "b.flv"),
        ("a.avi", "avi", "pcm_s16le", "b.avi"),
    ],
)
def test_a_video_keeps_its_picture_and_gets_the_remix_in_sync(hpr, name, muxer, codec, result):
    late = 0 if muxer == "avi" else 0.5
    film = write_film(Path(name), [SOUND], muxer, codec, late=late)
    assert hpr(f"remix {name} -o {result} --output-level -6").status == 0
    assert pictures(result) == pictures(film)
    before, (after, _) = read(film)[0], read(result)
    assert place_of(SOUND[:8_000], after) == pytest.approx(late * RATE, abs=RATE / 1000)
    assert 20 * np.log10(after.std() / before.std()) == pytest.approx(-6, abs=0.5)
    assert files_in(Path()) == sorted([name, result, "song.wav"])


def test_a_cut_begins_between_key_frames_in_both_picture_and_sound(hpr):
    write_film(Path("a.mkv"), [SOUND], "matroska", "flac")
    assert hpr("remix a.mkv -o b.mov --start 0.6 --stop 1.4").status == 0
    assert snr(SOUND[round(0.6 * RATE) : round(1.4 * RATE)], read("b.mov")[0]) > 60
    with av.open("a.mkv") as whole, av.open("b.mov") as cut:
        expected, shown = ([f.to_ndarray() for f in film.decode(video=0)] for film in (whole, cut))
    np.testing.assert_array_equal(shown, expected[15:35])


def test_a_transposed_video_keeps_its_tags_and_has_the_new_key(hpr):
    write_film(Path("a.mkv"), [SOUND[:9_000]], "matroska", "flac", tags={"title": "A", "key": "Em"})
    assert hpr("remix a.mkv -o b.mkv --pitch 2").status == 0
    with open_audio("b.mkv") as file:
        assert file.tags == {"title": "A", "key": "F#m"}


def test_in_a_folder_videos_stay_videos_and_songs_stay_songs(hpr):
    write_film(Path("a.MOV"), [SOUND], "mov", "aac")
    write_film(Path("b.m2t"), [SOUND], "mpegts", "ac3")
    assert hpr("remix . -o o --format video").status == 0
    assert files_in(Path("o")) == ["a.mov", "b.mkv", "song.wav"]
    assert hpr("remix a.MOV b.m2t -o all --format .MP4").status == 0
    assert files_in(Path("all")) == ["a.mp4", "b.mp4"]


@pytest.mark.parametrize(
    ("words", "reason"),
    [
        ("a.mp4 -o b.mp4 --tempo 80", "tempo cannot change"),
        ("song.wav -o b.mp4", "no picture"),
        ("a.mp4 -o b.webm", "cannot be copied into .webm"),
        ("a.mp4 -o b.mkv --start 1", "only .mp4 and .mov"),
        ("a.mp4 -o b.webm --depth 16", "cannot have depth 16"),
        ("a.mp4 -o b.mp4 --format flac", "does not go with"),
    ],
)
def test_a_video_that_cannot_be_made_is_refused_with_the_reason(hpr, words, reason):
    write_film(Path("a.mp4"), [SOUND], "mp4", "aac")
    result = hpr(f"remix {words}")
    assert result.status and reason in result.err
    assert files_in(Path()) == ["a.mp4", "song.wav"]


@pytest.fixture
def tracks(hpr):
    both = noise(0.5)
    write_film(Path("a.mov"), [both[:, :1], both[:, 1:]], "mov", "pcm_f32le")
    return both


def test_the_track_comes_from_the_flag_or_else_the_saved_remix(hpr, tracks):
    assert "--track chooses" in hpr("remix a.mov -o 1.wav --depth float").err
    save_remix(Path("a.hpr"), RemixFile(Path("a.mov").absolute(), (Setting(),) * 2, track=(2,)))
    assert hpr("remix a.hpr -o 2.wav --depth float").err == ""
    hpr("remix a.hpr -o both.mov --depth float --track 1,2")
    np.testing.assert_array_equal(np.hstack([read(f"{n}.wav")[0] for n in (1, 2)]), tracks)
    with open_audio("both.mov") as file:
        np.testing.assert_array_equal(file.read(0, file.frames), tracks)


@pytest.mark.parametrize(
    "command",
    [
        *(f"{n} a.mov -o o" for n in ("separate", "voice", "analyze")),
        "evaluate --harmonic a.mov --percussive a.mov",
    ],
)
def test_every_command_reads_the_track_that_it_is_told(hpr, tracks, command):
    assert "no sound track 3" in hpr(f"{command} --track 3").err


def test_a_version_1_loop_keeps_its_sound_though_a_late_start_now_adds_silence(hpr):
    write_film(Path("a.mov"), [SOUND], "mov", "pcm_s16le", late=0.5)
    slot = {"method": "hp", "parameters": {}, "gains": dict.fromkeys(STEM_NAMES, 0)}
    saved = {"format": "hpr-remix", "version": 1, "audio": "a.mov", "active": "A"}
    saved |= {"slots": {"A": slot, "B": slot}, "loop": {"start": 100, "stop": 9_000}}
    Path("a.hpr").write_text(json.dumps(saved))
    assert main(["remix", "a.hpr", "-o", "b.wav", "--loop"]) == 0
    np.testing.assert_allclose(read("b.wav")[0], SOUND[100:9_000], atol=1e-4)
