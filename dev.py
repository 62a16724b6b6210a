#!/usr/bin/env python3
"""Set up HPR Desktop in .venv and run it. Needs only Python 3.11 or newer.

python dev.py app [FILE]       open the window
python dev.py hpr ARGS...      run the command line
python dev.py test [ARGS...]   run the tests in parallel, or one pytest with ARGS
python dev.py test-pyav        run the file tests on the oldest and the newest PyAV allowed
python dev.py check            run ruff, mypy and import-linter
python dev.py bench NAME       run benchmarks/NAME.py
python dev.py wheel            build the wheel, install it in a clean place and try it
python dev.py bundle           build the standalone app for this system, in dist
python dev.py try-bundle       use that app as someone who has no Python would (Linux only)
python dev.py train [voice]    train the learned method's network, or the learned voice's
"""

from __future__ import annotations  # an old Python must get as far as being told that it is old

import hashlib
import os
import platform
import re
import shlex
import shutil
import subprocess
import sys
import sysconfig
from collections.abc import Sequence
from ctypes.util import find_library
from pathlib import Path

ROOT = Path(__file__).resolve().parent
VENV = ROOT / ".venv"
# The app is built apart from the development tools, so that none of them can end up in it.
BUNDLE_VENV = ROOT / "build" / "venv"
SOURCES = (".", "engine")

# Each command, with the extras of pyproject.toml that it needs.
COMMANDS = {
    "app": ["models"],
    "hpr": ["models"],
    "test": ["dev"],
    "test-pyav": ["dev"],
    "check": ["dev"],
    "bench": ["dev"],
    "wheel": ["dev"],
    "bundle": ["bundle"],
    "try-bundle": ["bundle"],
    "train": ["train"],
}
# The commands that only run a module.
MODULES = {
    "wheel": "tests.installed",
    "bundle": "assets.bundle.build",
    "try-bundle": "tests.bundled",
    "train": "engine.training",
}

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
SHARED_PYTHON = (f"libpython3.{sys.version_info.minor}",)  # Debian's own Python lacks it
# What a command needs beside APP_PACKAGES. The others need neither.
TOOL_PACKAGES = {
    "app": (),
    "test": TEST_PACKAGES,
    "bench": (*TEST_PACKAGES, "xdotool"),
    "wheel": TEST_PACKAGES,
    "bundle": ("binutils", "xz-utils", *(SHARED_PYTHON if sys.base_prefix == "/usr" else ())),
    "try-bundle": (*TEST_PACKAGES, "xdotool"),
    "train": (  # a synthesiser, its instruments, two talkers, and music with no singer
        "libfluidsynth3",
        "fluid-soundfont-gm",
        "musescore-general-soundfont",
        "sonic-pi-samples",
        "asterisk-core-sounds-it-g722",
        "asterisk-core-sounds-ru-g722",
        "fretsonfire-songs-sectoid",
        *("a7xpg-data", "gunroar-data", "mu-cade-data", "noiz2sa-data", "parsec47-data"),
        *("rrootage-data", "titanion-data", "torus-trooper-data", "tumiki-fighters-data"),
    ),
}


def run(*command: str | Path, cwd: Path | None = ROOT) -> None:
    """Run a command, and exit with its status if it fails."""
    # iCloud marks the files in .venv as hidden, and Python skips a hidden .pth file.
    paths = [*(str(ROOT / source) for source in SOURCES), os.environ.get("PYTHONPATH")]
    settings = {**os.environ, "PYTHONPATH": os.pathsep.join(filter(None, paths))}
    settings.setdefault("PYTHONIOENCODING", ":backslashreplace")  # pip prints paths too
    if status := subprocess.call([str(word) for word in command], cwd=cwd, env=settings):
        sys.exit(status)


def obstacle() -> str | None:
    """Why the libraries cannot be installed for this Python, if they cannot."""
    if sys.version_info < (3, 11):  # noqa: UP036  (any Python may start this file)
        return "Python 3.11 or newer"
    if sysconfig.get_platform() in ("win-arm64", "win32"):
        return "the 64-bit Python for x64 (amd64), which Windows on ARM runs too"
    if sys.platform == "darwin":
        darwin, intel = int(platform.release().split(".")[0]), platform.machine() == "x86_64"
        if darwin < (21 if intel else 22):
            return f"macOS {12 if intel else 13} or newer"
        if intel and sys.version_info >= (3, 14):
            return "Python 3.11, 3.12 or 3.13 on an Intel Mac"
    return None


def debian_has(package: str) -> bool:
    query = ["dpkg-query", "--show", "--showformat=${Status}", package]
    return "ok installed" in subprocess.run(query, capture_output=True, text=True).stdout


def apt_install(packages: Sequence[str]) -> bool:
    """Name the packages and install them. If that fails, say how to do it by hand."""
    print(f"Installing system packages: {' '.join(packages)}", flush=True)
    as_root = ["sudo"] if sys.platform != "win32" and os.geteuid() else []
    apt = [*as_root, "env", "DEBIAN_FRONTEND=noninteractive", "apt-get", "-qq"]
    install = ["install", "-y", "--no-install-recommends", *packages]
    if shutil.which(apt[0]):
        subprocess.call([*apt, "update"])  # one dead source fails this, yet the install may work
        if subprocess.call([*apt, *install]) == 0:
            return True
    print(f"That failed. As root, run: apt-get {shlex.join(install)}", file=sys.stderr)
    return False


def set_up_system(tools: Sequence[str]) -> None:
    """Install the app's libraries and these packages. Only the app goes on without them."""
    if not sys.platform.startswith("linux"):
        return
    missing = [package for package, library in APP_PACKAGES.items() if not find_library(library)]
    if shutil.which("apt-get") and shutil.which("dpkg-query"):
        missing += [package for package in tools if not debian_has(package)]
        if missing and not apt_install(missing) and tools:
            sys.exit(1)
        return
    if missing:
        libraries = ", ".join(f"lib{APP_PACKAGES[package]}" for package in missing)
        print(f"Install these libraries with your package manager: {libraries}", file=sys.stderr)
    if tools:
        print(f"This also uses what Debian calls {', '.join(tools)}.")


def set_up_python(venv: Path, extras: Sequence[str]) -> Path:
    """Install the project, unless that was done from this pyproject.toml. Gives its Python."""
    python = venv / ("Scripts/python.exe" if os.name == "nt" else "bin/python")
    wanted = hashlib.sha256((ROOT / "pyproject.toml").read_bytes() + bytes(ROOT)).hexdigest()
    stamps = [venv / f"{part}.installed" for part in ("app", *extras)]
    if python.exists() and all(each.exists() and each.read_text() == wanted for each in stamps):
        return python
    print(f"Installing Python packages in {venv.relative_to(ROOT)}; this happens once.", flush=True)
    # Not pip's help, which prints its own path and dies where the code page lacks a letter of that.
    has_pip = [str(python), "-c", "import pip"]
    if not python.exists() or subprocess.run(has_pip, capture_output=True).returncode:
        create_environment(venv)
    project = f".[{','.join(extras)}]" if extras else "."
    # An older wheel serves better than a newer source archive, which would need a compiler.
    run(python, "-m", "pip", "install", "--quiet", "--prefer-binary", "--editable", project)
    point_to_sources(venv)
    for each in stamps:
        each.write_text(wanted)
    return python


def create_environment(venv: Path) -> None:
    can_seed = subprocess.run([sys.executable, "-c", "import ensurepip"], capture_output=True)
    if can_seed.returncode and shutil.which("apt-get"):  # Debian ships it separately
        apt_install([f"python3.{sys.version_info.minor}-venv"])
    run(sys.executable, "-m", "venv", "--clear", venv)


def point_to_sources(venv: Path) -> None:
    """Make the editable install's paths relative, and so plain ASCII.

    They are written as UTF-8, but before 3.12.4 Python reads them in the Windows code page. Under
    a home such as Łukasz it then finds no project, or does not start at all.
    """
    for packages in ("Lib/site-packages", "lib/*/site-packages"):
        for file in venv.glob(f"{packages}/*hpr_desktop.pth"):
            paths = (os.path.relpath(ROOT / source, file.parent) for source in SOURCES)
            file.write_text("\n".join(paths), "ascii")


def test(python: Path, arguments: Sequence[str]) -> None:
    if arguments:
        run(python, "-m", "pytest", *arguments)
    else:
        run(python, "-m", "pytest", "-m", "not realtime", "-n", "auto", "--dist", "worksteal")
        run(python, "-m", "pytest", "-m", "realtime")


def test_pyav(python: Path) -> None:
    """Each version goes in a folder of its own. The newest may need a newer Python than this."""
    project = (ROOT / "pyproject.toml").read_text(encoding="utf-8")
    oldest, beyond = re.findall(r'"av>=([\d.]+),<(\d+)"', project)[0]
    tests = "tests/engine/io", "tests/engine/cli/test_video.py"
    for name, wanted in {"oldest": f"av=={oldest}", "newest": f"av<{beyond}"}.items():
        folder = os.environ["PYTHONPATH"] = str(ROOT / "build" / f"pyav-{name}")
        shutil.rmtree(folder, ignore_errors=True)
        options = "--quiet", "--no-deps", "--only-binary", "av", "--target", folder
        run(python, "-m", "pip", "install", *options, wanted)
        run(python, "-m", "pytest", "-n", "auto", *tests)


def check(python: Path) -> None:
    os.environ["PYTHONUTF8"] = "1"  # import-linter draws boxes, which Windows code pages lack
    run(python, "-m", "ruff", "check")
    run(python, "-m", "ruff", "format", "--check")
    for system in ("linux", "darwin", "win32"):
        run(python, "-m", "mypy", "--platform", system, "--cache-dir", f".mypy_cache/{system}")
    run(python.with_name("lint-imports"))


def benchmark_names() -> list[str]:
    scripts = sorted((ROOT / "benchmarks").glob("*.py"))
    return [path.stem for path in scripts if "def main(" in path.read_text(encoding="utf-8")]


def main(arguments: Sequence[str]) -> None:
    if needed := obstacle():
        sys.exit(f"HPR Desktop needs {needed}.")
    command, *rest = arguments or ["--help"]
    if command not in COMMANDS:
        print(__doc__)
        sys.exit(0 if command in ("-h", "--help") else 2)
    if command == "bench" and not (rest and rest[0] in benchmark_names()):
        sys.exit(f"Name a benchmark: {', '.join(benchmark_names())}")
    if command in TOOL_PACKAGES:
        set_up_system(TOOL_PACKAGES[command])
    has_peers = command == "bench" and rest[0] in ("beats", "stretch")
    extras = COMMANDS[command] + (["peers"] if has_peers else [])
    python = set_up_python(BUNDLE_VENV if "bundle" in extras else VENV, extras)
    if command == "app":
        run(python, "-m", "hpr_desktop", *rest, cwd=None)
    elif command == "hpr":
        run(python.with_name("hpr"), *rest, cwd=None)
    elif command == "test":
        test(python, rest)
    elif command == "test-pyav":
        test_pyav(python)
    elif command == "check":
        check(python)
    elif command == "bench":
        run(python, "-m", f"benchmarks.{rest[0]}", *rest[1:])
    else:
        run(python, "-m", MODULES[command], *rest)


if __name__ == "__main__":
    try:
        main(sys.argv[1:])
    except KeyboardInterrupt:
        sys.exit(130)
