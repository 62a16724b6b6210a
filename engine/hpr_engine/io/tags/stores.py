"""Which stores each format has, and how a text or a picture becomes a field of one."""

from collections.abc import Mapping, Sequence

from hpr_engine.io.tags import id3, mp4, vorbis
from hpr_engine.io.tags.fields import Field, Picture
from hpr_engine.io.tags.names import SEPARATOR, SEVERAL, TAGS, picture_type


class Stores:
    """The kinds of field that a format holds, given the fields that are to go in it.

    Attributes:
        texts, pictures, marks: The kind that takes those which come from another format.
    """

    def __init__(self, name: str, fields: Sequence[Field]) -> None:
        # Version 2.3, which Windows and older players read best, unless the source has 2.4.
        version = next((f.kind for f in fields if f.kind.startswith("id3")), "id3v3")
        self.kinds = {
            "wav": (version, "wav", "info"),
            "aiff": (version, "aiff"),
            "mp3": (version, "ape"),
            "flac": ("vorbis", "flac"),
            "ogg": ("vorbis",),
            "opus": ("vorbis",),
        }.get(name, ("mp4", "keys", "udta"))
        self.texts = self.kinds[0]
        self.pictures = "flac" if name == "flac" else self.texts
        self.marks = name if name in ("wav", "aiff") else self.texts


def completed(
    name: str, fields: Sequence[Field], tags: Mapping[str, str], cover: bytes
) -> list[Field]:
    """The fields for a format, with new ones for the tags and the cover that they lack."""
    stores, new = Stores(name, fields), []
    for kind in stores.kinds:
        present = {field.tag for field in fields if field.kind == kind}
        for tag, text in tags.items():
            new += [] if tag in present else _tag_fields(kind, tag, text)
    if cover and not any(isinstance(field.value, Picture) for field in fields):
        new += picture_fields(stores.pictures, Picture(cover))
    return [*new, *fields]


def _tag_fields(kind: str, tag: str, text: str) -> list[Field]:
    keys = TAGS[tag]
    if kind.startswith("id3"):
        return id3.tag_fields(kind, keys.id3, text)
    if kind == "vorbis":
        if tag in ("track", "disc") and "/" in text:
            number, total = text.split("/", 1)
            totals = text_fields(kind, f"{tag.upper()}TOTAL", total)
            return text_fields(kind, keys.vorbis, number) + totals
        texts = text.replace(SEPARATOR, "\0") if tag in SEVERAL else text
        return text_fields(kind, keys.vorbis, texts)
    if kind == "mp4":
        return mp4.tag_fields(keys.mp4, text)
    # These are for programs that read no ID3 in WAV or AIFF. libsndfile stops at 2 kB.
    key = keys.info if kind == "info" else "NAME" if (kind, tag) == ("aiff", "title") else ""
    return [with_text(Field(kind, key, key), text[:500])] if key else []


def text_fields(kind: str, name: str, text: str) -> list[Field]:
    """A text under any name, in a kind that is some format's `texts`. Empty if it cannot be."""
    if kind == "vorbis":
        return vorbis.text_fields(name, text)
    if kind == "mp4":
        return [mp4.free_form(name, text)]
    return [id3.text_field(kind, "TXXX", text, name)]


def picture_fields(kind: str, picture: Picture) -> list[Field]:
    """A picture as a field of this kind; empty if the store does not take its type."""
    if kind == "mp4":
        return mp4.picture_fields(picture)
    field = (id3 if kind.startswith("id3") else vorbis).picture_field(kind, picture)
    return [field] if picture_type(picture.data) else []


def with_text(field: Field, text: str) -> Field:
    """The same field with another text."""
    if field.kind.startswith("id3"):
        return id3.with_text(field, text)
    if field.kind in ("mp4", "keys"):
        return mp4.with_text(field, text)
    flags = field.body[:4] if field.kind == "ape" else b""
    return field._replace(body=flags + text.encode() + bytes(field.kind == "info"), value=text)
