import pytest

import dev


@pytest.fixture
def installs(tmp_path, monkeypatch):
    """What pip is asked to install, for a project in a folder of its own."""
    (tmp_path / "pyproject.toml").write_text("first")
    python, asked = tmp_path / "python", []
    monkeypatch.setattr(dev, "ROOT", tmp_path)
    monkeypatch.setattr(dev, "VENV", tmp_path)
    monkeypatch.setattr(dev, "PYTHON", python)
    monkeypatch.setattr(dev, "create_environment", python.touch)
    monkeypatch.setattr(
        dev.subprocess, "run", lambda *_, **__: dev.subprocess.CompletedProcess([], 0)
    )
    monkeypatch.setattr(dev, "run", lambda *command: asked.append(command[-1]))
    return asked


def test_a_second_start_installs_nothing_until_the_project_changes(installs, tmp_path):
    for for_tests in (False, False, True, True, False):
        dev.set_up_python(for_tests=for_tests)
    assert installs == [".", ".[dev]"]
    (tmp_path / "pyproject.toml").write_text("second")
    dev.set_up_python(for_tests=False)
    assert installs == [".", ".[dev]", "."]


def test_a_linux_without_apt_is_told_what_to_install(monkeypatch, capsys):
    monkeypatch.setattr(dev.sys, "platform", "linux")
    monkeypatch.setattr(dev.shutil, "which", lambda _: None)
    monkeypatch.setattr(dev, "find_library", lambda name: name != "portaudio")
    dev.set_up_system(for_tests=False)
    assert capsys.readouterr().err.endswith("package manager: libportaudio\n")
