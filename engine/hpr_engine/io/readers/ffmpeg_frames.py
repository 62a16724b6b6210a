"""Turns an FFmpeg stream into plain blocks of samples, going on past damage."""

from collections.abc import Iterator
from itertools import chain
from threading import Event
from typing import Any

import av
import numpy as np
from av.container import InputContainer
from numpy.typing import NDArray

from hpr_engine.errors import HprError
from hpr_engine.io import speakers
from hpr_engine.source import check_limits
from hpr_engine.tiling import check_cancel

NOT_AUDIO = "not an audio file, or too damaged to read"
_BLOCK_FRAMES = 1 << 16

# FFmpeg's sample format: the interleaved one it is kept in, and that as a NumPy type.
_KEPT_AS = {
    "u8": ("s16", np.int16),
    "s16": ("s16", np.int16),
    "s32": ("s32", np.int32),
    "flt": ("flt", np.float32),
    "dbl": ("dbl", np.float64),
}


def packets(stream: av.AudioStream, cancel: Event | None) -> Iterator["av.Packet[Any] | None"]:
    """The stream's packets, ending in None if the container could not be read to its end."""
    container = stream.container
    assert isinstance(container, InputContainer)
    try:
        for packet in container.demux(stream):
            check_cancel(cancel)
            yield packet
    except (av.FFmpegError, IndexError):  # IndexError: PyAV, when a stream appears midway
        yield None


class Decoder:
    """Interleaved blocks in WAV order, all with the rate and channels of the first frame."""

    def __init__(self, stream: av.AudioStream, cancel: Event | None) -> None:
        self.damaged = False
        self.position = 0  # bytes into the file
        frames = self._decode(stream, cancel)
        first = next(frames, None)
        if first is None:
            raise HprError(NOT_AUDIO)
        self._frames = chain([first], frames)
        self.rate, self.channels = first.sample_rate, first.layout.nb_channels
        check_limits(self.rate, self.channels, 0)
        self._format, self.dtype = _KEPT_AS.get(first.format.packed.name, _KEPT_AS["dbl"])
        self._ffmpeg_layout = first.layout
        names = [channel.name for channel in first.layout.channels]
        bits = [speakers.NAMES.index(name) for name in names if name in speakers.NAMES]
        mask = sum({1 << bit for bit in bits})
        if not mask and (stream.codec_context.name, self.channels) == ("aac", 7):
            mask = speakers.M4A_6_1  # older FFmpeg leaves these channels unnamed
        self.layout = speakers.layout_or_usual(mask, self.channels)
        self._order = np.argsort(bits) if len(bits) == self.channels > 2 else None

    def blocks(self) -> Iterator[NDArray[Any]]:
        converter, converting = None, None
        for frame in self._frames:
            kind = (frame.sample_rate, frame.layout.name, frame.format.name)
            if converter is None or kind != converting:  # joined files can change midway
                yield from self._convert(converter, None)
                converter = av.AudioResampler(
                    self._format, self._ffmpeg_layout, self.rate, _BLOCK_FRAMES
                )
                converting = kind
            frame.pts = None
            yield from self._convert(converter, frame)
        yield from self._convert(converter, None)

    def _convert(
        self, converter: av.AudioResampler | None, frame: av.AudioFrame | None
    ) -> Iterator[NDArray[Any]]:
        try:
            converted = converter.resample(frame) if converter else []
        except av.FFmpegError as error:
            raise HprError(NOT_AUDIO) from error
        for part in converted:
            block = part.to_ndarray().reshape(-1, self.channels)
            yield block if self._order is None else block[:, self._order]

    def _decode(self, stream: av.AudioStream, cancel: Event | None) -> Iterator[av.AudioFrame]:
        # An MP3 file often has tags or junk around its sound, so only a fault within counts.
        forgiving = stream.container.format.name == "mp3"
        if (stream.container.format.name, stream.codec_context.name) == ("caf", "alac"):
            # Its last packet has no padding, yet FFmpeg would cut some off.
            stream.codec_context.flags2 |= av.codec.context.Flags2.skip_manual.value
        started = skipped = False
        for packet in packets(stream, cancel):
            try:
                frames = stream.codec_context.decode(packet)
            except av.FFmpegError:
                skipped = started
                self.damaged |= not forgiving
                continue
            if packet is None or packet.is_corrupt or (frames and skipped):
                self.damaged = True
            if packet is not None and packet.pos:
                self.position = packet.pos
            started |= bool(frames)
            yield from frames
