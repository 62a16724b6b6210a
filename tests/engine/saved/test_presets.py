import json
import re
from dataclasses import replace
from pathlib import Path

import pytest

from hpr_engine.errors import HprError
from hpr_engine.io.disk.atomic import DestinationExists
from hpr_engine.methods import make_method
from hpr_engine.remix import OFF, Mix, Section, Setting
from hpr_engine.saved import config_dir, delete_preset, list_presets, load_preset, save_preset
from hpr_engine.saved.presets import built_in_mix, built_in_presets
from tests.engine.saved.test_remix_file import holds

SAMPLE = (Path(__file__).parent / "samples" / "version-1.json").read_text()
SETTING = Setting(make_method("hpr", beta=3), Mix(percussive=4.5))


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.setenv("HPR_CONFIG_DIR", str(tmp_path / "config"))
    return tmp_path / "config" / "presets"


def test_looking_creates_nothing():
    assert list_presets() == []
    assert not config_dir().exists()


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_version_1_still_opens(folder, encoding):
    folder.mkdir(parents=True)
    (folder / "Old.json").write_text(SAMPLE, encoding, newline="\r\n")
    setting = load_preset("Old")
    assert (setting.mix, setting.method.beta_h) == (Mix(-1.5, 6, OFF), 3)
    assert setting == Setting(setting.method, setting.mix)


def test_version_2_holds_tone_and_output_but_no_sections(folder):
    sample = (Path(__file__).parent / "samples" / "version-2.json").read_text()
    folder.mkdir(parents=True)
    (folder / "Old.json").write_text(sample)
    setting = load_preset("Old")
    assert (setting.mix["percussive_high"], setting.output_level, setting.limit) == (-9, 1.5, True)
    save_preset("New", replace(setting, sections=(Section(0, 1),)))
    assert holds(
        json.loads((folder / "New.json").read_bytes()), json.loads(sample) | {"version": 4}
    )


def test_version_4_holds_the_model_the_bass_shape_and_place(folder):
    folder.mkdir(parents=True)
    (folder / "Old.json").write_bytes(
        (Path(__file__).parent / "samples/version-4.json").read_bytes()
    )
    mix = Mix(bass=3, bass_low=-2, attack=6, tail=-12, voice_pan=-100, harmonic_width=150)
    assert (load_preset("Old").mix, load_preset("Old").model) == (mix, "scnet")


def test_version_3_holds_the_voice(folder):
    sample = (Path(__file__).parent / "samples" / "version-3.json").read_text()
    folder.mkdir(parents=True)
    (folder / "Old.json").write_text(sample)
    assert load_preset("Old").mix == Mix(percussive=2, voice=-6, voice_high=3)
    save_preset("New", load_preset("Old"))
    assert holds(
        json.loads((folder / "New.json").read_bytes()), json.loads(sample) | {"version": 4}
    )


def test_a_users_preset_keeps_its_name_when_a_built_in_one_gets_it_too(folder):
    assert built_in_mix("no-drums") == Mix(percussive=OFF)
    folder.mkdir(parents=True)
    (folder / "No Drums.json").write_text(SAMPLE)
    assert built_in_mix("no-drums") is None and "No drums" not in built_in_presets()
    save_preset("No drums", SETTING)
    assert load_preset("no-drums") == SETTING


@pytest.mark.parametrize("name", ["../a/b", "<b>50%20</b>?", "CON", ".hidden", "曲 🎵", "v1.2."])
def test_any_name_makes_a_safe_file_and_comes_back(folder, name):
    save_preset(name, SETTING)
    (file,) = folder.iterdir()
    assert not re.search(r'[<>:"\\|?*]|^\.|^CON\.', file.name)
    assert (list_presets(), load_preset(name)) == ([name], SETTING)
    delete_preset(name)
    assert list_presets() == []


def test_case_and_dashes_do_not_make_a_second_preset():
    save_preset("Big drums", Setting())
    save_preset("big-Drums", SETTING)
    assert (list_presets(), load_preset("BIG_DRUMS")) == (["Big drums"], SETTING)


@pytest.mark.parametrize("name", ["", "  ", "x" * 61, "曲" * 60 + "a", "a\0", "less noise"])
def test_a_name_that_cannot_be_used_is_refused(name):
    with pytest.raises(HprError, match="name"):
        save_preset(name, SETTING)


def test_a_newer_preset_is_kept_and_harms_no_other(folder):
    save_preset("Good", SETTING)
    newer = SAMPLE.replace('"version": 1', '"version": 5')
    (folder / "Newer.json").write_text(newer)
    assert (list_presets(), load_preset("Good")) == (["Good", "Newer"], SETTING)
    with pytest.raises(HprError, match="newer HPR Desktop"):
        load_preset("Newer")
    with pytest.raises(DestinationExists):
        save_preset("newer", SETTING)
    assert (folder / "Newer.json").read_text() == newer


def test_a_config_folder_that_cannot_be_written_is_an_error_only_on_saving():
    config_dir().write_text("a file")
    assert list_presets() == []
    with pytest.raises(HprError, match="cannot be written"):
        save_preset("Mine", SETTING)
