import pytest
import soundfile

from benchmarks.material import vibrato_item
from hpr_engine import separate
from hpr_engine.analysis.scores import plain_sdr
from hpr_engine.cli import evaluate
from hpr_engine.cli.main import main

TWO_PARTS = ["evaluate", "--harmonic", "tone.wav", "noise.wav", "--percussive", "impulses.wav"]


@pytest.fixture(autouse=True)
def parts(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    parts = {name: part[:22_050] for name, part in vibrato_item()[0].items()}
    for name, part in parts.items():
        soundfile.write(f"{name}.wav", part, 22_050, "FLOAT")
    soundfile.write("mix.wav", sum(parts.values()), 22_050, "FLOAT")
    return parts


def rows(capsys):
    """Each row's figures, by its label and stem."""
    lines = capsys.readouterr().out.splitlines()[1:]
    return {(line[:19].strip(), line[19:30].strip()): line[30:].split() for line in lines}


def test_a_method_is_scored_beside_the_mixture_and_the_ideal_mask(parts, capsys):
    assert main([*TWO_PARTS, "--method", "hpr-st"]) == 0
    table = rows(capsys)
    expected = plain_sdr(parts["impulses"], separate(sum(parts.values()), 22_050, "hpr-st")[1])
    assert float(table["hpr-st", "percussive"][0]) == pytest.approx(expected, abs=0.01)
    assert table["mixture", "percussive"][1] == "0.00"
    assert float(table["ideal binary mask", "percussive"][0]) > expected
    assert [len(figures) for figures in table.values()] == [5] * 6


def test_a_folder_of_stems_scores_as_its_method_does_also_without_bss_eval(capsys, monkeypatch):
    monkeypatch.setattr(evaluate, "has_bss_eval", lambda: False)
    assert main(["separate", "mix.wav", "-o", "stems"]) == 0
    assert main(TWO_PARTS) == 0
    direct = rows(capsys)["fusion", "percussive"]
    assert main([*TWO_PARTS, "--estimates", "stems/mix"]) == 0
    assert rows(capsys)["estimates", "percussive"] == direct
    assert len(direct) == 2


@pytest.mark.parametrize(
    ("words", "status", "message"),
    [
        (TWO_PARTS[:4], 2, "at least two"),
        ([*TWO_PARTS, "--estimates", ".", "--method", "hp"], 2, "takes no method"),
        ([*TWO_PARTS, "--estimates", "nowhere"], 1, "exactly one file called harmonic"),
        ([*TWO_PARTS, "--residual", "short.wav"], 1, "short.wav: this has 10 frames"),
        ([*TWO_PARTS, "--residual", "silent.wav"], 1, "the residual part is silent"),
    ],
)
def test_parts_that_cannot_be_scored_are_explained(words, status, message, capsys):
    soundfile.write("short.wav", [0.1] * 10, 22_050)
    soundfile.write("silent.wav", [0.0] * 22_050, 22_050)
    assert main(words) == status
    assert message in capsys.readouterr().err
