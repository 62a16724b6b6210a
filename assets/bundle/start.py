"""What both of the app's programs run first. The one called `hpr` is the command line."""

import ctypes.util
import os
import platform
import shutil
import sys
import tempfile
from contextlib import suppress
from importlib import import_module
from pathlib import Path

import platformdirs


def has_usual_processor() -> bool:
    """Whether it is of the kind that the app's own kernels are built for."""
    features = import_module("numpy._core._multiarray_umath").__cpu_features__
    apple_silicon = sys.platform == "darwin" and platform.machine() == "arm64"
    return apple_silicon or bool(features.get("AVX2") and features.get("FMA3"))


def use_kernel_cache(folder: Path) -> None:
    """Numba would take only what was compiled for this very model of processor."""
    os.environ["NUMBA_CACHE_DIR"] = str(folder)
    os.environ["NUMBA_CACHE_LOCATOR_CLASSES"] = "kernel_cache.Locator"
    if has_usual_processor():
        arm = platform.machine() == "arm64"
        os.environ["NUMBA_CPU_NAME"] = "apple-m1" if arm else "x86-64-v3"
        os.environ["NUMBA_CPU_FEATURES"] = "+neon" if arm else "+avx2,+fma"


def keep_caches_with_the_user(inside: Path) -> None:
    """The app's own folder may be read-only, and writing to it would break a signature."""
    build = (inside / "build-id").read_text("ascii")
    cache = platformdirs.user_cache_path("hpr-desktop", appauthor=False) / build
    use_kernel_cache(kernels := cache / "kernels")
    if not kernels.exists():
        # Under another name first, as a second program may be starting. Failing that, it compiles.
        with suppress(OSError):
            cache.mkdir(parents=True, exist_ok=True)
            with tempfile.TemporaryDirectory(dir=cache) as name:
                shutil.unpack_archive(inside / "kernels.zip", Path(name, "kernels"))
                Path(name, "kernels").rename(kernels)
    # PyInstaller would have Matplotlib list every font again on each run.
    os.environ["MPLCONFIGDIR"] = str(cache / "matplotlib")


def use_own_portaudio(inside: Path) -> None:
    """On Linux, sounddevice looks only among the system's libraries."""
    find_library, own = ctypes.util.find_library, str(inside / "libportaudio.so.2")
    ctypes.util.find_library = lambda name: own if name == "portaudio" else find_library(name)


def keep_libraries_private() -> None:
    """A file manager that we start must not load our libraries. Our own loader has the path."""
    os.environ.pop("LD_LIBRARY_PATH", None)
    if original := os.environ.pop("LD_LIBRARY_PATH_ORIG", None):
        os.environ["LD_LIBRARY_PATH"] = original


def main() -> int:
    inside = Path(__file__).parent
    keep_caches_with_the_user(inside)
    if sys.platform == "linux":
        use_own_portaudio(inside)
        keep_libraries_private()
    if sys.argv[1:] == ["--serve-parent"]:  # as `Child` starts it
        from hpr_engine.models.child import serve

        serve()
    if Path(sys.executable).stem.lower() == "hpr":
        from hpr_engine.cli.main import program

        return program()
    from hpr_desktop import app

    return app.main()


if __name__ == "__main__":
    sys.exit(main())
