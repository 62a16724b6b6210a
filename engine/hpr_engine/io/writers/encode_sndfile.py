"""WAV, FLAC and Ogg Vorbis, written by libsndfile."""

import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial
from typing import Any

import numpy as np
import soundfile
from numpy.typing import NDArray

from hpr_engine.errors import HprError
from hpr_engine.io.headers import read_chunks
from hpr_engine.io.speakers import vorbis_order
from hpr_engine.io.writers.encoding import MAX_32_BIT_FILE, Encoding

_SFC_SET_ADD_PEAK_CHUNK = 0x1050
_THREE_BYTES = np.dtype([("low", "u1"), ("high", "<u2")])
_TOP_THREE_BYTES = np.dtype([("unused", "u1"), ("low", "u1"), ("high", "<u2")])

# Vorbis is set by quality. These are its nominal kbit/s for stereo at 44.1 kHz.
_VORBIS_QUALITY = {64: 0.0, 96: 0.2, 128: 0.4, 160: 0.5, 192: 0.6, 256: 0.8, 320: 0.9}


@contextmanager
def sndfile_writer(file: Any, encoding: Encoding) -> Iterator[Callable[[NDArray[Any]], None]]:
    """Yield a function that takes blocks from `Encoding.stored`."""
    options = _options(encoding)
    reorder = options["format"] == "OGG" and encoding.channels > 2
    order = vorbis_order(encoding.channels) if reorder else slice(None)
    try:
        with soundfile.SoundFile(file, "w", encoding.rate, encoding.channels, **options) as sound:
            _omit_peak_chunk(sound)
            if encoding.format.name == "wav" and sys.byteorder == "little":
                yield partial(_write_wav, sound)
            else:
                yield lambda block: sound.write(np.ascontiguousarray(block[:, order]))
    except soundfile.LibsndfileError as error:
        label = encoding.format.label
        raise HprError(f"the {label} encoder failed: {error.error_string}") from error
    if options["format"] in ("WAVEX", "RF64"):
        _set_layout(file, encoding.layout)


def _write_wav(sound: soundfile.SoundFile, block: NDArray[Any]) -> None:
    """libsndfile packs 24 bits slowly, and calls back into Python for every 8 kB of that."""
    if sound.subtype != "PCM_24":
        sound.write(block)
        return
    packed = np.empty(block.size, _THREE_BYTES)
    padded = block.reshape(-1).view(_TOP_THREE_BYTES)
    packed["low"], packed["high"] = padded["low"], padded["high"]
    soundfile._snd.sf_write_raw(sound._file, soundfile._ffi.from_buffer(packed), packed.nbytes)


def _options(encoding: Encoding) -> dict[str, Any]:
    if encoding.depth is None:
        level = 1 - _VORBIS_QUALITY[encoding.bit_rate]
        return {"format": "OGG", "subtype": "VORBIS", "compression_level": level}
    flac = encoding.format.name == "flac"
    special = {"8": "PCM_S8" if flac else "PCM_U8", "float": "FLOAT", "double": "DOUBLE"}
    subtype = special.get(encoding.depth.name, f"PCM_{encoding.depth.name}")
    if flac:
        return {"format": "FLAC", "subtype": subtype}
    if encoding.size > MAX_32_BIT_FILE:
        return {"format": "RF64", "subtype": subtype}
    return {"format": "WAVEX" if encoding.channels > 2 else "WAV", "subtype": subtype}


def _omit_peak_chunk(sound: soundfile.SoundFile) -> None:
    """WAV's PEAK chunk costs more than the write, and its time stamp makes renders differ."""
    if sound.format in ("WAV", "WAVEX"):  # in RF64 the same command would add one
        soundfile._snd.sf_command(sound._file, _SFC_SET_ADD_PEAK_CHUNK, soundfile._ffi.NULL, 0)


def _set_layout(file: Any, layout: int) -> None:
    """libsndfile guesses the mask from the channel count, and soundfile has no way to set it."""
    header = read_chunks(file)
    if header is not None and header.mask_offset:
        file.seek(header.mask_offset)
        file.write(layout.to_bytes(4, "little"))
