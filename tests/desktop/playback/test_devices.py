import pytest

from tests.desktop.playback.sound_systems import scanned

SPEAKERS = "Speakers (Realtek High Definition Audio)"
PHONES = "Headphones (USB Audio)"
KERNEL_NAME = "Speakers (Realtek HD Audio output)"
WINDOWS = {
    "MME": ["Microsoft Sound Mapper - Output", SPEAKERS[:31], PHONES],
    "Windows DirectSound": ["Primary Sound Driver", SPEAKERS, PHONES],
    "Windows WASAPI": [SPEAKERS, PHONES],
    "Windows WDM-KS": [KERNEL_NAME],
}


def test_windows_lists_each_device_once_and_plays_through_wasapi():
    devices = scanned(WINDOWS)
    assert devices.names == [SPEAKERS, PHONES]
    assert (devices.default.name, devices.default.system) == (PHONES, "Windows WASAPI")
    assert {devices.find(name).system for name in devices.names} == {"Windows WASAPI"}


def test_windows_without_wasapi_still_plays():
    devices = scanned(WINDOWS | {"Windows WASAPI": []})
    assert (devices.default.name, devices.default.system) == (PHONES, "MME")


@pytest.mark.parametrize(
    "stored",
    [f"{SPEAKERS[:31]} (MME)", f"{SPEAKERS} (Windows DirectSound)", f"{SPEAKERS} (Windows WASAPI)"],
)
def test_a_name_that_the_first_release_stored_finds_its_device(stored):
    devices = scanned(WINDOWS)
    assert devices.listed_as(stored) == SPEAKERS
    assert devices.find(stored).system == "Windows WASAPI"


def test_a_stored_device_that_wasapi_names_otherwise_is_opened_as_it_was():
    devices, stored = scanned(WINDOWS), f"{KERNEL_NAME} (Windows WDM-KS)"
    assert devices.listed_as(stored) == stored
    assert devices.find(stored).system == "Windows WDM-KS"


def test_two_devices_of_one_name_can_both_be_chosen():
    devices = scanned({"Core Audio": ["Display", "Speakers", "Display"]})
    assert devices.names == ["Display #1", "Speakers", "Display #2"]
    assert [devices.find(name).index for name in devices.names] == [0, 1, 2]
    assert devices.listed_as("Display") == "Display #2"  # the one that the first release played


def test_of_two_devices_of_one_name_the_second_is_missed_when_one_is_left():
    devices = scanned({"Core Audio": ["Display", "Speakers"]})
    assert devices.listed_as("Display #1") == "Display"
    assert devices.listed_as("Display #2") is None


def test_a_name_outlasts_another_sound_system_coming_and_going():
    alone, both = scanned({"ALSA": ["pulse"]}), scanned({"ALSA": ["pulse"], "JACK": ["system"]})
    assert both.listed_as("pulse") == "pulse (ALSA)"
    assert alone.listed_as("pulse (ALSA)") == "pulse"
    assert both.default.name == "pulse"
