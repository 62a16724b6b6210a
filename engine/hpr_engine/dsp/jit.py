"""Numba kernels that cost nothing until they are first called."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import update_wrapper
from importlib import import_module
from typing import Any, TypeVar, cast

F = TypeVar("F", bound=Callable[..., Any])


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
        with _compiler() as numba:
            if self._dispatcher is None:
                self._dispatcher = _decorated(numba.njit, self._function, self._options)
        return self._dispatcher


def import_numba() -> Any:
    """Numba, imported after SciPy's FFT.

    Both import the same packages, entering them by different modules. If two threads do that at
    once, Python breaks their deadlock by failing one import. In one order they only queue.
    """
    import_module("scipy.fft")
    return import_module("numba")


@contextmanager
def _compiler() -> Iterator[Any]:
    """Numba, with its compiler's lock held.

    Setting Numba up takes a lock of its own and then this one, while compiling takes them the
    other way round. Two threads that start together would deadlock unless this one comes first.
    """
    numba = import_numba()
    from numba.core.compiler_lock import global_compiler_lock

    with global_compiler_lock:
        yield numba


def _decorated(decorator: Any, function: Callable[..., Any], options: dict[str, Any]) -> Any:
    try:
        return decorator(**options)(function)
    except RuntimeError:  # no cache folder is writable
        return decorator(**options | {"cache": False})(function)


def c_function(function: Callable[..., Any], signature: Any) -> Any:
    """Compile `function` now, for C code to call at its `address`."""
    with _compiler() as numba:
        options = {"sig": signature, "cache": True, "error_model": "numpy"}
        return _decorated(numba.cfunc, function, options)


def kernel(function: F) -> F:
    """Compile `function` on first use. It releases the GIL and is cached where that is possible."""
    return cast(F, _Kernel(function, cache=True))


def inner_kernel(function: F) -> F:
    """A step that only kernels call. It is inlined into them, and must not allocate."""
    return cast(F, _Kernel(function, forceinline=True, no_cpython_wrapper=True, _nrt=False))
