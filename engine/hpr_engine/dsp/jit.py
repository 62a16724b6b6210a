"""Numba kernels that cost nothing until they are first called."""

import threading
from collections.abc import Callable
from functools import update_wrapper
from typing import Any, TypeVar, cast

F = TypeVar("F", bound=Callable[..., Any])

_creating = threading.Lock()


class _Kernel:
    """Stands in for a Numba dispatcher, so that importing a module does not import Numba."""

    def __init__(self, function: Callable[..., Any], **options: bool) -> None:
        update_wrapper(self, function)
        # No fastmath: reordered sums would make a region differ from the whole.
        self._options = {"nogil": True, "error_model": "numpy", "no_cfunc_wrapper": True, **options}
        self._function = function
        self._dispatcher: Any = None

    def __call__(self, *arguments: Any) -> Any:
        return (self._dispatcher or self._create())(*arguments)

    @property
    def _numba_type_(self) -> Any:
        """Lets one kernel call another."""
        return self._create()._numba_type_

    def _create(self) -> Any:
        import numba

        with _creating:
            if self._dispatcher is None:
                try:
                    self._dispatcher = numba.njit(**self._options)(self._function)
                except RuntimeError:  # no cache folder is writable
                    self._dispatcher = numba.njit(**self._options | {"cache": False})(
                        self._function
                    )
        return self._dispatcher


def kernel(function: F) -> F:
    """Compile `function` on first use. It releases the GIL and is cached where that is possible."""
    return cast(F, _Kernel(function, cache=True))


def inner_kernel(function: F) -> F:
    """A step that only kernels call. It is inlined into them, and must not allocate."""
    return cast(F, _Kernel(function, forceinline=True, no_cpython_wrapper=True, _nrt=False))
