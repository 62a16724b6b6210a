"""`--rate`, `--format source`, and the tempo, key, preset and bars in names."""

import struct
from pathlib import Path

import numpy as np
import pytest
import soundfile

from hpr_engine.belief import without_bpm, without_key
from hpr_engine.io import open_audio, read
from hpr_engine.remix import Mix, Setting
from hpr_engine.saved import save_preset
from tests.audio_files import RATE, files_in, music, snr, write
from tests.media import FILM_RATE, add_chunks, chunks_of, noise, pictures, write_film
from tests.songs import chords, drums, steady


def wave(frames, cycles):
    """So many whole cycles, from a peak."""
    return np.float32(0.5 * np.cos(2 * np.pi * cycles * np.arange(frames) / frames))[:, None]


def band(path, bpm=120, seconds=12):
    beats = steady(bpm, seconds * bpm // 60)
    return write(Path(path), drums(beats, seconds) + chords(beats, seconds, "Am"))


@pytest.mark.parametrize("typed", ["48000", "48k", "48"])
def test_the_rate_changes_and_the_sound_does_not(hpr, typed):
    write(Path("a.wav"), wave(RATE, 1000))
    assert hpr(f"remix a.wav -o b.wav --rate {typed}").status == 0
    audio, rate = read("b.wav")
    assert rate == 48_000 and snr(wave(48_000, 1000)[500:-500], audio[500:-500]) > 90


def test_stems_at_another_rate_add_up_to_the_song_at_that_rate(hpr):
    hpr("separate song.wav -o o --method hpr --rate 32000")
    hpr("remix song.wav -o b.wav --rate 32000")
    assert snr(read("b.wav")[0], sum(read(p)[0] for p in Path("o/song").iterdir())) > 90


@pytest.mark.parametrize("flags", ["-o b.opus --rate 44100", "-o b.wav --rate 5000"])
def test_a_rate_that_cannot_be_held_is_refused(hpr, flags):
    result = hpr(f"remix song.wav {flags}")
    assert result.status == 2 and "sample rate" in result.err and files_in(Path()) == ["song.wav"]


@pytest.mark.parametrize(("frames", "rate"), [(30_011, 48_000), (701, 48_000), (30_011, 8_000)])
def test_a_loop_stays_seamless(hpr, frames, rate):
    write(Path("a.wav"), wave(frames, frames // 20))
    assert hpr(f"remix a.wav -o b.wav --wrap --rate {rate}").status == 0
    assert snr(wave(round(frames * rate / RATE), frames // 20), read("b.wav")[0]) > 90


@pytest.mark.parametrize("bpm", [120, 124, 131])
def test_bars_have_their_exact_length_at_the_new_rate(hpr, bpm):
    band("a.wav")
    hpr(f"remix a.wav -o b.wav --bars 2 3 --seamless --bpm {bpm} --rate 96000 --method hpr")
    assert soundfile.info("b.wav").frames == round(8 * 60 / bpm * 96_000)


def test_markers_move_with_the_rate(hpr):
    cue = struct.pack("<3I4s3I", 1, 1, RATE // 2, b"data", 0, 0, RATE // 2)
    add_chunks(Path("song.wav"), {b"cue ": cue})
    hpr("remix song.wav -o b.wav --rate 48000")
    assert struct.unpack("<I", chunks_of(Path("b.wav"))[b"cue "][-4:]) == (24_000,)


@pytest.mark.parametrize("flags", ["", "--percussive -3 --method hpr"])
def test_a_gapless_album_has_no_click_at_its_joins(hpr, flags):
    for name, track in zip("abc", np.split(wave(6 * RATE, 6000), [40_011, 90_007]), strict=True):
        write(Path(f"in/{name}.wav"), track)
    assert hpr(f"remix in -o o --album --rate 48000 {flags}").status == 0
    joined = np.concatenate([read(f"o/{name}.wav")[0][:, 0] for name in "abc"])[9000:-9000]
    # Any three samples of a sine obey this.
    rest = joined[2:] + joined[:-2] - 2 * np.cos(2 * np.pi / 48) * joined[1:-1]
    assert np.abs(rest).max() < 1e-3


def test_a_video_takes_the_rate_or_refuses_it(hpr):
    film = write_film(Path("a.mp4"), [noise()], "mp4", "aac")
    assert hpr("remix a.mp4 -o o/ --format source --rate 32000").status == 0
    audio, rate = read("o/a.mp4")
    assert rate == 32_000 and pictures("o/a.mp4") == pictures(film)
    assert len(audio) / rate == pytest.approx(len(read(film)[0]) / FILM_RATE, abs=0.04)
    assert "no sample rate of 44100" in hpr("remix a.mp4 -o b.webm --rate 44100").err


def test_each_file_keeps_its_kind(hpr):
    names = ["a.aif", "b.flac", "c.m4a", "d.mp3", "e.opus", "f.wav"]
    for name in names:
        hpr(f"remix song.wav -o in/ --name {name[0]} --format {name[2:]}")
    hpr("remix song.wav -o in/ --name g --format alac")
    for path in list(Path("in").glob("*/*")):
        path.rename(Path("in", path.name.replace("aiff", "aif")))
    result = hpr("remix in -o o --format source --depth 16 --bit-rate 96 --output-level -3")
    assert result.status == 0 and files_in(Path("o")) == [*names, "g.m4a"]
    with open_audio(Path("o/g.m4a")) as alac, open_audio(Path("o/c.m4a")) as aac:
        assert (alac.depth.name, aac.depth.name) == ("16", "float")
    assert hpr("separate in/b.flac -o s --format source --method hpr").status == 0
    assert "b/harmonic.flac" in files_in(Path("s"))
    assert hpr("remix song.wav -o x.mp3 --format source").status == 2


def test_sound_alone_in_a_videos_container_stays_sound(hpr):
    hpr("remix song.wav -o a.m4a")
    Path("a.m4a").rename("a.mp4")
    assert hpr("remix a.mp4 -o o/ --format source").status == 0
    assert files_in(Path("o")) == ["a.m4a"]


def test_a_name_tells_the_results_tempo_key_preset_and_bars(hpr):
    band("a.wav")
    words = ["remix", "a.wav", "-o", "o/", "--name", "{song} {preset} {bars} {BPM}bpm {key}"]
    flags = ["--bars", "2", "3", "--bpm", "124", "--pitch", "2", "--preset", "no-drums"]
    assert hpr([*words, *flags]).status == hpr(words).status == 0
    assert files_in(Path("o")) == ["a No drums 2-3 124bpm Bm.wav", "a Original 1-6 120bpm Am.wav"]
    assert "skipped" in hpr([*words, "--skip-existing"]).out
    assert "--overwrite" in hpr(words).err


def test_what_is_not_known_leaves_no_trace_in_a_name(hpr):
    write(Path("a.wav"), 0 * music())
    template = "{key}/{bpm} - {song} ({bpm} BPM)_{preset} [{bars}]"
    assert hpr(["remix", "a.wav", "-o", "o/", "--harmonic", "1", "--name", template]).status == 0
    assert files_in(Path("o")) == ["a.wav"]


def test_a_presets_name_makes_no_folder(hpr):
    save_preset("AC/DC: live", Setting(mix=Mix(harmonic=1)))
    hpr(["remix", "song.wav", "-o", "o/", "--preset", "AC/DC: live", "--name", "{song} {preset}"])
    assert files_in(Path("o")) == ["song AC_DC_ live.wav"]


@pytest.mark.parametrize(
    ("name", "title"),
    [
        ("Pad_120bpm_Cmin", "Pad"),
        ("120 BPM - Cm - Route 66", "Route 66"),
        ("Song (120 bpm, 5A) dub", "Song dub"),
        ("Who Am I bpm120 v2", "Who Am I v2"),
    ],
)
def test_a_name_can_lose_its_tempo_and_key(name, title):
    assert without_bpm(without_key(name), 120) == title


def test_a_lossless_file_keeps_its_depth_with_its_format(hpr):
    hpr("remix song.wav -o a/ --format source --output-level -3")
    hpr("remix song.wav -o b/ --format source --output-level -3 --depth 24")
    assert [soundfile.info(f"{each}/song.wav").subtype for each in "ab"] == ["PCM_16", "PCM_24"]


@pytest.mark.parametrize(
    "template", ["{song} {bpm}bpm {key}", "{key}/{song} ({preset}) {bars}", "{bpm} - {song}"]
)
def test_a_resumed_run_knows_its_results_by_their_tempo_and_key(hpr, template):
    Path("in").mkdir()
    band("in/a.wav")
    band("in/a live.wav", 100)
    write(Path("in/b.wav"), 0 * music())  # which has neither
    words = ["remix", "in", "-o", "in", "--name", template + " x", "--skip-existing"]
    assert "3 files: 3 done" in hpr(words).out
    assert "3 files: 3 skipped" in hpr(words).out


def test_a_sum_of_stems_in_its_own_format_is_named_as_what_it_is(hpr):
    Path("in").mkdir()
    soundfile.write("in/drums.flac", 0.3 * drums(steady(120, 4), 2), RATE)
    soundfile.write("in/other.flac", 0.3 * chords(steady(120, 4), 2, "Am"), RATE)
    assert hpr("remix in --as-one-song --format source -o o/").status == 0
    (result,) = Path("o").iterdir()
    assert soundfile.info(result).format.startswith(result.suffix[1:].upper())
