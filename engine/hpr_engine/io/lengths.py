"""How long FFmpeg's containers say their sound is, and how far each can be believed."""

import re
from contextlib import suppress
from typing import BinaryIO

import av

from hpr_engine.io.headers import ogg_is_whole

_MAX_PADDING = 4096  # frames; a lossy codec fills up its last block
_EXACT = ("flac", "mov", "wv", "ape", "tta", "caf", "w64", "au")


def declared_frames(stream: av.AudioStream, rate: int) -> int:
    """The length in the header or FFmpeg's estimate of it; 0 if there is neither."""
    if stream.duration and stream.time_base:
        return round(stream.duration * stream.time_base * rate)
    if clock := re.fullmatch(r"(\d+):(\d+):(\d+\.?\d*)", stream.metadata.get("DURATION", "")):
        hours, minutes, seconds = map(float, clock.groups())
        return round((hours * 3600 + minutes * 60 + seconds) * rate)
    if len(stream.container.streams) == 1:  # else the picture may outlast the sound
        return (getattr(stream.container, "duration", None) or 0) * rate // av.time_base
    return 0


def without_padding(stream: av.AudioStream, decoded: int, rate: int) -> int:
    """The true length, where FFmpeg leaves the encoder's padding at the end."""
    kind, codec = _container(stream), stream.codec_context.name
    if (kind, codec) not in (("mov", "aac"), ("mp3", "mp3float"), ("ogg", "vorbis")):
        return decoded
    if kind == "mp3" and not _has_mp3_header(stream):
        return decoded
    frames = declared_frames(stream, rate)
    with suppress(IndexError, ValueError):  # Apple's encoder keeps the length in a tag
        frames = int(stream.container.metadata.get("iTunSMPB", "").split()[3], 16)
    return frames if frames > 0 and 0 < decoded - frames < _MAX_PADDING else decoded


def ends_early(stream: av.AudioStream, file: BinaryIO, decoded: int, rate: int) -> bool:
    """Whether there should have been more than the `decoded` frames."""
    kind = _container(stream)
    missing = declared_frames(stream, rate) - decoded
    if kind == "flac":
        return missing > 0
    if kind == "ogg":
        return not ogg_is_whole(file)
    if kind in _EXACT or (kind == "mp3" and _has_mp3_header(stream)):
        return missing > _MAX_PADDING
    if kind == "matroska":  # whose duration counts from the start of the picture
        start = float((stream.start_time or 0) * (stream.time_base or 0))
        return missing / rate - max(start, 0) > 0.25
    return False


def _container(stream: av.AudioStream) -> str:
    return stream.container.format.name.split(",")[0]


def _has_mp3_header(stream: av.AudioStream) -> bool:
    """Only a LAME header gives a start time. Without one the length is a guess."""
    return bool(stream.start_time)
