"""What libsndfile reads: uncompressed WAV and AIFF in place, and Ogg Vorbis."""

import os
import sys
import threading
from contextlib import ExitStack, suppress
from pathlib import Path
from threading import Event
from typing import Any, BinaryIO

import numpy as np
import soundfile
from numpy.typing import NDArray

from hpr_engine.errors import HprError
from hpr_engine.io.disk.scratch import ScratchAudio
from hpr_engine.io.formats import DEPTHS
from hpr_engine.io.headers import ChunkedHeader
from hpr_engine.io.readers.audio_file import AudioFile, FileChanged, cut_short
from hpr_engine.io.readers.fingerprint import checksum_of
from hpr_engine.io.speakers import USUAL_LAYOUTS, layout_or_usual, vorbis_order
from hpr_engine.io.tags.names import clean_tags
from hpr_engine.source import MAX_HOURS, check_limits, check_samples
from hpr_engine.tiling import Progress, spans

_SCAN_FRAMES = 1 << 17
_MAX_CHECKED_BYTES = 1 << 28  # more would slow the opening, so there any write stops the reading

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
    """A `Store` that reads from the file itself, so that it needs no scratch space.

    Another program may write to the file meanwhile. Reading goes on only if the `span` of bytes
    with the samples is as it was.
    """

    def __init__(
        self, path: Path, sound: soundfile.SoundFile, dtype: str, span: tuple[int, int]
    ) -> None:
        self._path, self._sound, self._dtype, self._span = path, sound, dtype, span
        self._lock = threading.Lock()
        self._file = path.open("rb", buffering=0)  # like `sound`, it outlasts a rename
        self._version, self._intact = self._version_now(), True
        is_short = span[1] - span[0] <= _MAX_CHECKED_BYTES
        self._checksum = checksum_of(self._file, *span) if is_short else None

    def read(self, start: int, stop: int) -> NDArray[Any]:
        with self._lock, suppress(soundfile.SoundFileError, OSError):
            if self._sound.closed:
                raise HprError("the audio has been closed")
            while True:
                self._sound.seek(start)
                block = self._sound.read(stop - start, self._dtype, always_2d=True)
                if (version := self._version_now()) == self._version:
                    break
                same = self._checksum and self._checksum == checksum_of(self._file, *self._span)
                self._version, self._intact = version, bool(same)
                if not same:
                    break
            if self._intact and len(block) == stop - start:
                return block
        raise FileChanged(self._path)

    def _version_now(self) -> tuple[int, int]:
        status = os.fstat(self._file.fileno())
        return status.st_size, status.st_mtime_ns

    def close(self) -> None:
        with self._lock:
            self._sound.close()
            self._file.close()


def open_pcm(
    path: Path, header: ChunkedHeader, progress: Progress | None, cancel: Event | None
) -> AudioFile | None:
    """The file, or None if it is one for FFmpeg."""
    # libsndfile's MPEG decoder prints to stderr, and it trusts a length that is too short.
    if header.mpeg or header.understated:
        return None
    name = path.absolute()  # libsndfile takes "-" for standard input
    sound = _open(str(name) if sys.platform == "win32" else os.fsencode(name))
    if sound is None:
        return None
    with ExitStack() as unless_returned:
        unless_returned.callback(sound.close)
        if sound.subtype not in _SUBTYPES:
            return None
        rate, channels, frames = sound.samplerate, sound.channels, sound.frames
        check_limits(rate, channels, frames)
        depth, dtype = _SUBTYPES[sound.subtype]
        store = _InPlace(path, sound, dtype, header.samples)
        unless_returned.callback(store.close)
        if DEPTHS[depth].floating:
            for region in spans(0, frames, _SCAN_FRAMES, progress, cancel):
                check_samples(store.read(*region))
        layout = layout_or_usual(header.mask, channels)
        warnings = (cut_short(path, frames, rate),) if header.truncated else ()
        unless_returned.pop_all()
    return AudioFile(path, rate, frames, channels, DEPTHS[depth], layout, store, warnings)


def open_vorbis(
    path: Path, file: BinaryIO, progress: Progress | None, cancel: Event | None
) -> AudioFile | None:
    """One whole Vorbis stream, or None if it is anything else or not as long as it says.

    FFmpeg takes the rest, but drops 128 frames from the end of some short files.
    """
    file.seek(0)
    sound = _open(file)
    if sound is None:
        return None
    with sound, ExitStack() as unless_returned:
        rate, channels, frames = sound.samplerate, sound.channels, sound.frames
        if sound.subtype != "VORBIS" or not 0 < frames <= MAX_HOURS * 3600 * rate:
            return None
        check_limits(rate, channels, frames)
        scratch = unless_returned.enter_context(ScratchAudio(frames, channels))
        order = np.argsort(vorbis_order(channels)) if channels > 2 else slice(None)
        for start, stop in spans(0, frames, _SCAN_FRAMES, progress, cancel):
            try:
                block = sound.read(stop - start, "float32", always_2d=True)
            except soundfile.SoundFileError:
                return None
            if len(block) < stop - start:
                return None
            check_samples(block)
            scratch.write(start, block[:, order])
        tags = clean_tags(sound.copy_metadata())
        unless_returned.pop_all()
    layout = USUAL_LAYOUTS[channels]
    return AudioFile(path, rate, frames, channels, DEPTHS["float"], layout, scratch, (), tags)


def _open(file: str | bytes | BinaryIO) -> soundfile.SoundFile | None:
    try:
        return soundfile.SoundFile(file)
    except (soundfile.SoundFileError, TypeError):  # TypeError: the name ends in .raw
        return None
