"""Sound keeps its place: in videos, after gaps and after damage."""

import numpy as np
import pytest

from hpr_engine.errors import HprError, HprWarning
from hpr_engine.io import open_audio, read
from tests.audio_files import snr, write, write_with_ffmpeg
from tests.media import FILM_RATE as RATE
from tests.media import noise, place_of, write_film

pytestmark = pytest.mark.filterwarnings("error")

SOUND = noise()
END = SOUND[-12_000:-4_000]
FILMS = [
    ("mp4", "aac"),
    ("mov", "pcm_s16le"),
    ("matroska", "aac"),
    ("matroska", "flac"),
    ("webm", "libopus"),
    ("mpegts", "ac3"),
    ("flv", "aac"),
]
A_TICK = RATE // 1000  # Matroska and FLV count milliseconds


@pytest.mark.parametrize("late", [0, 0.5])
@pytest.mark.parametrize(("muxer", "codec"), FILMS)
def test_sound_begins_where_it_does_against_the_picture(tmp_path, muxer, codec, late):
    audio, _ = read(write_film(tmp_path / "a", [SOUND], muxer, codec, late=late))
    assert place_of(SOUND[:8_000], audio) == pytest.approx(late * RATE, abs=A_TICK)
    assert not audio[: round(0.8 * late * RATE)].any()


@pytest.mark.parametrize("gap", [0.025, 0.6])
@pytest.mark.parametrize(("muxer", "codec"), [film for film in FILMS if film[0] != "mov"])
def test_a_gap_becomes_silence_and_is_not_called_damage(tmp_path, muxer, codec, gap):
    audio, _ = read(write_film(tmp_path / "a", [SOUND], muxer, codec, drop=(0.75, 0.75 + gap)))
    assert place_of(END, audio) == pytest.approx(len(SOUND) - 12_000, abs=A_TICK)
    assert gap < 0.1 or not audio[RATE : RATE + 9_000].any()


def test_time_stamps_that_only_jitter_put_no_holes_in_the_sound(tmp_path):
    random = np.random.default_rng(0)
    jittery = write_film(
        tmp_path / "a", [SOUND], "matroska", "pcm_f32le",
        stamps=lambda time: time and time + random.uniform(-0.009, 0.009),
    )  # fmt: skip
    np.testing.assert_array_equal(read(jittery)[0], SOUND)


@pytest.mark.parametrize("clock", [0.9, 1.1])
def test_sound_whose_clock_drifts_stays_with_its_picture(tmp_path, clock):
    path = write_film(tmp_path / "a", [SOUND], "matroska", "pcm_f32le", stamps=lambda t: t * clock)
    assert len(read(path)[0]) / RATE == pytest.approx(2 * clock, abs=0.07)


def test_sound_before_the_picture_is_kept_with_a_note(tmp_path):
    path = write_film(tmp_path / "a", [SOUND], "matroska", "pcm_f32le", picture_late=10)
    with pytest.warns(HprWarning, match="0.40 s before the picture"):
        np.testing.assert_array_equal(read(path)[0], SOUND)


@pytest.mark.parametrize("later", [0, 600])
def test_joined_camcorder_clips_follow_on_whatever_their_clocks_say(tmp_path, later):
    first = write_film(tmp_path / "a", [noise(3)], "mpegts", "ac3")
    second = write_film(
        tmp_path / "b", [SOUND], "mpegts", "ac3", late=later, picture_late=25 * later
    )
    first.write_bytes(first.read_bytes() + second.read_bytes())
    assert len(read(first)[0]) / RATE == pytest.approx(5, abs=0.1)


def damageable(path, kind, sound):
    if kind in ("vorbis", "variable mp3"):
        how = ("VORBIS", "OGG") if kind == "vorbis" else ("MPEG_LAYER_III", "MP3")
        return write(path, sound, RATE, *how)
    muxer, _, codec = kind.partition(" ")
    options = {"write_xing": "0"} if muxer == "bare" else {}
    muxer = muxer.replace("bare", "mp3")
    return write_with_ffmpeg(path, sound, RATE, muxer, codec or muxer, options=options)


@pytest.mark.parametrize("junk", [bytes(1500), np.random.default_rng(0).bytes(1500)], ids="0?")
@pytest.mark.parametrize(
    "kind",
    [
        *("flac", "mp3", "bare mp3", "variable mp3", "vorbis", "opus libopus", "ipod aac"),
        *("adts aac", "ac3", "wv wavpack"),
    ],
)
def test_what_follows_damage_keeps_its_place(tmp_path, kind, junk):
    sound = noise(5)
    path = damageable(tmp_path / "a", kind, sound)
    data, end = path.read_bytes(), sound[-8_000:-2_000]
    expected = place_of(end, read(path)[0])
    for share in (0.15, 0.45, 0.7):
        at = int(share * len(data))
        path.write_bytes(data[:at] + junk + data[at + len(junk) :])
        with open_audio(path) as file:
            assert "damaged" in file.warnings[0]
            assert np.abs(file.read(0, file.frames)).max() <= 1
            # Nothing in a bare AAC stream tells how many of its uneven frames were lost.
            slack = 1024 if kind == "adts aac" else 0
            assert abs(place_of(end, file.read(0, file.frames)) - expected) <= slack, share


@pytest.mark.parametrize(("muxer", "codec"), [film for film in FILMS if "pcm" not in film[1]])
def test_a_damaged_video_is_called_that_and_stays_in_sync(tmp_path, muxer, codec):
    sound = noise(3)
    path = write_film(tmp_path / "a", [sound], muxer, codec)
    data = path.read_bytes()
    at, size = len(data) // 4, len(data) // 12
    path.write_bytes(data[:at] + bytes(size) + data[at + size :])
    with pytest.warns(HprWarning, match="damaged"):
        audio, _ = read(path)
    assert place_of(sound[-8_000:-2_000], audio) == pytest.approx(len(sound) - 8_000, abs=A_TICK)


def test_the_usual_of_several_tracks_is_read_with_a_note_and_any_can_be_chosen(tmp_path):
    tracks = [noise(1, channels=count, seed=n) for n, count in enumerate((1, 1, 2))]
    path = write_film(tmp_path / "a", tracks, "mov", "pcm_f32le")
    with pytest.warns(HprWarning, match=r"3 sound tracks \(1: mono; 2: mono; 3: stereo\); track 1"):
        np.testing.assert_array_equal(read(path)[0], tracks[0])
    np.testing.assert_array_equal(read(path, track=3)[0], tracks[2])
    with open_audio(path, track=(2, 1)) as file:
        assert (file.track, len(file.tracks), file.warnings) == ((2, 1), 3, ())
        np.testing.assert_array_equal(file.read(0, file.frames), np.hstack(tracks[1::-1]))
    for track, reason in [(4, "no sound track 4"), ((1, 3), "only mono"), ((1, 1), "each once")]:
        with pytest.raises(HprError, match=reason):
            read(path, track=track)


def test_paired_tracks_may_differ_in_length(tmp_path):
    left, right = noise(1, channels=1), noise(2, channels=1, seed=1)
    audio, _ = read(write_film(tmp_path / "a", [left, right], "mov", "pcm_s24le"), track=[1, 2])
    assert snr(np.hstack([np.pad(left, [(0, RATE), (0, 0)]), right]), audio) > 100


@pytest.mark.parametrize("format", ["WAV", "OGG", "FLAC"])
def test_a_plain_file_has_track_1_and_no_other(tmp_path, format):
    path = write(tmp_path / "a", SOUND[:999], RATE, None, format)
    assert len(read(path, track=1)[0]) == 999
    for track in (2, 0, "1", 1.0):
        with pytest.raises(HprError, match="sound track"):
            read(path, track=track)
