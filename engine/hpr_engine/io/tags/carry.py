"""The one rule for what an export keeps of all that came with its source.

1. A field goes as it is into a format that has its kind of store, understood or not.
2. What counts time, pitch or level is made to fit where we understand it, and is otherwise dropped
   once it is stale.
3. Into any other format go texts, pictures and marks.
4. Whatever is dropped is named.
"""

import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace

from hpr_engine.io.tags import id3
from hpr_engine.io.tags.edits import Edit, bpm_text, edited_tags, edited_text
from hpr_engine.io.tags.fields import MAX_FIELD_BYTES, PICTURE, Field, Picture
from hpr_engine.io.tags.mark_fields import mark_fields
from hpr_engine.io.tags.marks import MIDDLE_C, is_mark, marks_in
from hpr_engine.io.tags.names import SEPARATOR, SEVERAL, clean_tags, is_alias, one_line, plain_key
from hpr_engine.io.tags.stores import Stores, picture_fields, text_fields, with_text
from hpr_engine.io.tags.wav_chunks import edited_chunks, stale_parts

# These go by `plain_key`. First, what says how the old file was coded, which is no loss.
_CODING = re.compile(
    "encoder(settings|options)?|encodingparams|tsse|©too|©swr|tlen|tsiz|tflt|mllt|aspi|seek|itunsmpb"
    "|(major|compatible)brands?|minorversion|waveformatextensible.*|free|peak|duration|bps"
    "|numberof(frames|bytes)|statistics.*|vendorid|wmfsdk.*|isvbr|deviceconformancetemplate"
)
# Measures and checksums of the samples, which any remix makes stale.
_LEVEL = re.compile(
    "(replaygain|r128|mp3gain|accuraterip|ctdb|serato(autotags|autogain|relvol)|autgain|relvol).*"
    "|.*(loudness|dynamicrange|peakvalue|averagelevel|fingerprint).*|itunnorm|rva[2d]|rgad|levl"
    "|md5|lgwv|ovwf|(riff|aiff|w64)block"
)
# What DJ programs and DAWs keep in forms of their own: places in the sound, then notes.
_TIME = re.compile(
    "(serato(?!analysis|playcount)|traktor|beatgrid|cuepoints|markers).*|.*cuesheet|overview"
    "|etco|sytc|sylt|poss|strc|trns|resu|regn|tlst|plst|cart|axml|nitr|pmx|xmp.*|sequ|[.]mid|midi"
    "|timecode"
)
_PITCH = re.compile(r"traktor.*|nitr|key\(.*\)|resu|sequ|[.]mid|midi")
# Texts that stay in their own kind of store: a DJ program reads them nowhere else, and the place of
# a recording is not for a song that may be passed around.
_STAYS = re.compile(r"(serato|traktor|location|key\().*")
# DJ programs count from an MP3's first frame, some 26 ms before its sound, and each in its own way.
_DJ_TIME = re.compile("(serato(?!analysis|playcount)|traktor).*")
# Parts of `TAGS` and of `Marks`, and those tags that hold one fact however often it is stored.
_PARTS = re.compile("(track|disc)total|total(track|disc)s|tdat|beatcount|keysignature|keytype")
_FACTS = ("track", "disc", "date", "genre", "bpm", "key", "compilation")
_MAX_NAMED = 20


@dataclass
class Carried:
    """What an export keeps, and the names of what it drops. `tags` go where `fields` lack them."""

    tags: dict[str, str]
    fields: list[Field]
    dropped: list[str]

    def add(self, name: str, fields: Sequence[Field]) -> None:
        """Keep these fields, or note `name` as dropped if there are none."""
        self.fields += fields
        self.dropped += [] if fields else [name]


def carry(tags: Mapping[str, str], fields: Sequence[Field], edit: Edit, name: str) -> Carried:
    """What a file in the format `name` keeps of a source's tags and fields."""
    if name == "opus":  # whose loop points count at the rate at which it is decoded
        edit = replace(edit, rate=48_000, frames=round(edit.frames * 48_000 / edit.rate))
    stores, new = Stores(name, fields), Carried(edited_tags(tags, edit), [], [])
    new.tags |= edit.known_tags
    _carry_marks(fields, edit, stores, new)
    lost = [tag for tag in tags if tag not in new.tags]
    new.dropped += [tag.replace("bpm", "BPM") for tag in lost]
    settled = {*lost, *edit.known_tags}
    # MP4 and ID3 have a BPM in two fields, one whole and one exact, which are made anew together.
    remade = ("bpm", stores.texts) if edit.speed != 1 and stores.texts != "vorbis" else None
    shifted = edit.from_mp3 != (name == "mp3")
    crossing: dict[str, list[str]] = {}
    for field in fields:
        if is_mark(field) or is_coding(field.name) or field.tag in settled:
            continue
        if (field.tag, field.kind) == remade:
            continue
        misplaced = shifted and _DJ_TIME.fullmatch(plain_key(field.name))
        lists_tracks = (field.kind, field.key) == ("udta", "stem")  # a result has only one
        too_large = len(field.body) > MAX_FIELD_BYTES
        if is_stale(field.name, edit) or misplaced or lists_tracks or too_large:
            new.dropped.append(field.name)
        elif field.kind in stores.kinds and not (name == "flac" and field.name == PICTURE):
            new.add(field.name, _fitted(field, edit, new))
        elif isinstance(field.value, Picture):
            same = field.kind == stores.pictures
            new.add(field.name, [field] if same else picture_fields(stores.pictures, field.value))
        elif field.value != "" and not _in_tags(field, tags):
            crossing.setdefault(field.name, []).append(edited_text(field.name, field.text, edit))
    for key, texts in crossing.items():
        crosses = all(texts) and not _STAYS.fullmatch(plain_key(key))
        made = text_fields(stores.texts, key, "\0".join(dict.fromkeys(texts))) if crosses else []
        new.add(key, [field._replace(name="") for field in made])  # so as to stand for no tag
    return new


def is_coding(name: str) -> bool:
    """Whether a field of this name only says how the source was coded."""
    return bool(_CODING.fullmatch(plain_key(name)))


def is_stale(name: str, edit: Edit) -> bool:
    """Whether a field of this name is untrue after the edit, in a way that we cannot mend."""
    changes = {_LEVEL: True, _TIME: edit.retimed, _PITCH: edit.semitones}
    return any(changed and names.fullmatch(plain_key(name)) for names, changed in changes.items())


def left_out(names: Iterable[str]) -> list[str]:
    """The report's line on what was dropped, if anything was."""
    named = list(dict.fromkeys(one_line(name)[:60] for name in names))
    more = f" and {len(named) - _MAX_NAMED} more" * (len(named) > _MAX_NAMED)
    return [f"Left out: {', '.join(named[:_MAX_NAMED])}{more}."] if named else []


def _fitted(field: Field, edit: Edit, new: Carried) -> list[Field]:
    """The field, in its own kind of store, as it must be after the edit."""
    if field.kind == "wav" and field.key in ("bext", "iXML"):
        found = {field.key.encode(): field.body}
        new.dropped += stale_parts(found, edit)
        return [field._replace(body=body) for body in edited_chunks(found, edit).values()]
    if field.key == "SYLT" and field.text:
        return [id3.moved_lyrics(field, edit)]
    text = edited_text(field.name, field.text, edit)
    return [field] if text == field.text else [with_text(field, text)] * bool(text)


def _in_tags(field: Field, tags: Mapping[str, str]) -> bool:
    """Whether the tags and marks say all that the field does."""
    tag = field.tag
    if tag is None:
        return bool(_PARTS.fullmatch(plain_key(field.name)))
    texts = [clean_tags({tag: text}).get(tag, "") for text in field.text.split("\0")]
    if tag in SEVERAL and is_alias(field.name) and field.text:
        return SEPARATOR.join(texts) == tags.get(tag)
    return (tag in _FACTS and tag in tags) or all(text in tags.get(tag, "") for text in texts)


def _carry_marks(fields: Sequence[Field], edit: Edit, stores: Stores, new: Carried) -> None:
    """Add the marks to `new`: in each store that had them, and all in the format's usual one."""
    source = edit.source_rate, edit.source_frames
    found = marks_in(fields, *source)
    marks = found.edited(edit)
    if not any(field.kind == stores.marks and field.key in ("acid", "basc") for field in fields):
        new.tags = clean_tags({"bpm": bpm_text(marks.bpm or 0), "key": marks.key}) | new.tags
    marks = marks.in_key(new.tags.get("key", ""))
    for kind in stores.kinds:
        own = [f for f in fields if is_mark(f) and kind == f.kind.replace("udta", "mp4")]
        here, usual = marks_in(own, *source), kind == stores.marks
        changed = edit.retimed or edit.known.beats or (edit.semitones and kind in ("wav", "aiff"))
        if own and not changed and not (usual and len(here.markers) < len(found.markers)):
            new.fields += own
        elif usual or (own and kind.startswith("id3")):
            new.fields += mark_fields(kind, marks if usual else here.edited(edit), edit, own)
    # What was lost on the way shows when the new fields are read back.
    kept = marks_in(new.fields, edit.rate, edit.frames)
    chapters = marks_in([f for f in new.fields if f.kind == stores.texts], edit.rate, edit.frames)
    details = [sum(len(marker.details) for marker in each.markers) for each in (chapters, marks)]
    markers = "some markers or chapters" if kept.markers else "markers or chapters"
    losses = {
        markers: len(kept.markers) < len(found.markers),
        "chapters' pictures or links": details[0] < details[1],
        "loop points": len(kept.loops) < len(found.loops) and not edit.known.beats,
        "the loop's beats": found.beats and not kept.beats and not edit.known.beats,
        "the root note": found.note not in (None, MIDDLE_C) and kept.note is None,
    }
    new.dropped += [name for name, lost in losses.items() if lost]
