import json
from dataclasses import asdict
from pathlib import Path

import pytest

from hpr_desktop.model.preferences import MAX_RECENT, Preferences
from hpr_engine.saved import config_dir


@pytest.fixture
def file():
    config_dir().mkdir()
    return config_dir() / "window.json"


def test_preferences_come_back_as_they_were_saved():
    saved = Preferences("AAAA", "Écouteurs", True, True, ["/歌/\udcff.wav"], {"stems": True})
    saved.save()
    assert Preferences.load() == saved


@pytest.mark.parametrize("damage", [b"", b"{", b"[]", b"\xff\xfe\x00", b'{"version": "x"}'])
def test_a_damaged_file_gives_the_defaults(file, damage):
    file.write_bytes(damage)
    assert Preferences.load() == Preferences()


def test_one_bad_value_does_not_spoil_the_rest(file):
    file.write_text(
        json.dumps({"version": 1, "geometry": 5, "advanced": True, "recent": [1, "a", "\0"]})
    )
    assert Preferences.load() == Preferences(advanced=True, recent=["a"])


@pytest.mark.parametrize("version", [1, 2, 3, 4])
def test_any_file_opens_whole_and_is_saved_as_version_4(file, version):
    sample = (Path(__file__).parent / "samples" / f"window-{version}.json").read_text("ascii")
    file.write_text(sample)
    old = {**json.loads(sample), "version": 4}
    Preferences.load().save()
    assert json.loads(file.read_text()) == asdict(Preferences()) | old
    assert all(old[key] != default for key, default in asdict(Preferences()).items() if key in old)


def test_a_newer_releases_settings_are_left_alone(file):
    file.write_text(newer := '{"version": 5, "advanced": true}')
    assert Preferences.load() == Preferences()
    Preferences().save()
    assert file.read_text() == newer


def test_a_home_that_cannot_be_written_is_no_error():
    config_dir().write_text("a file where the folder should be")
    Preferences(advanced=True).save()
    assert Preferences.load() == Preferences()


def test_recent_files_are_few_distinct_and_newest_first():
    preferences = Preferences()
    for number in (*range(20), 15):
        preferences.remember(Path(f"{number}.wav"))
    assert [path.stem for path in preferences.recent_paths][:6] == [
        "15",
        "19",
        "18",
        "17",
        "16",
        "14",
    ]
    assert len(preferences.recent) == MAX_RECENT and preferences.recent_paths[0].is_absolute()
