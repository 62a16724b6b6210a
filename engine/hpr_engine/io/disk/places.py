"""Finding and telling apart files and folders, whatever links lead to them."""

import os
import re
from collections import deque
from collections.abc import Callable, Hashable, Iterator
from pathlib import Path


def config_dir() -> Path:
    """The folder for presets and the window's settings. It may not exist yet."""
    if chosen := os.environ.get("HPR_CONFIG_DIR"):
        return Path(chosen)
    import platformdirs

    return platformdirs.user_config_path("hpr-desktop", appauthor=False, roaming=True)


def real_path(path: Path) -> Path:
    """The absolute path with no links in it. Unlike `Path.resolve`, this never raises."""
    return Path(os.path.realpath(path))


def identity(path: Path) -> str:
    """Equal for any two ways to one entry of a folder. Two links to one file still differ."""
    return os.path.normcase(real_path(path.parent) / path.name)


def file_stamp(path: Path) -> Hashable | None:
    """A cheap value that changes when the file is written to or replaced; None if it is gone."""
    try:
        status = path.stat()
    except (OSError, ValueError):
        return None
    return status.st_ino, status.st_size, status.st_mtime_ns


def natural_order(path: Path) -> tuple[object, ...]:
    """A sort key that puts track 2 before track 10, and ignores letter case."""

    def pieces(name: str) -> list[str | int]:
        return [int(p) if i % 2 else p for i, p in enumerate(re.split(r"(\d+)", name.casefold()))]

    return [pieces(name) for name in (*path.parent.parts, path.stem)], str(path)


def walk(
    top: Path, on_error: Callable[[OSError], None] | None = None
) -> Iterator[tuple[Path, list[Path]]]:
    """Each folder from `top` down with its files, in natural order. Hidden ones are left out.

    Linked folders come last, so a folder that is also reached without a link keeps its own name.
    None comes twice.
    """

    def visible(parent: str, names: list[str]) -> list[Path]:
        return sorted((Path(parent, n) for n in names if not n.startswith(".")), key=natural_order)

    seen, roots = set(), deque([top])
    while roots:
        for parent, folders, files in os.walk(roots.popleft(), onerror=on_error):
            below, real = visible(parent, folders), real_path(Path(parent))
            folders.clear()
            if real not in seen:
                seen.add(real)
                yield Path(parent), visible(parent, files)
                for folder in below:  # `is_symlink` would miss Windows' junctions
                    if real_path(folder) == real / folder.name:
                        folders.append(folder.name)
                    else:
                        roots.append(folder)
