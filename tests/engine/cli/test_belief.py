"""What `hpr` takes a song's tempo and key to be, and the playlists that it reads."""

import json
from pathlib import Path

import numpy as np
import pytest
import soundfile
from pytest import approx

from hpr_engine import find_beats
from hpr_engine.belief import Belief, believe, correct
from hpr_engine.errors import HprError
from hpr_engine.export import find_inputs
from hpr_engine.io import open_audio
from hpr_engine.music import BeatGrid, Key, Music
from hpr_engine.remix import Setting, Target
from hpr_engine.saved import RemixFile, load_remix, save_remix
from tests.engine.cli.test_bars import RATE, band, read
from tests.shared_audio import shared


def field(hpr, name, flags, output="out.wav"):
    result = hpr(["remix", str(shared(f"field/{name}")), "-o", output, *flags.split()])
    assert result.status == 0, result.err
    return result.out


def tags(name):
    with open_audio(Path(name)) as file:
        return file.tags


def sound_of(name):
    """What is found in a result's sound alone, without its tags."""
    soundfile.write("bare.wav", *soundfile.read(name))
    with open_audio(Path("bare.wav")) as file:
        return believe(file)


@pytest.mark.parametrize(
    ("name", "wanted"),
    [
        ("half-time.flac", {"bpm": approx(140, abs=0.05), "bpm_source": "tag"}),
        ("perc_loop_124_bpm.flac", {"bpm": approx(124, abs=0.05), "bpm_source": "name"}),
        ("offbeat-loop.flac", {"beats_per_bar": 4, "first_downbeat": 0}),
        ("tagged-c-minor.ogg", {"key": "C minor", "key_source": "tag"}),
        ("long-intro.ogg", {"bpm": approx(124, abs=0.05), "bpm_source": "guess"}),
        ("mix-100-128.ogg", {"bpm": approx(100, abs=0.05)}),
        ("pause.ogg", {"bpm": approx(120, abs=0.05)}),
    ],
)
def test_the_summary_of_each_field_file_is_right(hpr, name, wanted):
    assert hpr(["analyze", str(shared(f"field/{name}")), "-o", "out", "--method", "hp"]).status == 0
    summary = json.loads(Path("out/summary.json").read_text())
    assert {name: summary[name] for name in wanted} == wanted
    if name == "pause.ogg":
        beats = np.loadtxt("out/beats.txt", usecols=0)
        assert beats == approx(np.r_[0:32:0.5, 32.25:64:0.5], abs=0.005)


def test_part_of_a_mix_reaches_the_bpm(hpr):
    assert "from 128.0 BPM" in field(hpr, "mix-100-128.ogg", "--start 54 --stop 74 --bpm 120")
    with open_audio(song := shared("field/mix-100-128.ogg")) as file:
        save_remix(Path("a.hpr"), RemixFile(song, (Setting(), Setting()), belief=believe(file)))
    assert hpr("remix a.hpr -o saved.wav --start 54 --stop 74 --bpm 120").status == 0
    for name in ("out.wav", "saved.wav"):
        assert find_beats(*soundfile.read(name)).bpm == approx(120, abs=0.1)


@pytest.mark.parametrize(
    ("flags", "percent"),
    [("--bpm 172", 98.3), ("--bpm 172 --song-bpm 87.5", 196.6), ("--bpm 44", 50.3)],
)
def test_half_time_is_doubled_unless_the_user_gave_it_or_slows_down(hpr, flags, percent):
    assert ("doubled" in field(hpr, "two-step.ogg", flags)) == (percent == 98.3)
    before = soundfile.info(shared("field/two-step.ogg")).duration
    assert 100 * before / soundfile.info("out.wav").duration == approx(percent, abs=0.05)


def test_a_loop_after_a_change_of_key_is_tagged_with_its_own(hpr):
    field(hpr, "key-change.ogg", "--bars 17 20 --seamless")
    with open_audio(song := shared("field/key-change.ogg")) as file:
        save_remix(Path("a.hpr"), RemixFile(song, (Setting(), Setting()), belief=believe(file)))
    assert hpr("remix a.hpr -o saved.wav --bars 17 20 --seamless").status == 0
    assert tags("out.wav")["key"] == tags("saved.wav")["key"] == "Bm"


def test_a_key_is_reached_in_tune_and_tagged(hpr):
    field(hpr, "tuned-low.ogg", "--key Bm")
    found = sound_of("out.wav")
    assert (found.music.key.short, tags("out.wav")["key"]) == ("Bm", "Bm") and abs(found.cents) < 10


@pytest.mark.parametrize(("flags", "key"), [("", "8A"), ("--pitch 2", "10A")])
def test_the_key_of_mixed_in_key_is_carried(hpr, flags, key):
    field(hpr, "mixed-in-key.flac", flags, "out.mp3")
    assert tags("out.mp3")["key"] == key


def test_a_correction_goes_before_the_name_and_the_report_says_which(hpr):
    band("a_60bpm_Cmin.wav", bars=6)
    out = hpr("remix a_60bpm_Cmin.wav -o b.wav --bpm 66 --key Dm").out
    assert "from 60.0 BPM (from name) to 66, and from C minor (from name) to D minor (+2)." in out
    with open_audio(Path("a_60bpm_Cmin.wav")) as file:
        correct(file, "key", Key.parse("Em"))
    assert (
        "E minor (corrected) to D minor (-2)" in hpr("separate a_60bpm_Cmin.wav -o c --key Dm").out
    )


def test_a_remix_of_an_earlier_release_is_neither_doubled_nor_tuned_unasked(hpr):
    tone = 0.3 * np.sin(2 * np.pi * np.outer(np.arange(4 * RATE) / RATE, [215, 255.7, 322.1])).sum(
        1
    )
    soundfile.write("a.wav", tone, RATE, "FLOAT")  # A minor, 40 cents flat
    belief = Belief(Music(BeatGrid.steady(60, 0, 4), Key.parse("Am")), "guess", "guess", cents=-40)

    def hertz_and_seconds(target, flags="", *, earlier):
        remix = RemixFile(Path("a.wav"), (Setting(), Setting()), belief=belief, target=target)
        save_remix(path := Path("a.hpr"), remix)
        assert load_remix(path).belief == belief
        content = json.loads(path.read_text())
        path.write_text(
            json.dumps({n: v for n, v in content.items() if n != "belief" or not earlier})
        )
        assert hpr(f"remix a.hpr -o b.wav --overwrite {flags}").status == 0
        spectrum = np.abs(np.fft.rfft(audio := read("b.wav"), 10 * RATE))
        return approx(spectrum[:2700].argmax() / 10, abs=0.5), len(audio) / RATE

    target = Target(120, Key.parse("Bm"))
    assert hertz_and_seconds(target, earlier=True) == (241.3, 2)
    assert hertz_and_seconds(target, earlier=False) == (246.9, 4)
    assert hertz_and_seconds(Target(), "--key Bm", earlier=True) == (246.9, 4)


@pytest.mark.parametrize("damage", [{"cents": "x"}, {"cents": 1e9}, {"bpm_source": []}, {"a": 1}])
def test_a_damaged_belief_is_refused(damage):
    with pytest.raises(HprError, match="'belief' must be"):
        Belief.from_json(Music(), Belief(Music()).to_json() | damage)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "cp1252"])
def test_a_playlist_stands_for_its_songs_in_order(tmp_path, encoding):
    (tmp_path / "in").mkdir()
    for song in (songs := [tmp_path / "in" / name for name in ("é z.wav", "b 1.wav", "a.wav")]):
        song.touch()
    lines = (
        "#EXTM3U",
        "#EXTINF:1,x",
        "in\\é z.wav",
        "",
        songs[1].as_uri(),
        str(songs[2]),
        "gone.wav",
    )
    (playlist := tmp_path / "set.M3U").write_bytes("\r\n".join(lines).encode(encoding))
    assert [item.source for item in find_inputs([playlist])] == [*songs, tmp_path / "gone.wav"]


def test_a_playlist_is_exported_into_a_folder_and_an_empty_one_fails(hpr):
    band("in/a.wav", bars=1)
    Path("set.m3u8").write_text("in/a.wav\ngone.wav\n")
    result = hpr("remix set.m3u8 -o out")
    assert "1 done, 1 failed" in result.out and Path("out/a.wav").exists()
    assert hpr("analyze set.m3u8 -o table").status == 1 and Path("table/songs.csv").exists()
    Path("empty.m3u").write_text("#EXTM3U\n")
    assert "empty.m3u: no songs could be read" in hpr("remix empty.m3u -o out").err


def test_analyze_takes_a_saved_remix_with_what_that_believes(hpr):
    song, slots = Path("song.wav").absolute(), (Setting(), Setting())
    belief = Belief(Music(BeatGrid.steady(93, 0, 9), Key.parse("F#m")), "correction", "correction")
    save_remix(Path("own.hpr"), RemixFile(song, slots, belief=belief))
    save_remix(Path("plain.hpr"), RemixFile(song, slots))
    own, plain, audio = hpr("analyze own.hpr plain.hpr song.wav").out.splitlines()
    assert "93 BPM (corrected)" in own and "F# minor" in own
    assert plain.removeprefix("plain.hpr") == audio.removeprefix("song.wav")
    assert "93 BPM (corrected)" in hpr("analyze own.hpr -o o").out
