"""Wrong usage, as opposed to a file that failed."""

from collections.abc import Iterator
from contextlib import contextmanager

from hpr_engine.errors import HprError


class UsageError(Exception):
    """The arguments make no sense together. The exit status is 2."""


@contextmanager
def as_usage_error() -> Iterator[None]:
    """Blame the arguments for whatever the engine refuses in this block."""
    try:
        yield
    except HprError as error:
        raise UsageError(str(error)) from error
