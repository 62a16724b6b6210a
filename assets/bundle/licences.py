"""Finds the licences of everything that the app holds."""

import re
import shutil
import subprocess
import sys
import sysconfig
from collections.abc import Iterable, Iterator
from importlib import metadata
from pathlib import Path

from assets.bundle.contents import ROOT, Entry

FOLDER = "licences"
_LICENCE = re.compile(
    r"(^|/)(licenses/|(licen[cs]e|copying|notice|thirdpartynotices))", re.IGNORECASE
)
_DEBIAN_TEXTS = Path("/usr/share/common-licenses")


def collect(held: Iterable[Entry]) -> list[Entry]:
    """The licence files for these entries, in a folder for each package that they come from."""
    entries = [entry for entry in held if entry[1] and entry[2] != "SYMLINK"]
    sources = {Path(source).resolve() for _, source, _ in entries}
    files = [*_of_python(), *_of_wheels(sources), *_gnu_texts()]
    files.append(("install.md", ROOT / "docs" / "install.md"))  # it says which parts are GPL
    if sys.platform == "linux":
        loose = (source for name, source, kind in entries if kind == "BINARY" and "/" not in name)
        files += _of_system(Path(source) for source in loose if "libpython" not in source)
    return [(str(Path(FOLDER, name)), str(file), "DATA") for name, file in dict(files).items()]


def _of_python() -> Iterator[tuple[str, Path]]:
    places = (Path(sysconfig.get_path("stdlib")), Path(sys.base_prefix))  # the second on Windows
    files = [file for place in places if (file := place / "LICENSE.txt").is_file()]
    if not files:
        raise FileNotFoundError("This Python has no LICENSE.txt. Build with another.")
    yield "Python/LICENSE.txt", files[0]


def _of_wheels(sources: set[Path]) -> Iterator[tuple[str, Path]]:
    for wheel in metadata.distributions():
        files = {file.as_posix(): Path(file.locate()).resolve() for file in wheel.files or ()}
        if wheel.name == "hpr-desktop" or sources.isdisjoint(files.values()):
            continue
        texts = [
            name for name in files if _LICENCE.search(name) and not re.search(r"\.pyc?$", name)
        ]
        # Qt's wheels hold no text, and only name their licences.
        for name in texts or [name for name in files if name.endswith(".dist-info/METADATA")]:
            short = re.sub(r"^[^/]*\.dist-info/(licenses/)?", "", name)
            yield f"{wheel.name}-{wheel.version}/{short}", files[name]


def _gnu_texts() -> Iterator[tuple[str, Path]]:
    """For Qt and FFmpeg, whose wheels lack them."""
    for name in ("GPL-2", "GPL-3", "LGPL-2.1", "LGPL-3"):
        if (_DEBIAN_TEXTS / name).is_file():
            yield f"GNU/{name}.txt", _DEBIAN_TEXTS / name
        else:
            _report_missing(name)


def _of_system(libraries: Iterable[Path]) -> Iterator[tuple[str, Path]]:
    for library in libraries:
        package = _debian_package(library)
        if package and (text := Path("/usr/share/doc", package, "copyright")).is_file():
            yield f"{package}/copyright", text
        else:
            _report_missing(library.name)


def _debian_package(library: Path) -> str | None:
    if not shutil.which("dpkg-query"):
        return None
    # With any beginning, since /lib and /usr/lib are one folder.
    query = ["dpkg-query", "--search", f"*/{library.parent.name}/{library.name}"]
    return subprocess.run(query, capture_output=True, text=True).stdout.partition(":")[0]


def _report_missing(part: str) -> None:
    print(f"No licence text was found for {part}. Add it before you pass the app on.")
