"""Writes audio block by block, in any of the formats."""

import io
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from hpr_engine.io.tags import write as tagging
from hpr_engine.io.tags.stores import completed
from hpr_engine.io.writers.encoding import Encoding

# libvorbis keeps a whole write on the stack, so a long one kills the process.
_BLOCK_FRAMES = 1 << 15

Write = Callable[[NDArray[Any]], None]

_TAGGERS = {
    "flac": tagging.tag_flac,
    "aiff": tagging.tag_aiff,
    "mp3": tagging.tag_mp3,
    "ogg": tagging.tag_ogg,
    "opus": tagging.tag_ogg,
    "m4a": tagging.tag_mp4,
    "alac": tagging.tag_mp4,
}


class Sink:
    """The file behind an encoder, from byte `start` on.

    It keeps write errors, which the libraries swallow or garble.
    """

    def __init__(self, file: io.FileIO, start: int = 0) -> None:
        self.read, self.readinto = file.read, file.readinto
        self._file, self._start = file, start
        self._error: OSError | None = None
        self.write(bytes(start))

    def tell(self) -> int:
        return self._file.tell() - self._start

    def seek(self, offset: int, whence: int = io.SEEK_SET) -> int:
        return self._file.seek(offset + self._start * (whence == io.SEEK_SET), whence) - self._start

    def write(self, data: bytes) -> int:
        left = memoryview(data)
        try:
            while left and self._error is None:
                left = left[self._file.write(left) :]
        except OSError as error:
            self._error = error
        return len(data)

    def check(self) -> None:
        if self._error is not None:
            raise self._error


@contextmanager
def open_encoder(path: Path, encoding: Encoding, *, seed: int = 0) -> Iterator[Write]:
    """Yield a function that takes the next float (frames, channels), in WAV order.

    Files with different seeds get unrelated dither. A failed write raises `OSError`.
    """
    noise = np.random.default_rng(seed)
    name = encoding.format.name
    fields = completed(name, encoding.fields, encoding.tags, encoding.cover)
    before, after = tagging.wav_surroundings(fields) if name == "wav" else (b"", b"")
    with io.FileIO(path, "w+") as file:
        sink = Sink(file, len(before))
        sink.check()
        with _library_writer(sink, encoding) as write_stored:

            def write(block: NDArray[np.floating]) -> None:
                for start in range(0, len(block), _BLOCK_FRAMES):
                    write_stored(encoding.stored(block[start : start + _BLOCK_FRAMES], noise))
                    sink.check()

            yield write
        sink.check()
    with path.open("r+b") as finished:
        if before or after:
            tagging.finish_wav(finished, before, after)
        elif fields:
            _TAGGERS[name](finished, fields)


def _library_writer(sink: Sink, encoding: Encoding) -> AbstractContextManager[Write]:
    if encoding.format.name in ("wav", "flac", "ogg"):
        from hpr_engine.io.writers.encode_sndfile import sndfile_writer

        return sndfile_writer(sink, encoding)
    from hpr_engine.io.writers.encode_ffmpeg import ffmpeg_writer

    return ffmpeg_writer(sink, encoding)
