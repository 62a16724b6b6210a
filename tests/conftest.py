"""Garbage is collected between tests and on the main thread alone, as in the app.

Left to itself, Python collects on any thread, and a Qt object that dies there crashes a later test.
"""

import gc
from itertools import count
from uuid import uuid4

import pytest

_tests = count(1)


@pytest.fixture(autouse=True, scope="session")
def _no_notes_in_the_real_settings(tmp_path_factory):
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("HPR_CONFIG_DIR", str(tmp_path_factory.mktemp("config")))
        yield


@pytest.fixture(autouse=True)
def _settings_of_its_own(tmp_path_factory, monkeypatch):
    """No test meets another's corrections or findings. The folder is made only if it is used."""
    monkeypatch.setenv("HPR_CONFIG_DIR", str(tmp_path_factory.getbasetemp() / uuid4().hex))


def pytest_collection_finish():
    gc.collect()
    gc.freeze()
    gc.disable()


def pytest_runtest_logfinish():
    gc.collect(1 if next(_tests) % 50 else 2)
