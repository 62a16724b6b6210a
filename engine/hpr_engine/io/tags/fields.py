"""One thing that a file stores beside its sound, whether or not we understand it."""

from collections.abc import Iterable
from typing import NamedTuple

from hpr_engine.io.tags.names import tag_name

PICTURE = "a picture"  # the name of each
FRONT_COVER = 3
MAX_FIELD_BYTES = (1 << 24) - 1024  # what fits in a FLAC block


class Picture(NamedTuple):
    data: bytes
    role: int = FRONT_COVER  # as ID3 and FLAC number them
    description: str = ""


class Field(NamedTuple):
    """A frame, comment, block, box or chunk.

    Attributes:
        kind: The store that it belongs in: "id3v3", "id3v4", "ape", "vorbis", "flac", "mp4",
            "keys", "udta", "wav", "info" or "aiff". Empty if we write no such store.
        key: Its code in that store, such as "TXXX".
        name: What it is called, such as that frame's description.
        body: Its bytes in that store, after the key and the size.
        value: What other kinds of store can hold of it. Several texts are joined by NUL.
    """

    kind: str
    key: str
    name: str
    body: bytes = b""
    value: str | Picture | None = None

    @property
    def tag(self) -> str | None:
        """Which of `TAGS` it is."""
        return tag_name(self.name)

    @property
    def text(self) -> str:
        return self.value if isinstance(self.value, str) else ""


def is_crowded(fields: Iterable[Field]) -> bool:
    """Whether there are too many texts for FFmpeg and TinyTag, whose time grows by the square."""
    return sum(1 + field.text.count("\0") for field in fields) > 1000


def chunk_field(kind: str, key: bytes, body: bytes) -> Field:
    """A chunk or box that is known only by its code."""
    return Field(kind, key.decode("latin-1"), key.decode("latin-1").strip(), body)
