import pytest

from hpr_desktop.model.exporting.exports import Order, Product
from hpr_engine.export import ExportOptions
from hpr_engine.remix import Remix


@pytest.mark.parametrize(
    ("product", "first"),
    [
        (Product.REMIX, "take.mp3"),
        (Product.STEMS, "take/harmonic.mp3"),
        (Product.VOICE, "take/voice.mp3"),
    ],
)
def test_a_typed_suffix_is_neither_doubled_nor_given_to_a_folder(product, first, tmp_path):
    order = Order(product, Remix(), ExportOptions(format="mp3"), tmp_path)
    song = tmp_path / "song.wav"
    assert order.paths("take.MP3", song)[0] == order.paths("take", song)[0] == tmp_path / first
