"""How long FFmpeg's containers say their sound is, and how far each can be believed."""

import re
from contextlib import suppress
from typing import BinaryIO

import av

from hpr_engine.io.headers import ogg_is_whole
from hpr_engine.io.mp3_header import mp3_length

_MAX_PADDING = 4096  # frames; a lossy codec fills up its last block
_EXACT = ("mp3", "ogg", "mov", "wv", "ape", "tta", "caf", "w64", "au")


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


def true_length(
    stream: av.AudioStream, file: BinaryIO, decoded: int, rate: int
) -> tuple[int, bool]:
    """The `decoded` frames less any padding left at the end, and whether some are missing.

    This moves the file's position, so call it after decoding.
    """
    kind = stream.container.format.name.split(",")[0]
    declared = (mp3_length(file) or 0) if kind == "mp3" else declared_frames(stream, rate)
    with suppress(IndexError, ValueError):
        # Apple's encoder keeps the length in a tag, which other tools copy even when they cut.
        tagged = int(stream.container.metadata.get("iTunSMPB", "").split()[3], 16)
        if kind == "mov" and 0 <= decoded - tagged < _MAX_PADDING:
            declared = tagged
    missing = declared - decoded
    padded = kind in ("mp3", "mov") and stream.codec_context.codec.lossy
    if padded and declared > 0 and -_MAX_PADDING < missing < 0:
        return declared, False
    if kind == "flac":
        return decoded, missing > 0
    if kind == "matroska":  # whose duration counts from the start of the picture
        start = float((stream.start_time or 0) * (stream.time_base or 0))
        return decoded, missing / rate - max(start, 0) > 0.25
    if kind == "ogg" and not ogg_is_whole(file):
        return decoded, True
    return decoded, kind in _EXACT and missing > _MAX_PADDING
