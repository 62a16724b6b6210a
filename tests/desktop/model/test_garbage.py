import gc
import threading

import pytest
from PySide6.QtCore import QObject
from shiboken6 import delete

from hpr_desktop.model.garbage import manage_memory


@pytest.fixture
def _collector(qapp):
    gc.enable()  # as in a new process
    manage_memory(owner := QObject())
    yield
    delete(owner)  # and its timer
    gc.disable()


def test_qt_objects_die_on_the_gui_thread_however_much_another_allocates(_collector, qtbot):
    class Cycle(QObject):
        def __del__(self):
            died.append(threading.current_thread())

    kept = [[] for _ in range(100)]
    qtbot.waitUntil(lambda: not any(each is kept for each in gc.get_objects()))  # it is frozen
    died, cycle = [], Cycle()
    cycle.itself = cycle
    del cycle
    worker = threading.Thread(target=lambda: [[] for _ in range(200_000)])
    worker.start()
    worker.join()
    qtbot.waitUntil(lambda: bool(died))
    assert died == [threading.main_thread()]
