"""Calls functions in another process, which has a low priority and never outlives this one.

`multiprocessing` would run a user's script again, and its children survive a killed parent.
"""

import os
import pickle
import signal
import subprocess
import sys
import threading
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from queue import Empty, SimpleQueue
from subprocess import DEVNULL, PIPE
from typing import IO, Any

from hpr_engine.errors import HprError

POLL_SECONDS = 0.05
_NICENESS = 10
_SETTINGS = {
    "ORT_DISABLE_TELEMETRY": "1",
    "HF_HUB_DISABLE_TELEMETRY": "1",
    "HF_HUB_DISABLE_XET": "1",  # plain HTTPS follows the mirror and proxy settings
    "OPENBLAS_NUM_THREADS": "1",
    "PYINSTALLER_RESET_ENVIRONMENT": "1",  # or the app's child would not find its libraries
}


class Child:
    """One process, for one caller at a time."""

    def __init__(self) -> None:
        settings = os.environ | _SETTINGS
        if getattr(sys, "frozen", False):  # the app's console program, since it always has streams
            command = [str(Path(sys.executable).with_stem("hpr")), "--serve-parent"]
        else:
            command = [sys.executable, "-P", "-c", f"from {__name__} import serve; serve()"]
            settings["PYTHONPATH"] = os.pathsep.join(map(str, sys.path))
        # Ctrl-C must reach only the parent, which then ends the child in good order.
        apart: dict[str, Any] = {"process_group": 0}
        if sys.platform == "win32":
            flags = subprocess.CREATE_NO_WINDOW | subprocess.BELOW_NORMAL_PRIORITY_CLASS
            apart = {"creationflags": flags}
        try:
            self._process = subprocess.Popen(
                command, stdin=PIPE, stdout=PIPE, stderr=DEVNULL, env=settings, **apart
            )
        except OSError as error:
            raise HprError(f"its process could not be started: {error}") from error
        if sys.platform != "win32":
            with suppress(OSError):
                niceness = os.getpriority(os.PRIO_PROCESS, 0) + _NICENESS
                os.setpriority(os.PRIO_PROCESS, self._process.pid, niceness)
        self._requests: SimpleQueue[Any] = SimpleQueue()
        self._answers: SimpleQueue[Any] = SimpleQueue()
        threading.Thread(target=self._exchange, name="hpr-child", daemon=True).start()

    @property
    def alive(self) -> bool:
        return self._process.poll() is None

    def call(
        self, function: Callable[..., Any], *arguments: Any, waiting: Callable[[], None]
    ) -> Any:
        """Return `function(*arguments)`, or raise an `HprError` that says why it failed.

        `waiting` is called many times a second, and may raise to give up. Any exception ends the
        process, since it may be stuck or short of memory.
        """
        self._requests.put((function, arguments))
        try:
            while True:
                waiting()
                with suppress(Empty):
                    answer = self._answers.get(timeout=POLL_SECONDS)
                    if isinstance(answer, HprError):
                        raise answer
                    return answer
        except BaseException:
            self.close()
            raise

    def close(self) -> None:
        self._requests.put(None)
        self._process.kill()
        self._process.wait()

    def _exchange(self) -> None:
        """On a thread of its own, since a pipe can neither be polled nor interrupted everywhere."""
        process = self._process
        assert process.stdin and process.stdout
        with suppress(OSError, EOFError, pickle.UnpicklingError), process.stdin, process.stdout:
            while request := self._requests.get():
                _send(request, process.stdin)
                self._answers.put(pickle.load(process.stdout))
        status = process.wait()
        killed = sys.platform != "win32" and status == -signal.SIGKILL
        how = "was killed, perhaps for lack of memory" if killed else f"ended with status {status}"
        self._answers.put(HprError(f"its process {how}"))


def serve() -> None:
    """The child's whole life: answer calls until the parent's pipe closes."""
    requests, answers = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb")
    for stream in (0, 1):  # libraries must neither print into the pipe nor wait on it
        os.dup2(os.open(os.devnull, os.O_RDWR), stream)
    calls: SimpleQueue[Any] = SimpleQueue()

    def listen() -> None:
        try:
            while True:
                calls.put(pickle.load(requests))
        finally:
            os._exit(1)  # at once, even in the middle of a call

    threading.Thread(target=listen, daemon=True).start()
    while True:
        _send(_answer(*calls.get()), answers)


def _answer(function: Callable[..., Any], arguments: tuple[Any, ...]) -> Any:
    try:
        return function(*arguments)
    except Exception as error:
        text = " ".join(str(error).split())
        if isinstance(error, MemoryError) or "bad_alloc" in text or "to allocate" in text:
            text = "there is not enough memory"
        return HprError(text or type(error).__name__)


def _send(message: object, pipe: IO[bytes]) -> None:
    pipe.write(pickle.dumps(message))
    pipe.flush()
