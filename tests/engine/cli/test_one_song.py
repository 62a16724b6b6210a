"""A folder of stems as one song, in which nothing counts twice."""

from pathlib import Path

import numpy as np
import pytest

from benchmarks.masters import mastered
from hpr_engine import read
from hpr_engine.given import Role, audio_in, check_roles
from tests.audio_files import RATE, files_in, music, write
from tests.shared_audio import shared
from tests.singing import singer

TIME = np.arange(2 * RATE)[:, None] / RATE
NOISE = np.random.default_rng(3).normal(0, 0.1, (3, 2 * RATE, 2))
DRUMS = NOISE[0] * np.exp(-20 * (TIME % 0.3))
BASS = 0.2 * np.sin(2 * np.pi * 73 * TIME) * [1, 1]
BAND = music(2, peak=0.2)
LEAD = 0.5 * singer(2, RATE)[:, None] * [1, 1]
CHOIR = 0.05 * np.sin(2 * np.pi * 587 * TIME) * [1, 0.5]
CLICK = NOISE[1] * (TIME % 0.5 < 0.01)
VOICE = LEAD + CHOIR
SONG = DRUMS + BAND + VOICE
DAW = {"Song 1-Drums.wav": DRUMS, "Song 2-Audio.wav": BAND, "Song 3-Vocals.wav": VOICE}
GIVEN = {"percussive": DRUMS, "voice": VOICE}
LIMITED = sum(mastered([SONG], RATE, -9))


def late(audio):
    return np.pad(audio, ((1105, 0), (0, 0)))


def folder_of(files):
    for name, audio in files.items():
        kind = {"subtype": "MPEG_LAYER_III", "format": "MP3"} if name.endswith("mp3") else {}
        write(Path("Tune", name), np.float32(audio), **kind)
    return Path("Tune")


CASES = {
    "a master": (DAW | {"Song.wav": SONG}, GIVEN, {}),
    "an unknown name": (DAW | {"Bounce.wav": SONG}, GIVEN, {}),
    "a faint stem": (
        DAW | {"Song.wav": SONG, "Song 1-Drums.wav": DRUMS / 30,
               "Song 2-Audio.wav": SONG - VOICE - DRUMS / 30},
        GIVEN | {"percussive": DRUMS / 30},
        {"Song.wav": "sum"},
    ),
    "a louder master": (DAW | {"Song.wav": 1.7 * SONG}, GIVEN, {"Song.wav": "sum"}),
    "a limited master": (DAW | {"Final.wav": LIMITED}, GIVEN, {"Final.wav": "sum"}),
    "a late MP3": (DAW | {"Final.mp3": late(SONG)}, GIVEN, {"Final.mp3": "sum"}),
    "WAV and MP3": (DAW | {"Song.wav": SONG, "Song.mp3": SONG}, GIVEN, {"Song.mp3": "sum"}),
    "a stem twice": (DAW | {"Song 2-Audio.mp3": late(BAND)}, GIVEN, {"Song 2-Audio.mp3": "copy"}),
    "silence and a metronome": (
        DAW | {"Song 4-Bass.wav": NOISE[2] * 1e-4, "metronome.wav": CLICK},
        GIVEN,
        {"Song 4-Bass.wav": "silent", "metronome.wav": "metronome"},
    ),
    "a track that was not exported": (
        {"drums.wav": DRUMS, "vocals.wav": VOICE, "Bounce.wav": SONG}, GIVEN, {},
    ),
    "models' names": (
        {
            "A.wav": SONG,
            "1_A_(Vocals)_Kim_Inst.wav": VOICE,
            "1_A_(Instrumental)_Kim_Vocal_2.wav": DRUMS + BAND,
        },
        {"voice": VOICE},
        {},
    ),
    "bass": ({"A_(Bass).wav": BASS, "A_(No Bass).wav": SONG - BASS}, {"bass": BASS}, {}),
    "a bus of voices": (
        {"vocals.wav": VOICE, "lead vocals.wav": LEAD, "backing vocals.wav": CHOIR,
         "drums.wav": DRUMS, "other.wav": BAND},
        GIVEN,
        {"lead vocals.wav": "part of vocals.wav", "backing vocals.wav": "part of vocals.wav"},
    ),
    "a nameless bus": (DAW | {"Song Group.wav": DRUMS + BAND}, GIVEN, {"Song Group.wav": "sum"}),
    "a stem's word in the title": (
        {"Little Drum.wav": SONG, "Little Drum 1-Serum.wav": DRUMS + BAND,
         "Little Drum 2-Vocals.wav": VOICE, "Click.wav": CLICK},
        {"voice": VOICE},
        {"Click.wav": "metronome"},
    ),
}  # fmt: skip


@pytest.mark.parametrize("case", CASES)
def test_nothing_counts_twice_and_what_is_left_out_is_said(hpr, case):
    files, given, left_out = CASES[case]
    result = hpr(f"separate {folder_of(files)} --as-one-song -o o --method hpr")
    assert result.status == 0
    stems = {path.stem: read(path)[0] for path in Path("o/Tune").iterdir()}
    assert set(stems) == {"harmonic", "percussive", "residual", *given}
    np.testing.assert_allclose(sum(stems.values()), SONG, atol=1e-5)
    for name, audio in given.items():
        np.testing.assert_allclose(stems[name], audio, atol=1e-6)
    said = dict(line.split(": left out") for line in result.err.splitlines() if "left out" in line)
    said = {Path(path.removeprefix("hpr: warning: ")).name: why for path, why in said.items()}
    assert set(said) == set(left_out) and all(left_out[name] in said[name] for name in said)


def test_a_remix_is_one_file_and_never_replaces_a_file_that_was_left_out(hpr):
    folder_of(DAW | {"Final.wav": LIMITED})
    assert hpr("remix Tune --as-one-song -o a.wav --voice off").status == 0
    np.testing.assert_allclose(read("a.wav")[0], DRUMS + BAND, atol=1e-5)
    assert hpr("remix Tune --as-one-song -o o/").status == 0
    assert files_in(Path("o")) == ["Tune.wav"]
    assert hpr("remix Tune --as-one-song -o Tune/Final.wav --overwrite").status == 1
    np.testing.assert_array_equal(read("Tune/Final.wav")[0], LIMITED)


def test_layers_and_echoes_are_kept(hpr):
    more = {"Song 4-Layer.wav": 0.5 * DRUMS, "Song 5-Echo.wav": late(VOICE)}
    assert not any(why for _, why in check_roles(audio_in([folder_of(DAW | more)])).values())


def test_a_folder_with_no_sound_is_refused(hpr):
    assert "folder of 1 to 64" in hpr("remix nowhere --as-one-song -o a.wav").err
    result = hpr(f"remix {folder_of({'a.wav': 0 * SONG})} --as-one-song -o a.wav")
    assert result.status == 1 and "only silence" in result.err


def test_a_stem_file_is_the_sum_of_its_stems(hpr):
    path = shared("field/four.stem.mp4")
    result = hpr(["separate", str(path), "--as-one-song", "-o", "o", "--method", "hpr"])
    assert "track 1: left out" in result.err and len(files_in(Path("o/four.stem"))) == 5


def test_a_real_master_with_a_track_more_is_the_song(hpr):
    parts = {p.stem: read(p) for p in shared("songs/falcon69").iterdir()}
    master = sum(mastered([audio for audio, _ in parts.values()], 44_100))
    for name, audio in ("drums", parts["drums"][0]), ("x", parts["backing"][0]), ("y", master):
        write(Path("Tune", f"{name}.wav"), audio, 44_100)
    roles = [role for role, _ in check_roles(audio_in([Path("Tune")])).values()]
    assert roles == [Role.DRUMS, Role.OTHER, Role.MIX]
