"""Uncompressed WAV and AIFF, read in place through libsndfile."""

import os
import sys
import threading
from contextlib import ExitStack
from pathlib import Path
from threading import Event
from typing import Any

import soundfile
from numpy.typing import NDArray

from hpr_engine.errors import HprError
from hpr_engine.io.audio_file import AudioFile, clean_tags, cut_short
from hpr_engine.io.formats import DEPTHS
from hpr_engine.io.headers import ChunkedHeader
from hpr_engine.io.speakers import layout_or_usual
from hpr_engine.source import check_limits, check_samples
from hpr_engine.tiling import Progress, check_cancel

_SCAN_FRAMES = 1 << 17

# libsndfile's subtype: its depth, and the type that libsndfile reads it into with least work.
_SUBTYPES = {
    "PCM_U8": ("8", "int16"),
    "PCM_S8": ("8", "int16"),
    "ULAW": ("16", "int16"),
    "ALAW": ("16", "int16"),
    "PCM_16": ("16", "int16"),
    "PCM_24": ("24", "int32"),
    "PCM_32": ("32", "int32"),
    "FLOAT": ("float", "float32"),
    "DOUBLE": ("double", "float64"),
}


class _InPlace:
    """A `Store` that reads from the file itself, so that it needs no scratch space."""

    def __init__(self, path: Path, sound: soundfile.SoundFile, dtype: str) -> None:
        self._path = path
        self._sound = sound
        self._dtype = dtype
        self._lock = threading.Lock()

    def read(self, start: int, stop: int) -> NDArray[Any]:
        with self._lock:
            if self._sound.closed:
                raise HprError("the audio has been closed")
            try:
                self._sound.seek(start)
                block = self._sound.read(stop - start, self._dtype, always_2d=True)
            except soundfile.SoundFileError:
                block = None
        if block is None or len(block) < stop - start:
            raise HprError(f"{self._path}: the file changed or went away while it was open")
        return block

    def close(self) -> None:
        with self._lock:
            self._sound.close()


def open_pcm(
    path: Path, header: ChunkedHeader, progress: Progress | None, cancel: Event | None
) -> AudioFile | None:
    """The file, or None if it is one for FFmpeg."""
    # libsndfile's MPEG decoder prints to stderr, and it trusts a length that is too short.
    if header.mpeg or header.understated:
        return None
    try:
        sound = soundfile.SoundFile(str(path) if sys.platform == "win32" else os.fsencode(path))
    except (soundfile.SoundFileError, TypeError):  # TypeError: the name ends in .raw
        return None
    with ExitStack() as unless_returned:
        unless_returned.callback(sound.close)
        if sound.subtype not in _SUBTYPES:
            return None
        rate, channels, frames = sound.samplerate, sound.channels, sound.frames
        check_limits(rate, channels, frames)
        depth, dtype = _SUBTYPES[sound.subtype]
        store = _InPlace(path, sound, dtype)
        if DEPTHS[depth].floating:
            for start in range(0, frames, _SCAN_FRAMES):
                check_cancel(cancel)
                check_samples(store.read(start, min(start + _SCAN_FRAMES, frames)))
                if progress is not None:
                    progress(start / frames)
        layout = layout_or_usual(header.mask, channels)
        tags = clean_tags(sound.copy_metadata())
        warnings = (cut_short(path, frames, rate),) if header.truncated else ()
        unless_returned.pop_all()
    return AudioFile(path, rate, frames, channels, DEPTHS[depth], layout, tags, warnings, store)
