"""The manual's examples run, its links lead somewhere, and its tables are the code's."""

import re
import shlex
from pathlib import Path

import pytest

from hpr_engine.cli.main import main
from hpr_engine.methods import METHODS
from hpr_engine.remix import OFF, Mix, Setting
from hpr_engine.saved import RemixFile, load_preset, load_remix, save_remix
from tests.audio_files import RATE, music, write

ROOT = Path(__file__).parents[1]
DOCS = ROOT / "docs"
PAGES = [ROOT / "README.md", *sorted(DOCS.glob("*.md"))]


def blocks(page, language):
    return re.findall(rf"```{language}\n(.*?)```", page.read_text("utf-8"), re.DOTALL)


def pages_with(language):
    pages = [page for page in PAGES if blocks(page, language)]
    return pytest.mark.parametrize("page", pages, ids=lambda page: page.name)


def parameter_table(method):
    rows = ["| Parameter | In the window | Default | Range |", "|---|---|---|---|"]
    for each in method.parameters():
        default = each.default if each.choices else f"{each.default:g}"
        span = ", ".join(each.choices) or f"{each.low:g} to {each.high:g} {each.unit}".rstrip()
        rows.append(f"| `{each.name}` | {each.label} | {default} | {span} |")
    return "\n".join(rows)


@pytest.fixture(autouse=True)
def _beside_a_song(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("HPR_CONFIG_DIR", str(tmp_path))
    write(tmp_path / "song.wav", music(2), RATE, "PCM_16")
    save_remix(tmp_path / "song.hpr", RemixFile(tmp_path / "song.wav", (Setting(), Setting())))


@pages_with("python")
def test_the_python_examples_run(page):
    names = {}
    for block in blocks(page, "python"):
        exec(block, names)
    assert "hpr_engine" in names


@pages_with("console")
def test_the_commands_succeed(page):
    for line in "".join(blocks(page, "console")).splitlines():
        assert line.startswith("$ hpr ")
        assert main(shlex.split(line)[2:]) == 0, line


def test_the_remix_and_the_preset_open(tmp_path):
    remix, preset = blocks(DOCS / "formats.md", "json")
    (tmp_path / "presets").mkdir()
    (tmp_path / "presets" / "Mine.json").write_text(preset)
    (tmp_path / "song.hpr").write_text(remix)
    assert load_remix(tmp_path / "song.hpr").slots[0].mix == Mix(0, 6, OFF)
    assert load_preset("Mine").method.beta == 3


@pytest.mark.parametrize("name", METHODS)
def test_each_methods_parameters_are_listed_as_declared(name):
    assert parameter_table(METHODS[name]) in (DOCS / "methods.md").read_text("utf-8")


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_to_a_file_and_a_heading(page):
    for name, anchor in re.findall(r"\]\(([^)#]*)#?([^)]*)\)", page.read_text("utf-8")):
        target = page.parent / name if name else page
        assert target.exists(), name
        if anchor:
            headings = re.findall(r"^#+ (.*)", target.read_text("utf-8"), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", h).lower().replace(" ", "-") for h in headings]
