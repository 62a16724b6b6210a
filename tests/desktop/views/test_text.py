import math

import pytest
from PySide6.QtGui import QTextDocument

from hpr_desktop.views import text

MARKUP = "<h1>Tom &amp; Jerry <img src=x>.wav"


@pytest.mark.parametrize(
    ("seconds", "decimals", "shown"),
    [
        (0, 0, "0:00"),
        (59.99, 1, "0:59.9"),
        (42.1, 1, "0:42.1"),
        (3600, 0, "1:00:00"),
        (-1, 0, "0:00"),
    ],
)
def test_time_reads_like_a_clock(seconds, decimals, shown):
    assert text.format_time(seconds, decimals) == shown


def test_frequencies_change_unit_before_they_need_four_digits():
    shown = [text.format_frequency(hz) for hz in (440, 999.7, 1250, 44_100)]
    assert shown == ["440 Hz", "1 kHz", "1.25 kHz", "44.1 kHz"]


def test_levels_carry_a_sign_unless_they_round_to_zero():
    shown = [text.format_db(level) for level in (5, -2, -0.01, -math.inf)]
    assert shown == ["+5.0 dB", "−2.0 dB", "0.0 dB", "Off"]


def test_a_sentence_leaves_a_file_name_as_it_is():
    assert text.sentence("the file is empty") == "The file is empty."
    assert text.sentence("my song.wav: the file is empty") == "my song.wav: the file is empty."


def test_a_tooltip_shows_markup_literally():
    document = QTextDocument()
    document.setHtml(text.plain_tooltip(MARKUP))
    assert document.toPlainText() == MARKUP


def test_labels_and_message_boxes_do_not_obey_markup():
    for make in (text.plain_label, lambda words: text.message_box(None, words, words)):
        assert make("<h1><br>x").sizeHint().height() == make("x").sizeHint().height()


def test_a_long_name_does_not_widen_its_window():
    assert text.ElidedLabel("name " * 500).minimumSizeHint().width() == 0


@pytest.mark.parametrize(
    ("seconds", "shown"),
    [(61.7, "1:01"), (1.905, "0:01.9"), (0.4, "0:00.400"), (1e-4, "0:00.000100")],
)
def test_no_length_reads_as_nothing(seconds, shown):
    assert text.format_length(seconds) == shown
