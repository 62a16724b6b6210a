import threading
from types import SimpleNamespace

import numpy as np
import pytest
import soundfile

from hpr_desktop.model.stems import separator as separator_module
from hpr_desktop.model.stems.separator import Separator
from hpr_desktop.playback.route import Route
from hpr_engine.errors import HprError
from hpr_engine.io.readers.decode import open_audio
from hpr_engine.methods import make_method
from hpr_engine.remix import Split
from hpr_engine.stems import Stems
from tests.desktop.conftest import PATIENCE_MS

RATE = 8_000
FIRST, SECOND = make_method("hpr", beta=2.0), make_method("hpr", beta=3.0)


@pytest.fixture
def bench(qtbot, tmp_path, monkeypatch):
    """A separator on two minutes, whose stems are filled with their method's β.

    `tiles` lists the work begun; it finishes only while `gate` is set.
    """
    bench = SimpleNamespace(tiles=[], gate=threading.Event(), route=Route(0), failing=None)
    bench.until = lambda condition: qtbot.waitUntil(lambda: bool(condition()), timeout=PATIENCE_MS)
    bench.player = SimpleNamespace(
        playing=False, heard=None, in_use=(), route=lambda: bench.route, wake=lambda: None
    )

    bench.memories = []
    bench.player.needed = lambda rate, seconds: bench.route.regions(0, round(seconds * rate))

    def separate_region(song, method, start, stop, *, wrap, memory):
        bench.memories.append(memory)
        bench.tiles.append((method, start / RATE, stop / RATE))
        bench.gate.wait()
        if method == bench.failing:
            raise HprError("the disk has gone")
        return Stems(*np.full((3, stop - start, 1), method.beta, np.float32))

    monkeypatch.setattr("hpr_engine.remix.split.separate_region", separate_region)
    monkeypatch.setattr(separator_module, "available_cores", lambda: 2)
    soundfile.write(tmp_path / "song.wav", np.zeros(120 * RATE), RATE)
    with open_audio(tmp_path / "song.wav") as song:
        bench.separator = Separator(bench.player)
        bench.want = lambda *methods: bench.separator.want(song, map(Split, methods))
        bench.gate.set()
        yield bench
        bench.gate.set()
        bench.separator.shutdown()


def test_the_playhead_comes_first_then_the_loop_and_nothing_is_done_twice(bench):
    bench.route = Route(70 * RATE, (40 * RATE, 80 * RATE))
    [store] = bench.want(FIRST)
    bench.until(lambda: store.progress == 1)
    (_, start, stop), *rest = bench.tiles
    assert start <= 70 < 71 <= stop <= start + 2
    outside = [b <= 40 or a >= 80 for _, a, b in rest]
    assert outside == sorted(outside)
    assert sum(b - a for _, a, b in bench.tiles) == pytest.approx(120)


def test_all_methods_share_one_memory_which_follows_the_playhead(bench):
    bench.route = Route(70 * RATE)
    stores = bench.want(FIRST, SECOND)
    bench.until(lambda: all(store.progress == 1 for store in stores))
    [memory] = set(bench.memories)
    assert memory.focus == 70 * RATE


def test_after_a_control_has_moved_the_first_piece_is_short(bench):
    [old] = bench.want(FIRST)
    bench.until(lambda: old.progress == 1)
    bench.player.heard, bench.player.in_use = old, (old,)
    bench.tiles.clear()
    [new] = bench.want(SECOND)
    bench.until(lambda: new.has(0, RATE))
    assert bench.tiles[0] == (SECOND, 0, 0.8)


def test_a_newer_method_stops_the_older_whose_late_result_does_not_land(bench):
    bench.gate.clear()
    [old] = bench.want(FIRST)
    bench.until(lambda: bench.tiles)
    landed = []
    old.write = lambda *result: landed.append(result)  # a closed store would hide it
    [new] = bench.want(SECOND)
    bench.gate.set()
    bench.until(lambda: new.progress == 1)
    assert [method for method, *_ in bench.tiles].count(FIRST) == 1
    assert landed == []
    assert (np.array(new.read(0, new.frames)) == SECOND.beta).all()


def test_the_other_slot_is_made_ready_and_swapping_costs_nothing(bench):
    stores = bench.want(FIRST, SECOND)
    bench.until(lambda: all(store.progress == 1 for store in stores))
    assert bench.want(SECOND, FIRST) == stores[::-1]
    assert bench.want(FIRST, FIRST) == [stores[0]] * 2
    bench.until(lambda: stores[1].progress == 0)


def test_stems_that_are_still_heard_are_kept_and_supplied_until_they_are_not(bench):
    bench.separator.set_filling(False)
    [old] = bench.want(FIRST)
    bench.player.heard, bench.player.in_use = old, (old,)
    bench.want(SECOND)
    bench.route = Route(90 * RATE)
    bench.until(lambda: old.has(90 * RATE, 90 * RATE + 1))
    bench.player.heard, bench.player.in_use = None, ()
    bench.until(lambda: old.progress == 0)


def test_after_a_cancel_only_what_is_played_is_separated(bench):
    bench.separator.set_filling(False)
    [store] = bench.want(FIRST)
    for second in (0, 100):
        bench.route = Route(second * RATE)
        bench.separator.wake()
        bench.until(lambda second=second: store.has(second * RATE, (second + 1) * RATE))
    assert store.progress < 0.05
    bench.separator.set_filling(True)
    bench.until(lambda: store.progress == 1)


def test_a_failure_is_reported_and_tried_again_only_on_request(bench, qtbot):
    bench.failing = FIRST
    with qtbot.waitSignal(bench.separator.failed, timeout=PATIENCE_MS) as failure:
        broken, other = bench.want(FIRST, SECOND)
    assert failure.args == ["the disk has gone"]
    bench.until(lambda: other.progress == 1)
    assert [method for method, *_ in bench.tiles].count(FIRST) == 1
    bench.failing = None
    bench.separator.wake(retry=True)
    bench.until(lambda: broken.progress == 1)
