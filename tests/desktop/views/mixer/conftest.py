import pytest


@pytest.fixture
def mixer(window):
    return window.workspace.mixer


@pytest.fixture
def strip(mixer):
    return mixer.strips["percussive"]


@pytest.fixture(autouse=True)
def _quick(quick_method):
    pass
