import threading

import pytest

from hpr_desktop.model.jobs import Job, unhandled_failures
from hpr_engine.errors import HprError
from hpr_engine.tiling import check_cancel


@pytest.fixture
def discarded():
    return []


@pytest.fixture
def job(qapp, discarded):
    job = Job("count", discard=discarded.append)
    yield job
    job.shutdown()


def test_parts_progress_and_the_result_arrive_in_order_on_the_gui_thread(job, qtbot):
    seen = []
    for signal in (job.progressed, job.reported, job.finished):
        signal.connect(lambda value: seen.append((value, threading.current_thread())))
    job.start(lambda task: task.progress(0.5) or task.report("part") or "whole")
    assert job.running
    qtbot.waitUntil(lambda: not job.running)
    assert seen == [(value, threading.main_thread()) for value in (0.5, "part", "whole")]


def test_a_newer_request_cancels_the_older_whose_result_never_lands(job, qtbot, discarded):
    began, seen = threading.Event(), []
    job.finished.connect(seen.append)
    job.reported.connect(seen.append)

    def stubborn(task):
        began.set()
        assert task.cancel.wait(30)
        task.report("stale part")
        return "stale"

    job.start(stubborn)
    assert began.wait(30)
    job.start(lambda task: "newest")
    qtbot.waitUntil(lambda: not job.running)
    assert (seen, discarded) == (["newest"], ["stale"])


@pytest.mark.parametrize(
    ("error", "message"),
    [(HprError("bad file"), "bad file"), (KeyError("x"), "unexpected went wrong (KeyError")],
)
def test_a_failure_becomes_one_line(job, qtbot, error, message):
    def fail(task):
        raise error

    with qtbot.waitSignal(job.failed) as failure:
        job.start(fail)
    assert message in failure.args[0]
    assert not job.running


def test_shutdown_waits_for_the_work_to_stop_and_takes_no_more(job):
    began, ended = threading.Event(), threading.Event()

    def work(task):
        began.set()
        task.cancel.wait(30)
        ended.set()
        check_cancel(task.cancel)

    job.start(work)
    assert began.wait(30)
    job.shutdown()
    assert ended.is_set()
    job.start(work)
    assert not job.running


def test_a_failure_is_reported_unless_the_owner_handles_it(job, qtbot):
    def fail(task):
        raise HprError("bad file")

    with qtbot.waitSignal(unhandled_failures().happened) as report:
        job.start(fail)
    assert report.args == ["Could not count: bad file"]
    with qtbot.assertNotEmitted(unhandled_failures().happened), qtbot.waitSignal(job.failed):
        job.start(fail)
