"""Downloads a named model. Nothing else in the program uses the network."""

import errno
import shutil
import tempfile
import time
from contextlib import closing, suppress
from pathlib import Path
from threading import Event

from hpr_engine.errors import HprError
from hpr_engine.io.disk.space import cause, check_space, explained
from hpr_engine.models.catalog import Model, model_path, named, runtime_problem, sha256
from hpr_engine.models.child import Child
from hpr_engine.tiling import Progress, check_cancel

_PREFIX = ".fetch-"
_ABANDONED_SECONDS = 24 * 3600


def fetch(name: str, progress: Progress | None = None, cancel: Event | None = None) -> None:
    """Download a model, unless it is there and intact. No part of a failed download is kept."""
    model, path = named(name), model_path(name)
    with suppress(OSError):
        if sha256(path) == model.sha256:
            return
    if problem := runtime_problem():
        raise HprError(problem)
    try:
        with explained(f"cannot write in {path.parent}"):
            _fetch(model, path, progress, cancel)
    except HprError as error:
        address = f"https://huggingface.co/{model.repository}/resolve/{model.revision}/{model.file}"
        advice = f"To fetch it by hand, save {address} as {path}"
        raise HprError(f"the model {name} was not fetched: {error}. {advice}") from error


def _fetch(model: Model, path: Path, progress: Progress | None, cancel: Event | None) -> None:
    path.parent.mkdir(parents=True, exist_ok=True)
    for left in path.parent.glob(f"{_PREFIX}*"):  # by a program that was killed
        if left.stat().st_mtime < time.time() - _ABANDONED_SECONDS:
            shutil.rmtree(left, ignore_errors=True)
    check_space(path.parent, model.size, "the download")
    with tempfile.TemporaryDirectory("", _PREFIX, path.parent, ignore_cleanup_errors=True) as name:

        def waiting() -> None:
            check_cancel(cancel)
            with suppress(OSError):  # the client has just renamed its file
                sizes = [file.stat().st_size for file in Path(name).rglob("*.incomplete")]
                if progress and sizes:
                    progress(min(max(sizes) / model.size, 1))

        # In a child, a stalled download can be cancelled, and the client's settings are ours alone.
        with closing(Child()) as child:
            file = child.call(_download, model, name, waiting=waiting)
        if sha256(file) != model.sha256:
            raise HprError("the file arrived damaged, as its SHA-256 is wrong")
        file.replace(path)
    if progress:
        progress(1)


def _download(model: Model, folder: str) -> Path:
    """Download into `folder` and return the file's path. It runs in the child process."""
    from huggingface_hub import constants, hf_hub_download

    constants.DOWNLOAD_CHUNK_SIZE = 1 << 16  # the usual 10 MB would be the steps of the progress
    try:
        file = hf_hub_download(
            model.repository, model.file, revision=model.revision, local_dir=folder, token=False
        )
    except Exception as error:
        raise HprError(_reason(error, constants.ENDPOINT)) from error
    return Path(file)


def _reason(error: BaseException | None, server: str) -> str:
    """Why a download failed. The client wraps the cause in errors of its own."""
    while error:
        if status := getattr(getattr(error, "response", None), "status_code", None):
            return f"{server} refused it with HTTP status {status}"
        if isinstance(error, OSError) and error.errno in (errno.ENOSPC, errno.EDQUOT, errno.EFBIG):
            return f"the disk is full ({cause(error)})"
        if "Consistency check" in str(error):
            return "the file arrived damaged, as its size is wrong"
        error = error.__cause__
    return f"{server} cannot be reached; check the connection and any proxy"
