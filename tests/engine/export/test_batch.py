import threading

import pytest

from hpr_engine.errors import Cancelled
from hpr_engine.export import (
    Assignment,
    ExportOptions,
    Recipe,
    find_inputs,
    plan_batch,
    remix_recipe,
    stems_recipe,
    summarise,
)
from hpr_engine.io import DestinationExists
from hpr_engine.remix import Remix
from tests.audio_files import files_in, music, write

COPY = remix_recipe(Remix())


def run_item(item, recipe, folder, options, **how):
    batch = plan_batch([Assignment(item, recipe)], folder, options)
    return batch.run(batch.assignments[0], **how)


def test_each_file_has_an_outcome_and_the_summary_counts_them(tmp_path, out):
    for name in ("a", "c", "d"):
        write(tmp_path / "in" / f"{name}.wav", music(0.1))
    (tmp_path / "in" / "b.wav").write_text("not audio")
    (out / "c.wav").write_text("done before")
    options = ExportOptions(skip_existing=True)
    outcomes = [run_item(item, COPY, out, options) for item in find_inputs([tmp_path / "in"])]
    assert summarise(outcomes) == "4 files: 2 done, 1 skipped, 1 failed"
    assert outcomes[1].error.startswith(f"{tmp_path / 'in' / 'b.wav'}: not an audio file")
    assert files_in(out) == ["a.wav", "c.wav", "d.wav"]


def test_the_destination_is_checked_before_the_input_is_decoded(tmp_path, out):
    (tmp_path / "a.mp3").write_text("not audio")
    (out / "a.wav").write_text("old")
    outcome = run_item(find_inputs([tmp_path / "a.mp3"])[0], COPY, out, ExportOptions())
    assert outcome.kind is DestinationExists
    assert outcome.error.endswith("a.wav: this file already exists")


def test_even_a_fault_in_the_program_is_only_that_files_failure(tmp_path, out, monkeypatch):
    (item,) = find_inputs([write(tmp_path / "a.wav", music(0.1))])
    monkeypatch.setattr(Recipe, "stream", lambda *_, **__: 1 / 0)
    outcome = run_item(item, stems_recipe(Remix()), out, ExportOptions())
    assert outcome.error.startswith(f"{item.source}: unexpected error: ZeroDivisionError")


def test_cancelling_ends_the_run(tmp_path, out):
    (item,), cancel = find_inputs([write(tmp_path / "a.wav", music(0.1))]), threading.Event()
    with pytest.raises(Cancelled):
        run_item(item, COPY, out, ExportOptions(), progress=lambda _: cancel.set(), cancel=cancel)
    assert files_in(out) == []


def test_two_files_never_write_one_result(tmp_path, out):
    items = find_inputs([write(tmp_path / name, music(0.1)) for name in ("x/a.wav", "y/A.wav")])
    batch = plan_batch([Assignment(i, COPY) for i in items], out, ExportOptions(overwrite=True))
    assert all("this name too" in batch.run(each).error for each in batch.assignments)
