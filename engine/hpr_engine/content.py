"""Names a recording by its sound, so that what is known of it outlasts a new name or new tags."""

import hashlib
from threading import Event

import numpy as np

from hpr_engine.source import Source
from hpr_engine.tiling import spans


def content_key(source: Source, cancel: Event | None = None) -> str:
    """32 hexadecimal digits that depend on the rate, the channels and every sample."""
    digest = hashlib.sha256(f"{source.rate} {source.channels} ".encode())
    for start, stop in spans(0, source.frames, 1 << 18, cancel=cancel):
        digest.update(np.ascontiguousarray(source.read(start, stop)).data)
    return digest.hexdigest()[:32]
