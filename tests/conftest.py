"""Garbage is collected between tests and on the main thread alone, as in the app.

Left to itself, Python collects on any thread, and a Qt object that dies there crashes a later test.
"""

import gc
from itertools import count

_tests = count(1)


def pytest_collection_finish():
    gc.collect()
    gc.freeze()
    gc.disable()


def pytest_runtest_logfinish():
    gc.collect(1 if next(_tests) % 50 else 2)
