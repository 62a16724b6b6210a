"""Compressed audio and the sound of videos, decoded by FFmpeg into a scratch file.

Decoding all of it up front is the only way to know its true length, and makes seeking exact.
"""

import os
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from threading import Event
from typing import Any, BinaryIO

import av
import numpy as np

from hpr_engine.errors import HprError
from hpr_engine.io.disk.scratch import ScratchAudio, scratch_folder
from hpr_engine.io.disk.space import check_space
from hpr_engine.io.formats import DEPTHS, Depth
from hpr_engine.io.headers import stray_tag_size
from hpr_engine.io.readers.audio_file import AudioFile, clean_tags, cut_short
from hpr_engine.io.readers.ffmpeg_frames import NOT_AUDIO, Decoder, packets
from hpr_engine.io.readers.lengths import declared_frames, true_length
from hpr_engine.source import check_limits, check_samples
from hpr_engine.tiling import Progress

# Containers that hold their own sound. Playlists and the like would open other files or URLs.
_CONTAINERS = (
    "aac,ac3,aiff,amr,ape,asf,au,avi,caf,dsf,dts,eac3,flac,flv,matroska,mov,mp3,mpc,mpc8,mpeg,"
    "mpegts,mxf,ogg,tak,tta,w64,wav,wv"
)
# Before version 19, PyAV refuses a file whose tags are not UTF-8 unless told otherwise.
_ODD_TAGS: dict[str, Any] = (
    {"metadata_errors": "replace"} if int(av.__version__.split(".")[0]) < 19 else {}
)


class _Content:
    """A file without stray tags, and without its name, whose suffix would sway FFmpeg's guess."""

    def __init__(self, file: BinaryIO) -> None:
        self.read = file.read
        self._file = file
        self._start = file.seek(stray_tag_size(file))

    def tell(self) -> int:
        return self._file.tell() - self._start

    def seek(self, offset: int, whence: int) -> int:
        try:
            self._file.seek(offset + self._start * (whence == os.SEEK_SET), whence)
        except OSError:  # before the start: FFmpeg probes for tags at the end of tiny files
            return -1
        return self.tell()


@contextmanager
def _opened(file: BinaryIO, *, ignore_length: bool = False) -> Iterator[av.AudioStream]:
    options = {"format_whitelist": _CONTAINERS, "protocol_whitelist": "none"}
    if ignore_length:
        options["ignore_length"] = "1"
    try:
        source: Any = _Content(file)
        container = av.open(source, "r", container_options=options, **_ODD_TAGS)
    except av.FFmpegError as error:
        raise HprError(NOT_AUDIO) from error
    with container:
        if not container.streams.audio:
            raise HprError("the file has no sound track")
        playable = [stream for stream in container.streams.audio if stream.codec_context]
        if not playable:
            raise HprError("the sound is protected or in a codec that is not supported")
        # The track that a player would start with.
        yield max(playable, key=lambda s: bool(s.disposition & av.stream.Disposition.default))


def read_tags(file: BinaryIO) -> dict[str, str]:
    """Title, artist and album, or nothing if FFmpeg cannot read the file."""
    try:
        with _opened(file) as stream:
            return _tags(stream)
    except HprError:
        return {}


def open_with_ffmpeg(
    path: Path,
    file: BinaryIO,
    *,
    ignore_length: bool,
    progress: Progress | None,
    cancel: Event | None,
) -> AudioFile:
    """Decode the whole file. `ignore_length` reads a WAV file past the length in its header."""
    _refuse_early(file, cancel)
    size = os.fstat(file.fileno()).st_size
    with _opened(file, ignore_length=ignore_length) as stream, ExitStack() as unless_returned:
        tags = _tags(stream)
        decoder = Decoder(stream, cancel)
        rate, channels = decoder.rate, decoder.channels
        scratch = unless_returned.enter_context(ScratchAudio(0, channels, decoder.dtype))
        fills_32_bits = False
        done = 0.0
        for block in decoder.blocks():
            check_limits(rate, channels, scratch.frames + len(block))
            if block.dtype.kind == "f":
                check_samples(block)
            elif block.dtype == np.int32 and not fills_32_bits:
                fills_32_bits = bool(np.bitwise_or.reduce(block, axis=None) & 0xFF)
            scratch.write(scratch.frames, block)
            if progress is not None:
                done = max(done, min(decoder.position / size, 1))
                progress(done)
        frames, incomplete = true_length(stream, file, scratch.frames, rate)
        depth = _depth(stream, decoder.dtype, fills_32_bits)
        unless_returned.pop_all()
    warnings = (cut_short(path, frames, rate),) if incomplete or decoder.damaged else ()
    return AudioFile(path, rate, frames, channels, depth, decoder.layout, tags, warnings, scratch)


def _tags(stream: av.AudioStream) -> dict[str, str]:
    # Only Ogg keeps a song's tags with the stream; elsewhere that title names a video's track.
    in_stream = stream.metadata if stream.container.format.name == "ogg" else {}
    return clean_tags(in_stream, stream.container.metadata)


def _refuse_early(file: BinaryIO, cancel: Event | None) -> None:
    """Refuse before decoding if the audio is over a limit or will not fit in scratch space."""
    with _opened(file) as stream:
        codec = stream.codec_context
        rate, channels = codec.sample_rate, codec.layout.nb_channels
        if not (rate and channels and stream.time_base):
            return

        def check(frames: int) -> None:
            check_limits(rate, channels, frames)
            size = codec.format.bytes if codec.format else 4
            check_space(scratch_folder(), frames * channels * size, "the decoded audio")

        check(0)
        try:
            check(declared_frames(stream, rate))
        except HprError:  # the header may be wrong, and counting packets is quick
            ticks = 0
            for count, packet in enumerate(packets(stream, cancel)):
                ticks += packet.duration or 0 if packet is not None else 0
                if count % 1024 == 0:
                    check_limits(rate, channels, int(ticks * stream.time_base * rate))
            check(int(ticks * stream.time_base * rate))


def _depth(stream: av.AudioStream, dtype: type, fills_32_bits: bool) -> Depth:
    codec = stream.codec_context
    if dtype is np.int32:
        return DEPTHS["32" if fills_32_bits else "24"]
    if dtype is not np.int16:
        return DEPTHS["float" if dtype is np.float32 else "double"]
    info = codec.extradata or b""
    if codec.name == "flac" and len(info) >= 14:  # STREAMINFO, with the bits per sample less one
        return DEPTHS["8" if int.from_bytes(info[12:14]) >> 4 & 31 < 8 else "16"]
    return DEPTHS["8" if codec.format and codec.format.bits == 8 else "16"]
