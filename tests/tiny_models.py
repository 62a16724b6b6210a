"""Tiny separators of both forms, and a stand-in for Hugging Face on the loopback.

Each source is the input times its share, so the sources differ and add up to the input.
"""

import hashlib
import threading
from contextlib import contextmanager
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from types import SimpleNamespace

import numpy as np
import onnx
from onnx import helper, numpy_helper

from hpr_engine.models import MODELS, graph
from hpr_engine.models.catalog import model_path
from hpr_engine.models.forms import recognise

SOURCES = 0.4, 0.25, 0.2, 0.15  # drums, bass, other and vocals
SHARES = {"drums": 0.4, "bass": 0.25, "voice": 0.15}


def save(path, nodes, shape, /, **weights):
    """Write a graph from "mix", which has this shape, to "stems". Returns the path as text."""
    given = helper.make_tensor_value_info("mix", onnx.TensorProto.FLOAT, shape)
    found = helper.make_tensor_value_info("stems", onnx.TensorProto.FLOAT, None)
    tensors = [numpy_helper.from_array(value, name) for name, value in weights.items()]
    made = helper.make_graph(nodes, "tiny", [given], [found], tensors)
    onnx.save(
        helper.make_model(made, ir_version=8, opset_imports=[helper.make_opsetid("", 17)]), path
    )
    return str(path)


def waveform_model(path, *, length=44_100, shares=SOURCES, contextual=False):
    """HT Demucs's form. If `contextual`, drums and bass trade sound along each segment."""
    gains = np.array(shares, np.float32).reshape(1, -1, 1, 1)
    if contextual:
        trade = np.array([1, -1, 0, 0], np.float32).reshape(1, -1, 1, 1)
        gains = gains + trade * np.linspace(-0.2, 0.2, length, dtype=np.float32)
    nodes = [helper.make_node("Mul", ["mix", "gains"], ["stems"])]
    return save(path, nodes, [1, 2, length], gains=gains)


def spectral_model(path, *, frames=44, shares=SOURCES):
    """SCNet's form. The real one has 476 frames."""
    nodes = [
        helper.make_node("Mul", ["mix", "gains"], ["each"]),
        helper.make_node("Reshape", ["each", "shape"], ["stems"]),
    ]
    gains = np.array(shares, np.float32).reshape(1, -1, 1, 1, 1)
    shape = np.array([1, -1, 2049, frames], np.int64)
    return save(path, nodes, [1, 4, 2049, frames], gains=gains, shape=shape)


def endless_model(path, *, length=44_100):
    """It loads, and then never finishes a run."""
    state = [
        helper.make_tensor_value_info(name, kind, shape)
        for name, kind, shape in (
            ("count", onnx.TensorProto.INT64, []),
            ("go", onnx.TensorProto.BOOL, []),
            ("before", onnx.TensorProto.FLOAT, None),
            ("go_on", onnx.TensorProto.BOOL, []),
            ("after", onnx.TensorProto.FLOAT, None),
        )
    ]
    steps = [
        helper.make_node("Identity", ["go"], ["go_on"]),
        helper.make_node("Neg", ["before"], ["after"]),
    ]
    body = helper.make_graph(steps, "again", state[:3], state[3:])
    nodes = [helper.make_node("Loop", ["", "yes", "mix"], ["stems"], body=body)]
    return save(path, nodes, [1, 2, length], yes=np.array(True))


def stand_in(monkeypatch, name, file, *, fetched=True):
    """Make the named model be this file. HPR_CONFIG_DIR must be set. Returns the file's bytes."""
    with open(file, "rb") as opened:  # noqa: PTH123
        data = opened.read()
    facts = {"size": len(data), "sha256": hashlib.sha256(data).hexdigest()}
    form = recognise(graph.input_shapes(model_path(str(file))))
    monkeypatch.setitem(MODELS, name, MODELS[name]._replace(form=form, **facts))
    if fetched:
        model_path(name).parent.mkdir(parents=True, exist_ok=True)
        model_path(name).write_bytes(data)
    return data


@contextmanager
def hub(monkeypatch, data):
    """Serve `data` as every model, and make this server the mirror. Yields its settings.

    `status` other than 200 refuses. While `flowing` is clear, a download stalls halfway.
    `requests` lists the method, path and headers of each one.
    """
    state = SimpleNamespace(data=data, status=200, flowing=threading.Event(), requests=[])
    state.flowing.set()

    class Handler(BaseHTTPRequestHandler):
        def do_HEAD(self):
            state.requests.append((self.command, self.path, dict(self.headers)))
            self.send_response(state.status)
            self.send_header("X-Repo-Commit", self.path.split("/")[-2])
            self.send_header("ETag", f'"{hashlib.sha256(state.data).hexdigest()}"')
            self.send_header("Content-Length", str(len(state.data)))
            self.end_headers()

        def do_GET(self):
            self.do_HEAD()
            self.wfile.write(state.data[: len(state.data) // 2])
            state.flowing.wait()
            self.wfile.write(state.data[len(state.data) // 2 :])

        def log_message(self, *_):
            pass

    with ThreadingHTTPServer(("127.0.0.1", 0), Handler) as server:
        server.handle_error = lambda *_: None  # a cancelled download breaks its connection
        state.address = f"http://127.0.0.1:{server.server_port}"
        monkeypatch.setenv("HF_ENDPOINT", state.address)
        monkeypatch.setenv("no_proxy", "127.0.0.1")
        monkeypatch.delenv("HF_HUB_OFFLINE", raising=False)
        threading.Thread(target=server.serve_forever, args=(0.02,), daemon=True).start()
        try:
            yield state
        finally:
            state.flowing.set()
            server.shutdown()
