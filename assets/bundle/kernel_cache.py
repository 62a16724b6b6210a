"""Where Numba keeps the app's compiled kernels. `start.py` names this class to it."""

from collections.abc import Callable
from pathlib import Path
from typing import Any

from numba.core import caching, config


class Locator(caching.UserWideCacheLocator):
    """A folder for each module, inside one that belongs to this build alone.

    Numba's own choice in a frozen program depends on the working folder or on where the app lies,
    which macOS may change at every start. It also stamps the cache with the running program, so
    the window and `hpr` would each discard the other's.
    """

    def __init__(self, function: Callable[..., Any], file: str) -> None:
        super().__init__(function, file)
        self._module = function.__module__

    def get_cache_path(self) -> str:
        return str(Path(config.CACHE_DIR, self._module))

    def get_source_stamp(self) -> None:
        """A build never changes."""
