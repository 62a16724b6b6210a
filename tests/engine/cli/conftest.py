from types import SimpleNamespace

import pytest

from hpr_engine.cli.main import main
from tests.audio_files import RATE, music, write


@pytest.fixture
def hpr(tmp_path, monkeypatch, capfd):
    """Runs the command in a folder that holds song.wav. A string is split at its spaces."""
    (tmp_path / "work").mkdir()
    monkeypatch.chdir(tmp_path / "work")
    monkeypatch.setenv("HPR_CONFIG_DIR", str(tmp_path / "config"))
    write(tmp_path / "work" / "song.wav", music(), RATE, "PCM_16")

    def run(words):
        status = main(words.split() if isinstance(words, str) else words)
        out, err = capfd.readouterr()
        return SimpleNamespace(status=status, out=out, err=err)

    return run
