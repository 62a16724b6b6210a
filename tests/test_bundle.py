"""The standalone app's parts. `python dev.py try-bundle` tries the whole."""

import os
import pkgutil
import shutil
import subprocess
import sys
from importlib import metadata
from pathlib import Path

import pytest
from PIL import Image

import hpr_engine
from assets.bundle import contents, licences

on_linux = pytest.mark.skipif(sys.platform != "linux", reason="is for Linux desktops")


def test_both_packages_go_in_whole_with_their_data(tmp_path):
    found = {module.name for module in pkgutil.walk_packages(hpr_engine.__path__, "hpr_engine.")}
    assert found | {"hpr_desktop.views.plots.timeline"} <= set(contents.modules())
    data = {
        Path(folder, Path(file).name).as_posix() for file, folder in contents.data_files(tmp_path)
    }
    assert {"hpr_desktop/assets/demo.ogg", "hpr_desktop/views/theme.qss"} <= data
    assert {f"hpr_engine/{part}/learned/weights.npz" for part in ("methods", "voice")} <= data
    assert "hpr_engine/stretch/notes.npz" in data
    assert not any("__pycache__" in name for name in data)


@pytest.mark.parametrize(
    ("name", "kept"),
    [
        ("PySide6/plugins/platforms/qwindows.dll", True),
        ("PySide6/plugins/imageformats/qsvg.dll", True),
        ("PySide6/Qt/plugins/platforms/libqcocoa.dylib", True),
        ("PySide6/Qt/plugins/iconengines/libqsvgicon.dylib", True),
        ("PySide6/Qt/plugins/platforms/libqwayland.so", True),
        ("PySide6/plugins/platforminputcontexts/qtvirtualkeyboardplugin.dll", False),  # GPL only
        ("PySide6/Qt/lib/QtVirtualKeyboard.framework/Versions/A/QtVirtualKeyboard", False),
    ],
)
def test_each_system_keeps_the_parts_of_qt_that_it_needs(name, kept):
    assert bool(contents.needed([(name, "source", "DATA")])) == kept


def test_only_the_licences_of_what_is_held_are_collected():
    held = [
        ("soundfile", str(metadata.distribution("soundfile").locate_file("soundfile.py")), "DATA")
    ]
    folders = {Path(name).parts[1].partition("-")[0] for name, _, _ in licences.collect(held)}
    assert folders - {"GNU"} == {"Python", "soundfile", "install.md"}


def test_the_icon_is_drawn_large_enough_for_macos(tmp_path):
    with Image.open(contents.large_icon(tmp_path)) as image:
        assert image.size == (1024, 1024)
        assert (image.getpixel((0, 0))[3], image.getpixel((512, 512))[3]) == (0, 255)


def test_a_kernel_is_compiled_once_wherever_the_app_lies(tmp_path):
    (tmp_path / "here").mkdir()
    (tmp_path / "here" / "summing.py").write_text(
        "import numba\n"
        "add = numba.njit(cache=True)(lambda a: a + 1)\n"
        "add(1), print(len(add.stats.cache_hits))"
    )
    settings = os.environ | {
        "NUMBA_CACHE_DIR": str(tmp_path / "cache"),
        "NUMBA_CACHE_LOCATOR_CLASSES": "kernel_cache.Locator",
        "PYTHONPATH": str(contents.HERE),
    }

    def cache_hits(folder):
        return int(subprocess.check_output([sys.executable, folder / "summing.py"], env=settings))

    assert cache_hits(tmp_path / "here") == 0
    assert cache_hits((tmp_path / "here").rename(tmp_path / "there")) == 1


@on_linux
def test_the_menu_entry_names_the_app_where_it_lies_and_can_be_removed(tmp_path):
    app, data = tmp_path / "My $5 apps", tmp_path / "data"
    shutil.copytree(contents.HERE / "linux", app)
    (app / "hpr-desktop.svg").touch()
    settings = os.environ | {"XDG_DATA_HOME": str(data)}
    subprocess.run([app / "add-to-menu"], env=settings, check=True)
    lines = (data / "applications" / "hpr-desktop.desktop").read_text().splitlines()
    commands = [line for line in lines if line.startswith("Exec=")]
    assert commands == [rf'Exec="{tmp_path}/My \\$5 apps/hpr-desktop" %f']
    assert len(list(data.rglob("hpr-desktop.*"))) == 3
    subprocess.run([app / "add-to-menu", "--remove"], env=settings, check=True)
    assert not list(data.rglob("hpr-desktop.*"))
