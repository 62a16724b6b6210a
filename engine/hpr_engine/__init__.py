"""Split audio into harmonic, percussive and residual stems.

The names in `__all__` are the public interface. Submodules are internal.
"""

import os
import sys
from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from hpr_engine.analysis.contours import contours
    from hpr_engine.arrays import read_remix, render_remix, separate, separate_voice
    from hpr_engine.errors import Cancelled, HprError, HprWarning
    from hpr_engine.io.readers.decode import read
    from hpr_engine.methods.fusion import Fusion
    from hpr_engine.methods.fuzzy import Fuzzy
    from hpr_engine.methods.hp import Hp
    from hpr_engine.methods.hpr import Hpr
    from hpr_engine.methods.hpr_i import HprI
    from hpr_engine.methods.hpr_st import HprSt
    from hpr_engine.methods.learned import Learned
    from hpr_engine.music.public import find_beats, find_key
    from hpr_engine.stems import Stems
    from hpr_engine.voice import VoiceStems

if sys.platform == "win32":
    from hpr_engine.cpp_runtime import spare_runtime_folder

    if _runtime := spare_runtime_folder():
        os.add_dll_directory(str(_runtime))

__all__ = [
    "Cancelled",
    "Fusion",
    "Fuzzy",
    "Hp",
    "Hpr",
    "HprError",
    "HprI",
    "HprSt",
    "HprWarning",
    "Learned",
    "Stems",
    "VoiceStems",
    "contours",
    "find_beats",
    "find_key",
    "read",
    "read_remix",
    "render_remix",
    "separate",
    "separate_voice",
]

# Imported on first use, so that `hpr --help` and the window's first paint wait for none of it.
_HOMES = {
    "analysis.contours": ("contours",),
    "voice": ("VoiceStems",),
    "arrays": ("read_remix", "render_remix", "separate", "separate_voice"),
    "errors": ("Cancelled", "HprError", "HprWarning"),
    "io": ("read",),
    "methods": ("Fusion", "Fuzzy", "Hp", "Hpr", "HprI", "HprSt", "Learned"),
    "music.public": ("find_beats", "find_key"),
    "stems": ("Stems",),
}


def __getattr__(name: str) -> Any:
    for module, names in _HOMES.items():
        if name in names:
            return getattr(import_module(f"{__name__}.{module}"), name)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def __dir__() -> list[str]:
    return __all__
