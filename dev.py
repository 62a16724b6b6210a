#!/usr/bin/env python3
"""Set up HPR Desktop in .venv and run it. Needs only Python 3.11 or newer.

python dev.py app [FILE]       open the window
python dev.py hpr ARGS...      run the command line
python dev.py test [ARGS...]   run the tests; ARGS go to pytest
python dev.py check            run ruff, mypy and import-linter
python dev.py bench NAME       run benchmarks/NAME.py
python dev.py wheel            build the wheel, install it in a clean place and try it
"""

import hashlib
import os
import shlex
import shutil
import subprocess
import sys
from collections.abc import Sequence
from ctypes.util import find_library
from pathlib import Path

ROOT = Path(__file__).resolve().parent
VENV = ROOT / ".venv"
PYTHON = VENV / ("Scripts/python.exe" if os.name == "nt" else "bin/python")

# Debian's names, each with the library that shows it is there on any Linux. Wheels for macOS and
# Windows bring all of this themselves.
APP_PACKAGES = {
    "libportaudio2": "portaudio",
    "libegl1": "EGL",
    "libgl1": "GL",
    "libdbus-1-3": "dbus-1",
    "libfontconfig1": "fontconfig",
    "libglib2.0-0": "glib-2.0",
    "libx11-xcb1": "X11-xcb",
    "libxcb-cursor0": "xcb-cursor",
    "libxcb-icccm4": "xcb-icccm",
    "libxcb-image0": "xcb-image",
    "libxcb-keysyms1": "xcb-keysyms",
    "libxcb-randr0": "xcb-randr",
    "libxcb-render-util0": "xcb-render-util",
    "libxcb-shape0": "xcb-shape",
    "libxcb-sync1": "xcb-sync",
    "libxcb-xfixes0": "xcb-xfixes",
    "libxcb-xkb1": "xcb-xkb",
    "libxkbcommon-x11-0": "xkbcommon-x11",
}
# A screen, a font and a recordable sound output for tests; without them a few tests skip.
TEST_PACKAGES = (
    "fonts-dejavu-core",
    "libasound2-plugins",
    "pulseaudio",
    "pulseaudio-utils",
    "xauth",
    "xvfb",
)


def run(*command: str | Path, cwd: Path | None = ROOT) -> None:
    """Run a command, and exit with its status if it fails."""
    if status := subprocess.call([str(word) for word in command], cwd=cwd):
        sys.exit(status)


def debian_has(package: str) -> bool:
    query = ["dpkg-query", "--show", "--showformat=${Status}", package]
    return "ok installed" in subprocess.run(query, capture_output=True, text=True).stdout


def apt_install(packages: Sequence[str]) -> bool:
    """Name the packages and install them. If that fails, say how to do it by hand."""
    print(f"Installing system packages: {' '.join(packages)}", flush=True)
    as_root = [] if os.geteuid() == 0 else ["sudo"]
    apt = [*as_root, "env", "DEBIAN_FRONTEND=noninteractive", "apt-get", "-qq"]
    install = ["install", "-y", "--no-install-recommends", *packages]
    if shutil.which(apt[0]):
        subprocess.call([*apt, "update"])  # one dead source fails this, yet the install may work
        if subprocess.call([*apt, *install]) == 0:
            return True
    print(f"That failed. As root, run: apt-get {shlex.join(install)}", file=sys.stderr)
    return False


def set_up_system(*, for_tests: bool) -> None:
    if not sys.platform.startswith("linux"):
        return
    missing = [package for package, library in APP_PACKAGES.items() if not find_library(library)]
    if shutil.which("apt-get") and shutil.which("dpkg-query"):
        if for_tests:
            missing += [package for package in TEST_PACKAGES if not debian_has(package)]
        if missing and not apt_install(missing) and for_tests:
            sys.exit(1)
        return
    if missing:
        libraries = ", ".join(f"lib{APP_PACKAGES[package]}" for package in missing)
        print(f"Install these libraries with your package manager: {libraries}", file=sys.stderr)
    if for_tests and not all(map(shutil.which, ("xvfb-run", "pulseaudio", "parec"))):
        print("For the end-to-end tests, install Xvfb, PulseAudio and its ALSA plugin.")


def set_up_python(*, for_tests: bool) -> None:
    """Install the project in .venv, unless it was installed there from this pyproject.toml."""
    wanted = hashlib.sha256((ROOT / "pyproject.toml").read_bytes() + bytes(ROOT)).hexdigest()
    app_stamp, test_stamp = VENV / "app.installed", VENV / "test.installed"
    stamp = test_stamp if for_tests else app_stamp
    if PYTHON.exists() and stamp.exists() and stamp.read_text() == wanted:
        return
    print("Installing Python packages in .venv; this happens once.", flush=True)
    if not PYTHON.exists() or subprocess.run([PYTHON, "-m", "pip"], capture_output=True).returncode:
        create_environment()
    run(PYTHON, "-m", "pip", "install", "--quiet", "--editable", ".[dev]" if for_tests else ".")
    for each in {app_stamp, stamp}:
        each.write_text(wanted)


def create_environment() -> None:
    can_seed = subprocess.run([sys.executable, "-c", "import ensurepip"], capture_output=True)
    if can_seed.returncode and shutil.which("apt-get"):  # Debian ships it separately
        apt_install([f"python3.{sys.version_info.minor}-venv"])
    run(sys.executable, "-m", "venv", "--clear", VENV)


def main(arguments: Sequence[str]) -> None:
    if sys.version_info < (3, 11):  # noqa: UP036  (any Python may start this file)
        sys.exit("HPR Desktop needs Python 3.11 or newer.")
    command, *rest = arguments or ["--help"]
    if command not in ("app", "hpr", "test", "check", "bench", "wheel"):
        print(__doc__)
        sys.exit(0 if command in ("-h", "--help") else 2)
    for_tests = command not in ("app", "hpr")
    if command not in ("hpr", "check"):
        set_up_system(for_tests=for_tests)
    set_up_python(for_tests=for_tests)
    if command == "app":
        run(PYTHON, "-m", "hpr_desktop", *rest, cwd=None)
    elif command == "hpr":
        run(PYTHON.with_name("hpr"), *rest, cwd=None)
    elif command == "test":
        run(PYTHON, "-m", "pytest", *rest)
    elif command == "check":
        run(PYTHON, "-m", "ruff", "check")
        run(PYTHON, "-m", "ruff", "format", "--check")
        run(PYTHON, "-m", "mypy")
        run(PYTHON.with_name("lint-imports"))
    elif command == "wheel":
        run(PYTHON, "-m", "tests.installed", *rest)
    elif rest:
        run(PYTHON, "-m", f"benchmarks.{rest[0]}", *rest[1:])
    else:
        scripts = sorted((ROOT / "benchmarks").glob("*.py"))
        names = [path.stem for path in scripts if "def main(" in path.read_text(encoding="utf-8")]
        sys.exit(f"Name a benchmark: {', '.join(names)}")


if __name__ == "__main__":
    try:
        main(sys.argv[1:])
    except KeyboardInterrupt:
        sys.exit(130)
