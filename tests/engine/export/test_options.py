from dataclasses import replace

import pytest

from hpr_engine.errors import HprError
from hpr_engine.export import ExportOptions, plan_encoding, remix_recipe
from hpr_engine.remix import Remix
from tests.audio_files import music

REMIX = remix_recipe(Remix())


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"format": "wma"}, "choose from wav"),
        ({"format": "flac", "depth": "float"}, "one of 8, 16, 24"),
        ({"format": "mp3", "depth": "16"}, "has a bit rate, not a depth"),
        ({"format": "mp3", "bit_rate": 999}, "one of 64"),
        ({"bit_rate": 128}, "has a depth, not a bit rate"),
        ({"loudness": 14}, "-60 to -5 LUFS"),
        ({"loudness": float("nan")}, "-60 to -5 LUFS"),
    ],
)
def test_a_choice_that_cannot_be_is_told_what_can(options, cause):
    with pytest.raises(HprError, match=cause):
        ExportOptions(**options)


@pytest.mark.parametrize(
    ("channels", "options", "note"),
    [
        (2, {"format": "flac", "depth": "source"}, "Written as 24-bit: FLAC has no 32-bit float."),
        (2, {"format": "mp3", "bit_rate": 320}, "Written at 160 kbit/s"),
        (4, {"format": "alac"}, "labels the channels FL FR FC BC, not FL FR BL BR"),
    ],
)
def test_what_cannot_be_kept_is_known_beforehand(opened, channels, options, note):
    file = opened(music(0.1, channels=channels))
    assert note in plan_encoding(file, REMIX, ExportOptions(**options)).notes[0]


def test_side_and_back_surrounds_are_the_same_5_1(opened):
    file = replace(opened(music(0.1, channels=6)), layout=0x60F)
    assert plan_encoding(file, REMIX, ExportOptions(format="ogg")).notes == ()
    assert plan_encoding(file, REMIX, ExportOptions()).layout == 0x60F


def test_aiff_past_4_gb_is_refused(opened):
    with pytest.raises(HprError, match="AIFF holds at most 4 GB"):
        plan_encoding(opened(music(0.1)), REMIX, ExportOptions(format="aiff"), 800_000_000)


@pytest.mark.parametrize("name", ["m4a", "alac"])
def test_6_1_is_told_that_m4a_labels_its_surrounds_in_another_order(opened, name):
    file = opened(music(0.1, 48_000, 7), 48_000)
    (note,) = plan_encoding(file, REMIX, ExportOptions(format=name)).notes
    assert "LFE BL BR BC, not FL FR FC LFE BC SL SR" in note
