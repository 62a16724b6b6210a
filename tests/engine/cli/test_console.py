import io
import os
import sys
from pathlib import Path

from hpr_engine.cli.console import say
from tests.audio_files import music, posix_only, write


def test_names_that_the_console_cannot_show_are_escaped(hpr, monkeypatch):
    write(Path("曲 🎵.wav"), music(0.1))
    console = io.TextIOWrapper(io.BytesIO(), "ascii")
    monkeypatch.setattr(sys, "stdout", console)
    assert hpr(["remix", "曲 🎵.wav", "-o", "é.wav"]).status == 0
    assert console.buffer.getvalue().startswith(rb"\u66f2 \U0001f3b5.wav -> \xe9.wav")


def test_a_name_cannot_break_the_line_or_steer_the_terminal(hpr):
    err = hpr(["remix", "a\n\x1b[2J.wav", "-o", "b.wav"]).err
    assert err.startswith(r"hpr: a\n\x1b[2J.wav: ") and err.count("\n") == 1


@posix_only
def test_a_reader_that_has_gone_does_not_stop_the_work(monkeypatch):
    reader, writer = os.pipe()
    os.close(reader)
    with os.fdopen(writer, "w") as pipe:
        monkeypatch.setattr(sys, "stdout", pipe)
        say("to nobody")
        assert os.path.samestat(os.fstat(writer), Path(os.devnull).stat())


def test_windows_nul_which_claims_to_be_a_terminal_does_not_end_the_run(hpr, monkeypatch):
    with Path(os.devnull).open("w") as nul:
        monkeypatch.setattr(nul, "isatty", lambda: True)
        monkeypatch.setattr(sys, "stderr", nul)
        assert hpr("remix song.wav -o out.wav").status == 0
    assert Path("out.wav").exists()
