"""Opens any ordinary audio or video file, going by its content."""

import os
import stat
import warnings
from pathlib import Path
from threading import Event
from typing import BinaryIO

import numpy as np

from hpr_engine.errors import HprError, HprWarning
from hpr_engine.io.disk.space import cause
from hpr_engine.io.headers import is_plain_vorbis, read_chunks
from hpr_engine.io.readers.audio_file import AudioFile, cut_short
from hpr_engine.source import Samples
from hpr_engine.tiling import Progress

__all__ = ["AudioFile", "open_audio", "open_ordinary", "read"]

_READ_FRAMES = 1 << 18


def open_audio(
    path: str | os.PathLike[str], *, progress: Progress | None = None, cancel: Event | None = None
) -> AudioFile:
    """Open a recording for reading by region. An `HprError` names the file and the cause."""
    path = Path(path)
    try:
        with open_ordinary(path) as file:
            audio = _decode(path, file, progress, cancel)
    except OSError as error:
        raise HprError(f"{path}: {cause(error)}") from error
    except HprError as error:
        raise HprError(f"{path}: {str(error).removeprefix(f'{path}: ')}") from error
    if audio.frames == 0:
        audio.close()
        raise HprError(f"{path}: the file holds no samples")
    if progress is not None:
        progress(1.0)
    return audio


def read(path: str | os.PathLike[str]) -> tuple[Samples, int]:
    """A file's sound as float32 (frames, channels) with full scale at 1, and its sample rate.

    Raises `HprError` if it cannot be read. A truncated file gives what can be decoded, with an
    `HprWarning`.
    """
    with open_audio(path) as file:
        for line in file.warnings:
            warnings.warn(line, HprWarning, stacklevel=2)
        audio = np.empty((file.frames, file.channels), np.float32)
        for start in range(0, file.frames, _READ_FRAMES):
            stop = min(start + _READ_FRAMES, file.frames)
            audio[start:stop] = file.read(start, stop)
        return audio, file.rate


def open_ordinary(path: Path) -> BinaryIO:
    """Open a file that has content. Opening a pipe would wait for ever."""
    if "\0" in str(path):
        raise HprError("not a valid file name")
    status = path.stat()
    if stat.S_ISDIR(status.st_mode):
        raise HprError("this is a folder, not a file")
    if not stat.S_ISREG(status.st_mode):
        raise HprError("this is a pipe or device; save it as a file first")
    if status.st_size == 0:
        raise HprError("the file is empty")
    return path.open("rb")


def _decode(
    path: Path, file: BinaryIO, progress: Progress | None, cancel: Event | None
) -> AudioFile:
    # Each library is slow to import, so only the one that is needed is loaded.
    header = read_chunks(file)
    if header is not None:
        from hpr_engine.io.readers.decode_sndfile import open_pcm

        if audio := open_pcm(path, header, progress, cancel):
            if header.has_id3:  # which libsndfile skips
                from hpr_engine.io.readers.decode_ffmpeg import read_tags

                audio.tags |= read_tags(file)
            return audio
    elif is_plain_vorbis(file):
        from hpr_engine.io.readers.decode_sndfile import open_vorbis

        if audio := open_vorbis(path, progress, cancel):
            return audio

    from hpr_engine.io.readers.decode_ffmpeg import open_with_ffmpeg

    understated = header is not None and header.understated
    audio = open_with_ffmpeg(
        path, file, ignore_length=understated, progress=progress, cancel=cancel
    )
    if understated:
        audio.warnings = (f"{path}: the length in the header is wrong; read to the file's end",)
    elif header is not None and header.truncated:
        audio.warnings = (cut_short(path, audio.frames, audio.rate),)
    return audio
