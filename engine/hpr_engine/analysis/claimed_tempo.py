"""The tempo that a file claims for itself, as a hint for finding its beats."""

import struct
from contextlib import suppress

from hpr_engine.errors import HprError
from hpr_engine.io import AudioFile
from hpr_engine.quantities import number

_ACID_BPM = struct.Struct("<20xf")


def claimed_tempo(file: AudioFile) -> float | None:
    """The BPM in a loop's ACID chunk, or else in the file's tags. It may be nonsense."""
    if file.is_loop and len(acid := file.chunks.get(b"acid", b"")) >= _ACID_BPM.size:
        return round(_ACID_BPM.unpack_from(acid)[0], 4)
    with suppress(KeyError, HprError):
        return number(file.tags["bpm"], "BPM")
    return None
