"""The tempo and the key that a file claims, in its tags and in its name."""

import re
from collections.abc import Callable

from hpr_engine.io import AudioFile
from hpr_engine.io.tags.edits import tagged_key
from hpr_engine.io.tags.marks import marks_in
from hpr_engine.music import Key

_START, _END = r"(?<![^\W_])(?<!['’])", r"(?![^\W_]|[#'’])"  # of a word, which "_" also ends
_NUMBER = r"(?<!\d[.,:])(\d{2,3}(?:[.,]\d+)?)"
_KEY = (
    rf"{_START}((?:0?[1-9]|1[0-2])[AB]|[A-G][#♯b♭]?m"
    rf"|(?i:[a-g](?:[#♯b♭]|[ -]sharp|[ -]flat)?[ _-]?(?:min|maj)(?:or)?)){_END}(?![ _]I{_END})"
)
_ALSO_WORDS = r"Am|Em|(?i:[ae]min|a[ _-]m.+)"  # as in "Who Am I" and "A Minor Incident"


def key_in_tags(file: AudioFile) -> Key | None:
    """The key in a tag such as "Am", "8A - Am" or "Am +20", or else in a loop's chunk."""
    parts = re.split(r"[/|]| - |[+-]\d.*", file.tags.get("key", ""))
    keys = map(tagged_key, [*parts, marks_in(file.fields, file.rate, file.frames).key])
    return next(filter(None, keys), None)


def named_bpm(name: str) -> float | None:
    """The one tempo in a name. A bare number counts only in a loop's name, or next to a key."""
    found = re.findall(rf"(?i)(?<!\d){_NUMBER}[ _-]*bpm(?![a-z])", name)
    found = found or re.findall(rf"(?i){_START}bpm[ _-]*{_NUMBER}(?!\d)", name)
    for each in () if found else re.finditer(_START + _NUMBER + _END, name):
        before, after = name[: each.start()], name[each.end() :]
        ends_title = re.search(r"\w $", before) and after.startswith(" -")
        by_key = re.search(f"{_KEY}[ _-]+$", before) or re.match(f"[ _-]+{_KEY}", after)
        if (by_key and not ends_title) or re.search(f"(?i)loops?{_END}", name):
            found += [each[1]] * (60 <= int(re.split("[.,]", each[1])[0]) <= 200)
    tempos = {float(text.replace(",", ".")) for text in found}
    return tempos.pop() if len(tempos) == 1 else None


def without_bpm(name: str, bpm: float) -> str:
    """The name without this tempo."""
    pattern = rf"(?i)(?:{_START}bpm[ _-]*)?(?<!\d){_NUMBER}(?!\d)(?:[ _-]*bpm)?"
    return _without(name, pattern, lambda text: float(text.replace(",", ".")) == bpm)


def without_key(name: str) -> str:
    """The name without the key that `named_key` finds in it."""
    key = named_key(name)
    return _without(name, _KEY, lambda text: _key_of(text) == key) if key else name


def _key_of(text: str) -> Key | None:
    return tagged_key(text.replace("_", " "))


def _without(name: str, pattern: str, is_claim: Callable[[str], bool]) -> str:
    """Brackets and dashes that are left with nothing to do go too."""
    marked = re.sub(pattern, lambda each: "\0" if is_claim(each[1]) else each[0], name)
    marked = re.sub(r"[(\[]\0[)\]]", "\0", marked)
    return re.sub(r"(?:^|(?<=[(\[]))\0[ ,_-]*|[ ,_-]*\0", "", marked)


def named_key(name: str) -> Key | None:
    """The one key in a name. One that is also a word must stand apart, or go with a tempo."""
    keys = set()
    for each in re.finditer(_KEY, name):
        before, after = name[: each.start()], name[each.end() :]
        in_title = re.match(r"[ _][^\W\d_]", after) or re.search(r"(?i)\w(?<!\bin) $", before)
        is_word = re.fullmatch(_ALSO_WORDS, each[1]) and in_title and not named_bpm(name)
        if not (is_word or re.search(rf"(?i){_START}(i|take|part|side|scene|room)[ _]$", before)):
            keys.add(_key_of(each[1]))
    return keys.pop() if len(keys) == 1 else None
