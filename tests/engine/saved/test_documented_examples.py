import re
from pathlib import Path

from hpr_engine.remix import OFF, Mix
from hpr_engine.saved import load_preset, load_remix

PAGE = Path(__file__).parents[3] / "docs" / "formats.md"


def test_the_manuals_remix_and_preset_open(tmp_path, monkeypatch):
    remix, preset = re.findall(r"```json\n(.*?)```", PAGE.read_text("utf-8"), re.DOTALL)
    monkeypatch.setenv("HPR_CONFIG_DIR", str(tmp_path))
    (tmp_path / "presets").mkdir()
    (tmp_path / "presets" / "Mine.json").write_text(preset)
    (tmp_path / "song.hpr").write_text(remix)
    assert load_remix(tmp_path / "song.hpr").slots[0].mix == Mix(0, 6, OFF)
    assert load_preset("Mine").method.beta == 3
