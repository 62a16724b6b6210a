"""Builds the standalone app in dist, for the system that this runs on, and packs it."""

import argparse
import platform
import shutil
import subprocess
import sys
from pathlib import Path

from assets.bundle import licences
from assets.bundle.contents import HERE, NAME, ROOT, VERSION
from hpr_desktop import resources

DIST = ROOT / "dist"
APP = DIST / (f"{NAME}.app" if sys.platform == "darwin" else NAME)
_SYSTEM = {"darwin": "macos", "win32": "windows"}.get(sys.platform, sys.platform)
ARCHIVE = DIST / (
    f"hpr-desktop-{VERSION}-{_SYSTEM}-{platform.machine().lower()}"
    + (".tar.xz" if sys.platform == "linux" else ".zip")
)


def freeze() -> None:
    places = ["--distpath", str(DIST), "--workpath", str(ROOT / "build")]
    options = ["--noconfirm", "--clean", "--log-level", "WARN", *places]
    subprocess.run([sys.executable, "-m", "PyInstaller", *options, HERE / "app.spec"], check=True)


def furnish(app: Path) -> None:
    """Put what is for people beside the programs. A `.app` is signed, and stays as it is."""
    (app / "_internal" / licences.FOLDER).rename(app / licences.FOLDER)
    if sys.platform == "linux":
        if not (app / "_internal" / "libportaudio.so.2").exists():
            sys.exit("The app would be silent: install PortAudio, and build it again.")
        shutil.copytree(HERE / "linux", app, dirs_exist_ok=True)
        shutil.copy(resources.ICON, app / "hpr-desktop.svg")


def pack(app: Path, archive: Path) -> None:
    if sys.platform == "darwin":  # Python's zip files lose the links, and with them the signature
        subprocess.run(["ditto", "-c", "-k", "--keepParent", app, archive], check=True)
    elif sys.platform == "win32":
        shutil.make_archive(str(archive.with_suffix("")), "zip", app.parent, app.name)
    else:
        options = ["--owner=0", "--group=0", "--use-compress-program=xz -2 --threads=0"]
        subprocess.run(["tar", *options, "-cf", archive, "-C", app.parent, app.name], check=True)


def main() -> None:
    argparse.ArgumentParser(prog="dev.py bundle", description=__doc__).parse_args()
    print("Building the app; this takes a few minutes.", flush=True)
    freeze()
    if sys.platform != "darwin":
        furnish(APP)
    pack(APP, ARCHIVE)
    files = [file for file in APP.rglob("*") if file.is_file() and not file.is_symlink()]
    for path, parts in ((APP, files), (ARCHIVE, [ARCHIVE])):
        print(
            f"{path.relative_to(ROOT)}: {sum(part.stat().st_size for part in parts) / 1e6:.0f} MB"
        )


if __name__ == "__main__":
    main()
