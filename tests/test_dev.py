import ast
import os
import subprocess
import sys
from pathlib import Path

import pytest

import dev


@pytest.fixture
def commands(tmp_path, monkeypatch):
    """What is run after the word `python`, for a project in a folder of its own."""
    (tmp_path / "pyproject.toml").write_text("first")
    ran = []

    def create_environment(venv):
        for python in (venv / "bin" / "python", venv / "Scripts" / "python.exe"):
            python.parent.mkdir(parents=True)
            python.touch()

    monkeypatch.setattr(dev, "ROOT", tmp_path)
    monkeypatch.setattr(dev, "VENV", tmp_path / ".venv")
    monkeypatch.setattr(dev, "BUNDLE_VENV", tmp_path / "apart")
    monkeypatch.setattr(dev, "create_environment", create_environment)
    monkeypatch.setattr(dev, "set_up_system", lambda _: None)
    monkeypatch.setattr(dev, "benchmark_names", lambda: ["speed", "stretch"])
    monkeypatch.setattr(dev.subprocess, "run", lambda *_, **__: subprocess.CompletedProcess([], 0))
    monkeypatch.setattr(dev, "run", lambda _, *words, **__: ran.append(" ".join(words)))
    return ran


def installs(commands):
    return [command.split()[-1] for command in commands if "pip install" in command]


def test_a_second_start_installs_nothing_until_the_project_changes(commands, tmp_path):
    for command in ("app", "hpr", "test", "wheel", "app"):
        dev.main([command])
    assert installs(commands) == [".[models]", ".[dev]"]
    (tmp_path / "pyproject.toml").write_text("second")
    dev.main(["app"])
    assert installs(commands) == [".[models]", ".[dev]", ".[models]"]


def test_heavy_extras_are_installed_only_for_the_commands_that_use_them(commands, tmp_path):
    for line in ("bench speed", "bench stretch", "bundle", "train --steps 1"):
        dev.main(line.split())
    assert installs(commands) == [".[dev]", ".[dev,peers]", ".[bundle]", ".[train]"]
    assert commands[-1] == "-m engine.training --steps 1"
    assert not (tmp_path / ".venv" / "bundle.installed").exists()


def test_tests_that_record_sound_run_alone_after_the_rest(commands):
    dev.main(["test"])
    assert "-m not realtime -n auto" in commands[-2]
    assert commands[-1] == "-m pytest -m realtime"


def test_a_linux_without_apt_is_told_what_to_install(monkeypatch, capsys):
    monkeypatch.setattr(dev.sys, "platform", "linux")
    monkeypatch.setattr(dev.shutil, "which", lambda _: None)
    monkeypatch.setattr(dev, "find_library", lambda name: name != "portaudio")
    dev.set_up_system(())
    assert capsys.readouterr().err.endswith("package manager: libportaudio\n")


def test_an_old_python_can_read_the_file_as_far_as_its_message():
    ast.parse(Path(dev.__file__).read_text("utf-8"), feature_version=(3, 8))
    assert dev.run.__annotations__["cwd"] == "Path | None"  # evaluated, it fails before 3.10


@pytest.mark.parametrize(
    ("system", "darwin", "minor", "needed"),
    [
        ("macosx-arm64", 24, 9, "Python 3.11 or newer"),
        ("macosx-arm64", 22, 14, None),
        ("macosx-arm64", 21, 13, "macOS 13"),
        ("macosx-x86_64", 21, 13, None),
        ("macosx-x86_64", 20, 13, "macOS 12"),
        ("macosx-x86_64", 24, 14, "3.13 on an Intel Mac"),
        ("win-amd64", None, 14, None),
        ("win-arm64", None, 14, "Python for x64"),
        ("win32", None, 13, "64-bit Python"),
    ],
)
def test_a_system_without_wheels_is_told_what_it_needs(monkeypatch, system, darwin, minor, needed):
    with monkeypatch.context() as patch:
        patch.setattr(dev.sys, "platform", "darwin" if darwin else "win32")
        patch.setattr(dev.sys, "version_info", (3, minor))
        patch.setattr(dev.sysconfig, "get_platform", lambda: system)
        patch.setattr(dev.platform, "release", lambda: f"{darwin}.6.0")
        patch.setattr(dev.platform, "machine", lambda: system.partition("-")[2])
        said = dev.obstacle()
    assert needed in said if needed else said is None


@pytest.fixture
def checkout(tmp_path, monkeypatch):
    """A project under a name that Windows' Western code page cannot read as UTF-8."""
    root = tmp_path / "Łukasz"
    (root / "engine").mkdir(parents=True)
    (root / "engine" / "inside.py").touch()
    monkeypatch.setattr(dev, "ROOT", root)
    return root


def test_the_editable_install_is_found_whatever_the_code_page(checkout):
    packages = checkout / ".venv" / "Lib" / "site-packages"
    packages.mkdir(parents=True)
    file = packages / "_editable_impl_hpr_desktop.pth"
    file.write_text(f"{checkout}\n{checkout / 'engine'}", "utf-8")
    dev.point_to_sources(checkout / ".venv")
    assert file.read_bytes().isascii()
    script = "import site, sys; site.addsitedir(sys.argv[1]); import inside"
    subprocess.run([sys.executable, "-c", script, packages], check=True)


def test_commands_find_the_project_where_python_skips_its_pth_file(checkout, monkeypatch):
    (checkout.parent / "users_own.py").touch()
    monkeypatch.setitem(os.environ, "PYTHONPATH", str(checkout.parent))
    dev.run(sys.executable, "-S", "-c", "import inside, users_own", cwd=None)
