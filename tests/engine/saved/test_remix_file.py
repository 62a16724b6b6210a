import json
import os
import shutil
from dataclasses import replace
from pathlib import Path

import pytest

from hpr_engine.errors import HprError
from hpr_engine.io.disk.atomic import DestinationExists
from hpr_engine.methods import METHODS, make_method
from hpr_engine.music import BeatGrid
from hpr_engine.remix import OFF, Mix, Section, Setting
from hpr_engine.saved import RemixFile, is_remix_file, load_remix, save_remix
from hpr_engine.stretch import Pace
from tests.audio_files import posix_only

SAMPLE = Path(__file__).parent / "samples" / "version-1.hpr"
TEXT = SAMPLE.read_text("utf-8")


def holds(new, old):
    """Whether JSON has all of some older JSON, with at most some further keys."""
    if isinstance(old, dict):
        return all(key in new and holds(new[key], value) for key, value in old.items())
    if isinstance(old, list):
        return len(new) == len(old) and all(map(holds, new, old))
    return new == old


@pytest.fixture
def path(tmp_path):
    """The sample, with a file where its audio should be."""
    (tmp_path / "old" / "audio").mkdir(parents=True)
    (tmp_path / "old" / "audio" / "Café.wav").write_text("sound")
    return Path(shutil.copy(SAMPLE, tmp_path / "old" / "song.hpr")).resolve()


def test_version_1_still_opens(path):
    remix = load_remix(path)
    assert (remix.audio, remix.active) == (path.parent / "audio" / "Café.wav", 1)
    assert remix.loop == (4410, 17640)
    first, second = remix.slots
    assert first.mix == Mix(-1.5, 6, OFF)
    assert second.mix == Mix(muted=frozenset({"residual"}), soloed=frozenset({"percussive"}))
    assert first.method == make_method("hpr-i", **json.loads(TEXT)["slots"]["A"]["parameters"])


def test_version_1_gets_nothing_that_could_change_its_sound_and_survives_saving(path):
    remix = load_remix(path)
    plain = tuple(Setting(slot.method, slot.mix) for slot in remix.slots)
    assert remix == RemixFile(remix.audio, plain, remix.active, remix.loop, loop_from_sound=True)
    save_remix(path, remix)
    assert load_remix(path) == remix


def test_version_2_opens_and_loses_nothing_when_it_is_saved(path):
    shutil.copy(SAMPLE.with_name("version-2.hpr"), path)
    remix = load_remix(path)
    assert (remix.pace, remix.wrap, remix.track) == (Pace(tempo=87.5, pitch=-1.25), True, (1, 2))
    chorus = Section(1.5, 4, {"percussive": 6, "harmonic_low": OFF}, "Refrão", fade_in=2)
    mix = Mix(percussive=2, percussive_high=-9, crossovers=(150, 5_000))
    assert remix.slots[0] == Setting(remix.slots[0].method, mix, (chorus,), 1.5, limit=True)
    expected = json.loads(path.read_bytes()) | {"audio_absolute": remix.audio.as_posix()}
    save_remix(path, remix)
    written = json.loads(path.read_bytes())
    assert holds(written, expected | {"version": 4})
    assert load_remix(path) == remix


def test_version_3_opens_and_loses_nothing_when_it_is_saved(path):
    text = SAMPLE.with_name("version-3.hpr").read_text("utf-8")
    path.write_text(text := text.replace("/music", path.parent.as_posix()), "utf-8")
    remix = load_remix(path)
    assert (remix.slots[0].mix["voice"], remix.slots[1].mix.split_off) == (-6, set())
    assert (remix.pace.formants, remix.pace.tape, str(remix.belief.music.key)) == (
        "keep",
        True,
        "F# minor",
    )
    assert remix.belief.music.grid.span(1, 1) == pytest.approx((0.6, 2.2333), abs=1e-4)
    assert remix.stems.by_stem["voice"] == ((path.parent / "audio" / "all.stem.mp4", (5,)),)
    save_remix(path, remix)
    assert holds(json.loads(path.read_bytes()), json.loads(text) | {"version": 4})
    assert load_remix(path) == remix


def test_version_4_opens_and_loses_nothing_when_it_is_saved(path):
    text = SAMPLE.with_name("version-4.hpr").read_text("utf-8")
    path.write_text(text := text.replace("/music", path.parent.as_posix()), "utf-8")
    remix = load_remix(path)
    mix, section = remix.slots[0].mixes
    assert (remix.slots[0].model, mix["bass"], mix["attack"], mix["voice_pan"]) == (
        "scnet",
        3,
        6,
        -100,
    )
    assert (section["tail"], section.muted) == (3, {"bass"})
    assert (remix.target.bpm, remix.belief.cents, remix.belief.music.grid.begins_bar(9)) == (
        124,
        -12,
        True,
    )
    assert remix.stems.by_stem["bass"] == ((path.parent / "audio" / "bass.wav", ()),)
    save_remix(path, remix)
    assert holds(json.loads(path.read_bytes()), json.loads(text))


@pytest.mark.parametrize(("tempo", "bpm"), [(110.222222222, 124), (110.0, None), (103.3337, None)])
def test_a_bpm_that_version_3_kept_as_a_percentage_becomes_a_target(path, tempo, bpm):
    saved = json.loads(SAMPLE.with_name("version-3.hpr").read_bytes())
    saved["music"]["grid"] = BeatGrid.steady(112.5, 0, 60).to_json()
    path.write_text(json.dumps(saved | {"tempo": tempo}))
    assert (load_remix(path).target.bpm, load_remix(path).pace.tempo) == (bpm, tempo)


@pytest.mark.parametrize("name", METHODS)
def test_every_parameter_is_stored_even_at_its_default(path, name):
    remix = replace(
        load_remix(path), slots=(Setting(make_method(name)),) * 2, loop=None, loop_from_sound=False
    )
    save_remix(path, remix)
    stored = json.loads(path.read_bytes())["slots"]["A"]["parameters"]
    assert stored == {parameter.name: parameter.default for parameter in METHODS[name].parameters()}
    assert load_remix(path) == remix


@pytest.mark.parametrize("newline", ["\n", "\r\n", "\r"])
@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32"])
def test_it_opens_after_an_editor_has_saved_it(path, encoding, newline):
    expected, renamed = load_remix(path), path.with_suffix(".txt")
    renamed.write_text(TEXT, encoding, newline=newline)
    assert is_remix_file(renamed) and load_remix(renamed) == expected


def test_the_audio_is_found_after_moving_both_files_or_either_to_the_other(tmp_path, path):
    save_remix(path, load_remix(path))
    both = shutil.copytree(path.parent, tmp_path / "new").resolve()
    assert load_remix(both / "song.hpr").audio == both / "audio" / "Café.wav"
    alone = Path(shutil.copy(path, tmp_path))
    assert load_remix(alone).audio == path.parent / "audio" / "Café.wav"
    beside = (path.parent / "audio" / "Café.wav").rename(path.parent / "Café.wav")
    assert load_remix(path).audio == beside
    beside.unlink()
    assert not load_remix(path).audio.exists()


def test_windows_separators_are_understood(path):
    expected = load_remix(path)
    path.write_text(TEXT.replace("/music/", "C:/").replace("audio/", "audio\\\\"), "utf-8")
    assert load_remix(path) == expected


def test_accents_spelled_as_on_another_system_find_the_same_file(path):
    expected = load_remix(path).audio
    path.write_text(TEXT.replace("\u00e9", "e\u0301"), "utf-8")
    assert load_remix(path).audio.samefile(expected)


def test_an_edited_path_does_not_fall_back_on_the_old_audio(path):
    save_remix(path, load_remix(path))
    path.write_text(path.read_text("utf-8").replace('"audio/Café', '"other'), "utf-8")
    assert load_remix(path).audio == path.parent / "other.wav"


@posix_only
def test_a_name_that_is_not_unicode_survives(path):
    remix = replace(load_remix(path), audio=path.parent / os.fsdecode(b"caf\xe9.wav"))
    save_remix(path, remix)
    assert load_remix(path) == remix


DAMAGED = [
    (b"", "empty"),
    (TEXT[:200].encode(), "damaged at line 10"),
    (TEXT.encode("cp1252"), "line 4 is not UTF-8"),
    (b"RIFF\xff\x80" * 9, "not an HPR Desktop remix"),
    (b"[" * 100_000, "not an HPR Desktop remix"),
    *(
        (TEXT.replace(old, new, 1).encode(), cause)
        for old, new, cause in [
            ("hpr-remix", "hpr-preset", "not an HPR Desktop remix"),
            ('"version": 1', '"version": 5', "newer HPR Desktop"),
            ('"version": 1', '"version": true', "no valid version"),
            ('"active": "B"', '"active": "B", "active": "A"', "given twice"),
            ('"active": "B"', '"active": [1]', "'active' must be"),
            ('"loop"', '"lop"', "unknown entry 'lop'"),
            ('"hpr-i"', '"neural"', "no method 'neural'"),
            ('"beta_h"', '"gamma"', "no parameter 'gamma'"),
            ("3.0", "300", "from 1 to 10"),
            ("6.0", "NaN", "percussive gain"),
            ("6.0", "9" * 400, "wrong kind"),
            ('"harmonic": -1.5,', "", "lacks 'harmonic'"),
            ('"muted": []', '"muted": ["oboe"]', "no stem called 'oboe'"),
            ("4410", "99999", "start < stop"),
            ('"audio/Café.wav"', "null", "must be a file name"),
        ]
    ),
    *(
        (SAMPLE.with_name("version-2.hpr").read_text("utf-8").replace(old, new, 1).encode(), cause)
        for old, new, cause in [
            (
                '"sections": [',
                '"sections": [{"start": 0, "stop": 2, "gains": {}},',
                "cannot overlap",
            ),
            ('"sections": []', '"sections": 3', "must be a list"),
            ('"fade_in"', '"fade"', "unknown entry 'fade'"),
            ('"limit": true', '"limit": "yes"', "true or false"),
            ('"wrap": true', '"wrap": 1', "'wrap' must be"),
            ("87.5", "20", "from 50 to 200"),
            ("5000.0", "100", "the lower one first"),
            ('"track": [', '"track": [0,', "track numbers"),
        ]
    ),
]


@pytest.mark.parametrize(("content", "cause"), DAMAGED, ids=[cause for _, cause in DAMAGED])
def test_a_damaged_or_newer_file_is_explained_and_not_overwritten(path, content, cause):
    remix = load_remix(path)
    path.write_bytes(content)
    with pytest.raises(HprError, match=rf"song\.hpr: .*{cause}"):
        load_remix(path)
    with pytest.raises(DestinationExists, match=cause):
        save_remix(path, remix)
    assert path.read_bytes() == content
    save_remix(path, remix, overwrite=True)
    assert load_remix(path) == remix


def test_it_is_never_saved_over_its_audio(path):
    audio = load_remix(path).audio
    with pytest.raises(HprError, match="is an input"):
        save_remix(audio, RemixFile(audio, (Setting(), Setting())), overwrite=True)
    assert not is_remix_file(audio)
