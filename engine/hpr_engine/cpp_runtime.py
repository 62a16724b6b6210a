"""Numba and soxr need Microsoft's C++ runtime, which a new Windows lacks and PySide6 brings."""

import os
from importlib.util import find_spec
from pathlib import Path

_LIBRARY = "msvcp140.dll"


def spare_runtime_folder() -> Path | None:
    """Where a copy lies; None if Windows has its own, which is the one that gets updates."""
    if Path(os.environ.get("SYSTEMROOT", "C:/Windows"), "System32", _LIBRARY).exists():
        return None
    package = find_spec("shiboken6")  # PySide6's binding, which this does not import
    folder = Path(package.origin).parent if package and package.origin else None
    return folder if folder and (folder / _LIBRARY).exists() else None
