"""The chapters of MP4 and Matroska, which go through PyAV. Before version 16 it knows of none."""

from collections.abc import Sequence
from fractions import Fraction
from typing import BinaryIO

from av.container import InputContainer, OutputContainer

from hpr_engine.io.headers import read_at
from hpr_engine.io.tags import mp4
from hpr_engine.io.tags.fields import Field
from hpr_engine.io.tags.mark_fields import chapter_texts
from hpr_engine.io.tags.marks import Marker, marks_in
from hpr_engine.io.tags.names import one_line

HAS_CHAPTERS = hasattr(OutputContainer, "set_chapters")
_MATROSKA_CHAPTERS = b"\x10\x43\xa7\x70"  # which the directory at the file's start lists


def chapter_fields(container: InputContainer, file: BinaryIO) -> list[Field]:
    """The container's chapters or, if they cannot be read, a field that only tells of them."""
    if not HAS_CHAPTERS:
        if "matroska" in container.format.name:
            unread = _MATROSKA_CHAPTERS in read_at(file, 0, 256)
        else:  # most writers of MP4 list them a second time, in a box that we read ourselves
            unread = mp4.has_chapter_track(file) and all(f.key != "chpl" for f in mp4.read(file))
        return [Field("", "CHAPTERS", "chapters")] * unread
    markers = []
    for chapter in container.chapters():
        start = max(round(1000 * chapter["start"] * (chapter["time_base"] or 0)), 0)
        markers.append(Marker(start, start, one_line(chapter["metadata"].get("title", ""))))
    return chapter_texts("", markers, 1000)


def set_chapters(out: OutputContainer, fields: Sequence[Field], rate: int, frames: int) -> None:
    """Give a container the chapters in the fields. In MP4 they are the track that Apple reads."""
    if HAS_CHAPTERS:
        markers = {marker.start: marker for marker in marks_in(fields, rate, frames).markers}
        out.set_chapters([
            {"id": number, "start": start, "end": stop, "time_base": Fraction(1, rate),
             "metadata": {"title": name}}
            for number, (start, stop, name, _) in enumerate(markers.values(), 1)
            if start < stop
        ])  # fmt: skip
