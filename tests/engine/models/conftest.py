from contextlib import ExitStack, closing

import numpy as np
import pytest

from hpr_engine.models import ModelStems
from hpr_engine.models.runner import RUNNER
from hpr_engine.source import ArraySource
from tests import tiny_models


@pytest.fixture(autouse=True)
def _own_folders(tmp_path, monkeypatch):
    monkeypatch.setenv("HPR_CONFIG_DIR", str(tmp_path / "config"))


@pytest.fixture(scope="package")
def tiny(tmp_path_factory):
    """A model of each kind, in files that last, so that the child need not start for each test."""
    folder = tmp_path_factory.mktemp("models")
    yield {
        "waveform": tiny_models.waveform_model(folder / "waveform.onnx"),
        "spectral": tiny_models.spectral_model(folder / "spectral.onnx"),
        "contextual": tiny_models.waveform_model(folder / "contextual.onnx", contextual=True),
        "endless": tiny_models.endless_model(folder / "endless.onnx"),
    }
    RUNNER.rest()


@pytest.fixture
def stems_of():
    with ExitStack() as stack:

        def make(audio, model, rate=44_100, wrap=False):
            stems = ModelStems(ArraySource(audio, rate), model, wrap=wrap)
            return stack.enter_context(closing(stems))

        yield make


@pytest.fixture
def noise():
    """3.5 seconds, which are four segments."""
    return 0.1 * np.random.default_rng(0).standard_normal((154_350, 2), np.float32)


@pytest.fixture
def runs(monkeypatch):
    """A list that grows by one for each segment that a model runs."""
    calls, separate = [], RUNNER.separate
    monkeypatch.setattr(RUNNER, "separate", lambda *given: calls.append(1) or separate(*given))
    return calls
