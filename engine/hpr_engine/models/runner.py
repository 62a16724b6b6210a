"""The program's one child process for models, which threads use in turn."""

import os
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from functools import partial

from hpr_engine.errors import HprError
from hpr_engine.models import inference
from hpr_engine.models.catalog import Identity, check_runnable, model_path, user_folder
from hpr_engine.models.child import POLL_SECONDS, Child
from hpr_engine.source import Samples

IDLE_SECONDS = 20.0


class Runner:
    """Starts the child when a segment is asked for, and ends it when idle, to free its memory."""

    def __init__(self) -> None:
        self._start_afresh()
        if hasattr(os, "register_at_fork"):  # a fork must not talk to its parent's child
            os.register_at_fork(after_in_child=self._start_afresh)

    def _start_afresh(self) -> None:
        self._lock = threading.Lock()
        self._child: Child | None = None
        self._loaded: tuple[str, Identity] | None = None
        self._idle = threading.Timer(0, self.rest)

    @contextmanager
    def turn(self) -> Iterator[bool]:
        """Wait a moment for the child, and yield whether it is ours alone during the block."""
        if not self._lock.acquire(timeout=POLL_SECONDS):
            yield False
            return
        try:
            self._idle.cancel()
            yield True
        finally:
            self._idle = threading.Timer(IDLE_SECONDS, self.rest)
            self._idle.daemon = True
            self._idle.start()
            self._lock.release()

    def separate(
        self,
        model: str,
        identity: Identity,
        excerpt: Samples,
        rate: int,
        waiting: Callable[[], None],
    ) -> tuple[Samples, float]:
        """During a `turn`: a segment's parts, and the seconds that they took once it was loaded."""
        if not (self._child and self._child.alive and self._loaded == (model, identity)):
            self._end_child()
            check_runnable(model, identity)
        path, form = model_path(model), identity.form
        try:
            if self._child is None:
                self._child, self._loaded = Child(), (model, identity)
                passed = user_folder("models") / "checked" / identity.sha256
                load = partial(inference.load, check=not os.path.exists(passed))  # noqa: PTH110
                self._child.call(load, path, form, waiting=waiting)
                with suppress(OSError):  # then it is checked again next time
                    passed.parent.mkdir(parents=True, exist_ok=True)
                    passed.touch()
            began = time.monotonic()
            parts = self._child.call(inference.separate, path, form, excerpt, rate, waiting=waiting)
        except HprError as error:
            raise HprError(f"the model {model} failed: {error}") from error
        return parts, time.monotonic() - began

    def rest(self) -> None:
        """End the child now, unless it is at work."""
        if self._lock.acquire(blocking=False):
            self._idle.cancel()
            self._end_child()
            self._lock.release()

    def _end_child(self) -> None:
        if self._child:
            self._child.close()
        self._child = None


RUNNER = Runner()
