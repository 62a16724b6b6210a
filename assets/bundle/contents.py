"""What goes into the standalone app, for `app.spec`."""

import os
import re
import shutil
import subprocess
import sys
import tomllib
import uuid
from collections.abc import Iterable
from pathlib import Path
from typing import Any

from hpr_desktop import resources
from hpr_engine.io import INPUT_SUFFIXES
from hpr_engine.saved import SUFFIX

Entry = tuple[str, str, str]  # PyInstaller's: the name in the app, the source and the kind

HERE = Path(__file__).parent
ROOT = HERE.parents[1]
NAME = "hpr-desktop" if sys.platform == "linux" else "HPR Desktop"
_PROJECT = tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))
_WHEEL = _PROJECT["tool"]["hatch"]["build"]["targets"]["wheel"]
VERSION = _PROJECT["project"]["version"]

# Libraries import these only for features that the app never reaches. readline is under the GPL.
UNUSED_MODULES = [
    *("tkinter", "readline", "curses", "setuptools", "pip"),
    *("PIL._avif", "PySide6.QtNetwork", "hf_xet"),
]
_UNUSED_FILES = re.compile(
    r"PySide6/(Qt/)?translations/"
    r"|/plugins/(egldeviceintegrations|generic)/"
    r"|/plugins/imageformats/(?!(lib)?qsvg)"
    r"|q(eglfs|linuxfb|minimal|vkkhrdisplay|vnc|gtk3|tvirtualkeyboard)"
    r"|Qt6?(EglF[Ss]|Network|Pdf|Qml|Quick|VirtualKeyboard)"
    r"|opengl32sw\.dll|numba/np/ufunc/(omp|tbb)pool|-asio\.dll"
    r"|libonnxruntime\.so"  # for C programs; Python's module holds its own copy
)
# Every Linux desktop has these, and each must be the system's own: ALSA to find its plugins,
# Fontconfig its settings, and the rest to suit the graphics driver.
_ON_EVERY_DESKTOP = re.compile(
    r"lib(asound|fontconfig|freetype|stdc\+\+|gcc_s|X11|X11-xcb|glib-2\.0|gthread-2\.0|dbus-1|mvec|z)\.so"
)


def _package_files() -> Iterable[tuple[Path, Path]]:
    """Each file of the wheel's packages, and its name there."""
    for package in (ROOT / name for name in _WHEEL["packages"]):
        for file in sorted(package.rglob("*")):
            if file.is_file() and "__pycache__" not in file.parts:
                yield file, file.relative_to(package.parent)


def modules() -> list[str]:
    """All of our own, since many are imported by name, and what libraries import in that way."""
    own = (".".join(name.with_suffix("").parts) for _, name in _package_files() if _is_code(name))
    return [
        *(name.removesuffix(".__init__") for name in own if not name.endswith("__main__")),
        *("kernel_cache", "scipy.fft", "scipy.linalg.cython_blas", "scipy.linalg.cython_lapack"),
        "huggingface_hub.file_download",
    ]


def _is_code(file: Path) -> bool:
    return file.suffix == ".py"


def data_files(work: Path) -> list[tuple[str, str]]:
    """Files, each with its folder in the app: all that the wheel holds, and the app's identity."""
    (work / "build-id").write_text(f"{VERSION}-{uuid.uuid4().hex[:8]}", "ascii")
    (work / "METADATA").write_text(f"Name: hpr-desktop\nVersion: {VERSION}\n", "ascii")
    files = [
        *((file, name) for file, name in _package_files() if not _is_code(name)),
        *((ROOT / file, Path(name)) for file, name in _WHEEL["force-include"].items()),
        (work / "build-id", Path("build-id")),
        (work / "METADATA", Path(f"hpr_desktop-{VERSION}.dist-info", "METADATA")),
    ]
    return [(str(file), str(name if file.is_dir() else name.parent)) for file, name in files]


def compiled_kernels(work: Path) -> tuple[str, str]:
    """As one more of the `data_files`."""
    folder = work / "kernels"
    shutil.rmtree(folder, ignore_errors=True)
    paths = os.pathsep.join(map(str, (HERE, ROOT, ROOT / "engine")))
    command = [sys.executable, "-m", "assets.bundle.kernels", str(folder)]
    subprocess.run(command, env=os.environ | {"PYTHONPATH": paths}, check=True)
    return shutil.make_archive(str(folder), "zip", folder), "."


def needed(entries: Iterable[Entry]) -> list[Entry]:
    """Without the parts of Qt and Numba that we never use, or what only they would load."""
    kept = [
        entry
        for entry in entries
        if not any(_UNUSED_FILES.search(Path(name).as_posix()) for name in _names(entry))
    ]
    return _reachable(kept) if sys.platform == "linux" else kept


def _names(entry: Entry) -> tuple[str, ...]:
    return entry[:2] if entry[2] == "SYMLINK" else entry[:1]


def _reachable(entries: list[Entry]) -> list[Entry]:
    """Of the system's libraries, keep only those that something in the app links to."""
    system = {entry[0]: entry for entry in entries if entry[2] == "BINARY" and "/" not in entry[0]}
    kept = [entry for entry in entries if entry[0] not in system]
    kept += [system.pop(name) for name in list(system) if re.match("lib(python|portaudio)", name)]
    for _, source, kind in kept:  # which grows meanwhile
        if kind in ("BINARY", "EXTENSION"):
            for name in _linked_to(source):
                if name in system and not _ON_EVERY_DESKTOP.match(name):
                    kept.append(system.pop(name))
    return kept


def _linked_to(library: str) -> list[str]:
    headers = subprocess.check_output(["objdump", "--private-headers", library], text=True)
    return re.findall(r"NEEDED\s+(\S+)", headers)


def large_icon(work: Path) -> Path:
    """The icon at the largest size that macOS shows. PyInstaller makes each system's format."""
    from PySide6.QtCore import QSize
    from PySide6.QtGui import QImageReader

    reader = QImageReader(str(resources.ICON))
    reader.setScaledSize(QSize(1024, 1024))
    if not reader.read().save(str(work / "icon.png")):
        raise OSError(f"The icon could not be drawn: {reader.errorString()}")
    return work / "icon.png"


def info_plist() -> dict[str, Any]:
    """For macOS: the app owns remixes, and is offered for songs without taking them over."""
    kinds = (
        ("HPR Desktop remix", "Editor", "Owner", [SUFFIX]),
        ("Audio or video", "Viewer", "Alternate", INPUT_SUFFIXES),
    )
    return {
        "CFBundleIdentifier": "hpr-desktop",
        "CFBundleExecutable": NAME,
        "CFBundleShortVersionString": VERSION,
        "CFBundleDocumentTypes": [
            {
                "CFBundleTypeName": name,
                "CFBundleTypeRole": role,
                "LSHandlerRank": rank,
                "CFBundleTypeExtensions": [suffix[1:] for suffix in suffixes],
            }
            for name, role, rank, suffixes in kinds
        ],
    }
