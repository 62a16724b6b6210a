"""Opens any ordinary audio or video file, going by its content."""

import os
import stat
import warnings
from collections.abc import Sequence
from contextlib import ExitStack
from numbers import Integral
from pathlib import Path
from threading import Event
from typing import BinaryIO

import numpy as np

from hpr_engine.errors import HprError, HprWarning
from hpr_engine.io.disk.places import file_stamp
from hpr_engine.io.disk.space import cause
from hpr_engine.io.headers import ChunkedHeader, read_chunks
from hpr_engine.io.ogg import is_plain_vorbis
from hpr_engine.io.readers.audio_file import AudioFile, FileChanged, cut_short
from hpr_engine.io.readers.joining import end_to_end
from hpr_engine.io.readers.subfiles import content, links, part
from hpr_engine.io.tags.names import clean_tags
from hpr_engine.io.tags.read import read_fields, read_tags
from hpr_engine.source import MAX_CHANNELS, Samples
from hpr_engine.tiling import Progress, spans

_READ_FRAMES = 1 << 18
_VORBIS_BLOCK = 4096  # frames, at most

TrackChoice = int | Sequence[int] | None


def open_audio(
    path: str | os.PathLike[str],
    *,
    track: TrackChoice = None,
    progress: Progress | None = None,
    cancel: Event | None = None,
) -> AudioFile:
    """Open a recording for reading by region. An `HprError` names the file and the cause."""
    path = Path(path)
    try:
        with open_ordinary(path) as file:
            audio = _open(path, file, track_numbers(track), progress, cancel)
    except FileChanged:
        raise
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


def read(path: str | os.PathLike[str], *, track: TrackChoice = None) -> tuple[Samples, int]:
    """A file's sound as float32 (frames, channels) with full scale at 1, and its sample rate.

    `track` is a sound track's number, from 1, or those of mono tracks to take as channels.
    Raises `HprError` if it cannot be read. A truncated file gives what can be decoded, with an
    `HprWarning`.
    """
    with open_audio(path, track=track) as file:
        return read_whole(file), file.rate


def read_whole(file: AudioFile) -> Samples:
    """All of an open file, for a public function. Its warnings go to that function's caller."""
    for line in file.warnings:
        warnings.warn(line, HprWarning, stacklevel=3)
    audio = np.empty((file.frames, file.channels), np.float32)
    for start, stop in spans(0, file.frames, _READ_FRAMES):
        audio[start:stop] = file.read(start, stop)
    return audio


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


def track_numbers(track: TrackChoice) -> tuple[int, ...]:
    """A choice of tracks as a tuple, which is empty for the usual one."""
    given = () if track is None else track if isinstance(track, Sequence) else (track,)
    if not all(isinstance(n, Integral) and not isinstance(n, bool) and n > 0 for n in given):
        raise HprError(f"sound tracks are numbered from 1, so {track!r} names none")
    if len(set(given)) < len(given) or len(given) > MAX_CHANNELS:
        raise HprError(f"choose up to {MAX_CHANNELS} sound tracks, each once")
    return tuple(map(int, given))


def _open(
    path: Path,
    file: BinaryIO,
    track: tuple[int, ...],
    progress: Progress | None,
    cancel: Event | None,
) -> AudioFile:
    stamp, sound = file_stamp(path), content(file)
    header = read_chunks(sound)
    fields = read_fields(part(file), sound, header)
    audio = None
    # Each library is slow to import, so only the one that is needed is loaded.
    if header is not None and track in ((), (1,)) and read_chunks(file):
        from hpr_engine.io.readers.decode_sndfile import open_pcm

        audio = open_pcm(path, header, progress, cancel)
    if header is not None and header.ogg:
        sound = part(sound, *header.ogg)
    if audio is None:
        audio = _decode(path, links(sound), header, track, progress, cancel)
    with ExitStack() as unless_returned:
        unless_returned.enter_context(audio)
        # FFmpeg's texts serve for a container that we do not read ourselves.
        decoded = (f for f in audio.fields if not fields or f.key.startswith("CHAPTER"))
        audio.fields = [*fields, *decoded]
        audio.tags, audio.cover = read_tags(part(file), fields, audio.tags, audio.cover)
        if any("\ufffd" in text for text in audio.tags.values()):  # only FFmpeg gives the bytes
            from hpr_engine.io.readers.decode_ffmpeg import tags_by_ffmpeg

            audio.tags = clean_tags(audio.tags, tags_by_ffmpeg(sound))
        audio.stamp = stamp
        audio.check_unchanged()  # or it may have been decoded from two versions
        unless_returned.pop_all()
    return audio


def _decode(
    path: Path,
    parts: list[BinaryIO],
    header: ChunkedHeader | None,
    track: tuple[int, ...],
    progress: Progress | None,
    cancel: Event | None,
) -> AudioFile:
    def decode(index: int) -> AudioFile:
        share = progress and (lambda done: progress((index + done) / len(parts)))
        if track in ((), (1,)) and is_plain_vorbis(parts[index]):
            from hpr_engine.io.readers.decode_sndfile import open_vorbis

            if audio := open_vorbis(path, parts[index], share, cancel):
                return audio
        from hpr_engine.io.readers.decode_ffmpeg import open_with_ffmpeg

        return open_with_ffmpeg(
            path, parts[index], track, ignore_length=understated, progress=share, cancel=cancel
        )

    understated = header is not None and header.understated and not header.ogg
    audio = decode(0) if len(parts) == 1 else end_to_end(decode, len(parts), cancel)
    if understated:
        audio.warnings = (f"{path}: the length in the header is wrong; read to the file's end",)
    elif header is not None and header.truncated:
        audio.warnings = (cut_short(path, audio.frames, audio.rate),)
    elif header is not None and header.ogg:
        # Such a stream often lacks its last page's mark, and with that its exact length.
        stated = header.stated_frames
        if stated and abs(audio.frames - stated) <= _VORBIS_BLOCK:
            audio.frames, audio.warnings = min(audio.frames, stated), ()
    return audio
