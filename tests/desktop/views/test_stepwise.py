import subprocess
import sys

from PySide6.QtCore import QObject, QTimer

from hpr_desktop.views.stepwise import Steps


def test_the_window_gets_its_turn_between_steps(qtbot):
    done, owner = [], QObject()

    def work():
        QTimer.singleShot(0, lambda: done.append("event"))
        yield
        yield
        done.append("last step")

    Steps(work(), owner).start()
    qtbot.waitUntil(lambda: len(done) == 2)
    assert done == ["event", "last step"]


def test_the_plots_are_imported_aside_and_leave_no_object_on_that_thread():
    code = """
import gc, sys, threading
import hpr_desktop.views.main_window
from PySide6.QtCore import QObject
from hpr_desktop.views.stepwise import import_aside
def note(event, arguments):
    if event == "import" and arguments[0] == "pyqtgraph":
        print(threading.current_thread().name)
sys.addaudithook(note)
list(import_aside("hpr_desktop.views.workspace"))
objects = [each for each in gc.get_objects() if isinstance(each, QObject)]
print("hpr_desktop.views.workspace" in sys.modules, len(objects))
"""
    printed = subprocess.check_output([sys.executable, "-c", code], text=True)
    assert printed.split() == ["hpr-import", "True", "0"]
