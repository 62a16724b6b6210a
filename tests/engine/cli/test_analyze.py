import csv
import json
import os
import struct
import subprocess
import sys

import numpy as np
import pytest
import soundfile
from PIL import Image, ImageColor

from hpr_engine.analysis.overview import STEM_COLOURS
from hpr_engine.cli import analyze
from hpr_engine.cli.main import main
from hpr_engine.errors import Cancelled
from tests.audio_files import RATE, write
from tests.songs import chords, drums, steady

NAMES = ["chroma.csv", "contours.csv", "novelty.csv", "onsets.txt", "overview.png"]
MUSICAL_NAMES = ["bars.txt", "beats.txt", "summary.json"]
CLICKS = [0.25, 0.75, 1.25, 1.75]


@pytest.fixture
def song(tmp_path):
    """An A with four clicks on it."""
    rate = 22_050
    audio = 0.05 * np.sin(2 * np.pi * 440 * np.arange(2 * rate) / rate)
    audio[(np.array(CLICKS) * rate).astype(int)] = 0.9
    soundfile.write(path := tmp_path / r"歌 $x^$ 🥁.flac", audio, rate)
    return path


@pytest.fixture
def out(tmp_path):
    return tmp_path / "out" / "deeper"


@pytest.fixture
def _no_picture(monkeypatch):
    """Drawing is most of the work."""
    monkeypatch.setattr(analyze, "write_overview", lambda *_, **__: None)


def hpr_analyze(song, out, *flags):
    return main(["analyze", str(song), "-o", str(out), *flags])


def summary(out):
    return json.loads((out / "summary.json").read_text())


def table(path):
    header, *rows = (line.split(",") for line in path.read_text().splitlines())
    return dict(zip(header, np.array(rows, float).T, strict=True))


def test_it_writes_its_files_quietly_with_no_display_and_no_home(song, out):
    unset = ("DISPLAY", "WAYLAND_DISPLAY", "XDG_CONFIG_HOME", "XDG_CACHE_HOME", "MPLCONFIGDIR")
    environment = {name: value for name, value in os.environ.items() if name not in unset}
    environment |= {"HOME": str(song / "home"), "MPLBACKEND": "no-such-backend"}
    command = [sys.executable, "-m", "hpr_engine.cli.main", "analyze", song, "-o", out]
    result = subprocess.run(command, env=environment, capture_output=True, timeout=300)
    assert (result.returncode, result.stderr) == (0, b"")
    assert sorted(path.name for path in out.iterdir()) == sorted(NAMES + MUSICAL_NAMES)
    with Image.open(out / "overview.png") as image:
        colours = {colour for _, colour in image.convert("RGB").getcolors(1 << 24)}
    assert colours >= {ImageColor.getrgb(colour) for colour in STEM_COLOURS}


@pytest.mark.usefixtures("_no_picture")
def test_the_tables_and_labels_describe_the_sound(song, out):
    assert hpr_analyze(song, out) == 0
    chroma, contours, novelty = (table(out / name) for name in NAMES[:3])
    for columns in (chroma, contours, novelty):
        assert next(iter(columns)) == "time"
        np.testing.assert_allclose(columns["time"][[0, -1]], [0, 2], atol=0.05)
    assert len(chroma) == 13
    assert (chroma["A"] == 1).all()
    assert max(contours[name].max() for name in ("harmonic", "percussive", "residual")) == 1
    for columns, name in (
        (contours, "percussive"),
        (contours, "percussive_layer"),
        (novelty, "novelty"),
    ):
        at_clicks, between = (
            np.interp(np.add(CLICKS, shift), columns["time"], columns[name]) for shift in (0, 0.1)
        )
        assert (at_clicks > 10 * between).all()
    starts, ends, labels = np.loadtxt(out / "onsets.txt", delimiter="\t").T
    np.testing.assert_allclose([starts, ends], [CLICKS, CLICKS], atol=0.015)
    assert labels.tolist() == [1, 2, 3, 4]


@pytest.mark.usefixtures("_no_picture")
def test_a_chosen_method_serves_for_every_feature(song, out, tmp_path):
    hpr_analyze(song, out)
    hpr_analyze(song, tmp_path / "hp", "--method", "hp")
    assert not table(tmp_path / "hp" / "contours.csv")["residual"].any()
    assert all((out / n).read_text() != (tmp_path / "hp" / n).read_text() for n in NAMES[:3])


@pytest.mark.usefixtures("_no_picture")
def test_files_are_replaced_only_with_overwrite(song, out, capsys):
    out.mkdir(parents=True)
    (out / "onsets.txt").write_text("mine")
    assert hpr_analyze(song, out) == 1
    assert "onsets.txt: this file already exists; add --overwrite" in capsys.readouterr().err
    assert [path.read_text() for path in out.iterdir()] == ["mine"]
    assert hpr_analyze(song, out, "--overwrite") == 0
    assert (out / "onsets.txt").read_text() != "mine"


@pytest.mark.parametrize("error", [Cancelled(), OSError(28, "No space left on device")])
def test_a_stop_at_the_last_file_leaves_none(song, out, monkeypatch, error):
    def fail(*_, **__):
        raise error

    monkeypatch.setattr(analyze, "write_overview", fail)
    assert hpr_analyze(song, out) != 0
    assert not out.parent.exists()


def test_a_bad_input_gets_one_line_and_no_folder(out, tmp_path, capsys):
    (text := tmp_path / "notes.wav").write_text("not audio")
    assert hpr_analyze(text, out) == 1
    (line,) = capsys.readouterr().err.splitlines()
    assert "notes.wav" in line
    assert not out.parent.exists()


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("audio", [np.full((1, 6), 0.5), np.zeros(8000)], ids=["1 frame", "silent"])
def test_next_to_nothing_can_be_analysed(audio, out, tmp_path):
    soundfile.write(tmp_path / "odd.wav", audio, 8000)
    assert hpr_analyze(tmp_path / "odd.wav", out) == 0
    assert all(np.isfinite([*table(out / name).values()]).all() for name in NAMES[:3])
    assert {(out / name).read_text() for name in ("onsets.txt", *MUSICAL_NAMES[:2])} == {""}
    assert set(summary(out).values()) == {None}


@pytest.mark.usefixtures("_no_picture")
def test_beats_and_bars_become_labels_and_tempo_and_key_a_summary(out, tmp_path, capsys):
    beats = steady(124, 16, start=0.5)
    write(tmp_path / "song.wav", drums(beats, 8.2) + chords(beats, 8.2, "A minor"))
    assert hpr_analyze(tmp_path / "song.wav", out) == 0
    assert "124 BPM (guessed), 4 beats to the bar; A minor (8A, guessed)" in capsys.readouterr().out
    assert summary(out) == {
        "bpm": 124,
        "steady": True,
        "beats_per_bar": 4,
        "first_downbeat": pytest.approx(0.5, abs=0.005),
        "key": "A minor",
        "camelot": "8A",
        "cents": pytest.approx(0, abs=3),
        "bpm_source": "guess",
        "bpm_doubtful": False,
        "key_source": "guess",
        "key_doubtful": False,
    }
    starts, _, labels = np.loadtxt(out / "beats.txt", delimiter="\t").T
    np.testing.assert_allclose(starts, beats, atol=0.005)
    assert labels[:6].tolist() == [1.1, 1.2, 1.3, 1.4, 2.1, 2.2]
    bars = np.loadtxt(out / "bars.txt", delimiter="\t").T
    np.testing.assert_allclose(bars, [beats[::4], [*beats[4::4], 8.2], [1, 2, 3, 4]], atol=0.005)


@pytest.mark.usefixtures("_no_picture")
@pytest.mark.parametrize(("tag", "bpm"), [("60", 60), ("97", 120), ("fast", 120)])
def test_a_bpm_tag_is_believed_if_it_fits(out, tmp_path, tag, bpm):
    path = tmp_path / "song.flac"
    write(path, drums(steady(120, 12, start=0.3), 6.5), subtype="PCM_16", format="FLAC")
    comment = b"".join(struct.pack("<I", n) for n in (0, 1, 4 + len(tag))) + f"BPM={tag}".encode()
    data = path.read_bytes()  # the comment goes in after the 42 bytes that must come first
    path.write_bytes(data[:42] + b"\4" + len(comment).to_bytes(3) + comment + data[42:])
    assert hpr_analyze(path, out) == 0
    assert summary(out)["bpm"] == pytest.approx(bpm, abs=0.05)


@pytest.mark.usefixtures("_no_picture")
def test_a_loops_own_tempo_is_believed_even_with_no_hits(out, tmp_path):
    write(path := tmp_path / "pad.wav", 0.3 * np.sin(0.1 * np.arange(3 * RATE)))
    data = path.read_bytes() + b"acid" + struct.pack("<IIH6xIHHf", 24, 4, 60, 4, 4, 4, 80)
    path.write_bytes(data[:4] + struct.pack("<I", len(data) - 8) + data[8:])
    assert hpr_analyze(path, out) == 0
    assert (summary(out)["bpm"], summary(out)["first_downbeat"]) == (80, 0)


@pytest.fixture
def crate(hpr, tmp_path):
    """Two songs and a broken file, one of them in a folder below."""
    (folder := tmp_path / "work" / "crate" / "deep").mkdir(parents=True)
    (folder.parent / "a broken.wav").write_text("not audio")
    write(folder.parent / "歌, 124bpm Cm.wav", drums(steady(124, 12, start=0.3), 6.5))
    write(folder / "quiet.wav", np.zeros(8000))


@pytest.mark.usefixtures("crate")
@pytest.mark.parametrize(("output", "path"), [("out", "out/songs.csv"), ("a.csv", "a.csv")])
def test_many_files_get_a_line_and_a_row_each_and_a_bad_one_stops_no_other(
    hpr, monkeypatch, output, path
):
    monkeypatch.delattr(analyze, "survey")  # nothing is separated
    result = hpr(f"analyze crate crate/deep/quiet.wav -o {output}")
    assert result.status == 1
    assert [line.split(": ")[1] for line in result.out.splitlines()] == [
        "124 BPM (from name), 4 beats to the bar; C minor (5A, from name)",
        "no pulse; no key",
    ]
    assert "a broken.wav" in result.err and len(result.err.splitlines()) == 1
    with open(path, encoding="utf-8-sig", newline="") as file:  # noqa: PTH123
        broken, named, quiet = csv.DictReader(file)
    assert broken["error"] and not broken["bpm"]
    assert named["file"].endswith("歌, 124bpm Cm.wav")
    assert (named["bpm"], named["bpm_source"], named["camelot"]) == ("124.0", "name", "5A")
    assert not any(list(quiet.values())[1:])
    again = hpr(f"analyze crate -o {output}")
    assert (again.status, again.out) == (1, "") and "add --overwrite" in again.err


def test_with_no_output_it_only_prints(hpr, tmp_path):
    result = hpr("analyze song.wav")
    assert (result.status, len(result.out.splitlines())) == (0, 1)
    assert [path.name for path in (tmp_path / "work").iterdir()] == ["song.wav"]
    assert hpr("analyze song.wav --method hp").status == 2
