import shutil
import threading
from types import SimpleNamespace

import pytest

from hpr_engine import Cancelled, HprError, models
from hpr_engine.cli.main import main
from hpr_engine.models import fetching
from hpr_engine.models.catalog import model_path
from tests import tiny_models


@pytest.fixture
def hub(tiny, monkeypatch):
    data = tiny_models.stand_in(monkeypatch, "htdemucs", tiny["contextual"], fetched=False)
    with tiny_models.hub(monkeypatch, data) as state:
        yield state


def assert_refused(reason):
    with pytest.raises(HprError, match=reason) as refusal:
        models.fetch("htdemucs")
    assert str(refusal.value).endswith(f"as {model_path('htdemucs')}")
    assert not list(model_path("htdemucs").parent.iterdir())


def test_only_the_pinned_file_is_asked_for_and_only_once(hub, monkeypatch):
    monkeypatch.setenv("HF_TOKEN", "hf_private")
    model, shares = models.MODELS["htdemucs"], []
    for _ in range(2):
        models.fetch("htdemucs", shares.append)
    address = f"/{model.repository}/resolve/{model.revision}/{model.file}"
    assert [request[:2] for request in hub.requests] == [("HEAD", address), ("GET", address)]
    assert "hf_private" not in str(hub.requests) and shares[-1] == 1
    assert [file.read_bytes() for file in model_path("htdemucs").parent.iterdir()] == [hub.data]


def test_a_proxy_is_used(hub, monkeypatch):
    monkeypatch.delenv("no_proxy")
    monkeypatch.delenv("NO_PROXY", raising=False)
    monkeypatch.setenv("http_proxy", hub.address)
    models.fetch("htdemucs")
    assert hub.requests[-1][1].startswith(hub.address)  # as only a proxy is asked


def test_a_stalled_download_shows_progress_and_can_be_cancelled(hub):
    hub.flowing.clear()
    cancel = threading.Event()
    with pytest.raises(Cancelled):
        models.fetch("htdemucs", lambda share: 0.3 < share <= 0.5 and cancel.set(), cancel)
    assert not list(model_path("htdemucs").parent.iterdir())


@pytest.mark.parametrize("status", [401, 403, 404])
def test_a_refusal_is_explained(hub, status):
    hub.status = status
    assert_refused(f"refused it with HTTP status {status}")


def test_being_offline_is_explained(hub, monkeypatch):
    monkeypatch.setenv("HF_HUB_OFFLINE", "1")
    assert_refused("cannot be reached")
    assert not hub.requests


def test_a_damaged_download_is_not_kept(hub):
    hub.data = hub.data[::-1]
    assert_refused("damaged")


def test_a_full_disk_is_explained(hub, monkeypatch):
    monkeypatch.setattr(shutil, "disk_usage", lambda _: SimpleNamespace(free=1000))
    assert_refused("not enough disk space")
    assert "disk is full" in fetching._reason(OSError(28, "No space left on device"), "")


def test_the_command_lists_fetches_removes_and_clears(hub, stems_of, noise, capsys):
    def hpr(words="", status=0):
        assert main(["models", *words.split()]) == status
        return " ".join(capsys.readouterr().out.split())

    assert "htdemucs not fetched" in hpr()
    assert "research only" in hpr("fetch htdemucs")
    (stems := stems_of(noise, "htdemucs")).compute(0)
    stems.close()
    assert "htdemucs fetched" in hpr() and models.cache_bytes()
    hpr("remove htdemucs"), hpr("clear-cache")
    assert not models.is_fetched("htdemucs") and not models.cache_bytes()
    for wrong in ("fetch", "fetch other", "clear-cache scnet"):
        hpr(wrong, status=2)
