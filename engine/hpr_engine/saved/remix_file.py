"""The `.hpr` file: where the audio is, both slots, the loop, and what holds for both slots."""

import os
from contextlib import suppress
from dataclasses import asdict, dataclass, field
from functools import partial
from pathlib import Path
from typing import Any
from unicodedata import normalize

from hpr_engine.belief import Belief
from hpr_engine.errors import HprError
from hpr_engine.given import Part, StemFiles
from hpr_engine.io.readers.audio_file import AudioFile
from hpr_engine.io.readers.decode import open_ordinary
from hpr_engine.music import Key, Music, parse_bpm
from hpr_engine.remix import Remix, Setting, Target
from hpr_engine.saved.document import fields, is_whole, load_document, save_document
from hpr_engine.saved.settings import setting_from_json, setting_to_json
from hpr_engine.stems import PARTS
from hpr_engine.stretch import Pace

SUFFIX = ".hpr"
SLOT_NAMES = ("A", "B")
_STEM_KEYS = {stem: f"{part}_from" for stem, part in PARTS.items()}


@dataclass(frozen=True)
class RemixFile:
    """`active` is 0 or 1, and `loop` is (start, stop) in frames of the audio.

    `track` numbers the sound tracks from 1, and is empty for the file's default.
    """

    audio: Path
    slots: tuple[Setting, Setting]
    active: int = 0
    loop: tuple[int, int] | None = None
    pace: Pace = field(default_factory=Pace)
    wrap: bool = False
    track: tuple[int, ...] = ()
    loop_from_sound: bool = False  # the loop counts from where a video's sound track begins
    stems: StemFiles = field(default_factory=StemFiles)
    belief: Belief | None = None  # None if beats and key are yet to be found
    target: Target = field(default_factory=Target)  # `pace` is what that came to when it was saved

    @property
    def paths(self) -> list[Path]:
        """All the audio that it needs."""
        return [self.audio, *self.stems.paths]

    @property
    def reached(self) -> Target:
        """The target, less what the song is known not to reach."""
        return self.target.within_reach(self.belief, self.pace) if self.belief else self.target

    def loop_in(self, audio: AudioFile) -> tuple[int, int] | None:
        """The loop in frames of the opened audio."""
        shift = audio.sound_start if self.loop_from_sound else 0
        return self.loop and (max(self.loop[0] + shift, 0), max(self.loop[1] + shift, 1))

    def remix(self, slot: str | None = None) -> Remix:
        """How slot "A" or "B" sounds; by default the active one."""
        if slot is not None and slot not in SLOT_NAMES:
            raise HprError(f'the slot must be "A" or "B", not {slot!r}')
        setting = self.slots[SLOT_NAMES.index(slot) if slot else self.active]
        return Remix(setting, self.pace, self.wrap, self.stems.given)


def is_remix_file(path: Path) -> bool:
    """Whether to open `path` as a remix and not as audio: by its suffix or by how it starts."""
    if path.suffix.lower() == SUFFIX:
        return True
    try:
        with open_ordinary(path) as file:
            start = file.read(512).replace(b"\0", b"")
    except (OSError, HprError):
        return False
    return start.lstrip(b"\xef\xbb\xbf\xff\xfe \t\r\n").startswith(b"{") and b"hpr-remix" in start


def load_remix(path: Path) -> RemixFile:
    """Read a `.hpr` file. Its `audio` is absolute, and does not exist if the audio has moved."""
    return load_document(path, "remix", partial(_parse, _folder(path)))


def load_with_audio(path: Path) -> RemixFile | HprError:
    """A remix whose audio is all in place; or else why not, for a batch to tell in its turn."""
    try:
        remix = load_remix(path)
    except HprError as error:
        return error
    for audio in remix.paths:
        if not os.path.isfile(audio):  # noqa: PTH113 (Path.is_file can raise)
            return HprError(
                f"{path}: its audio is no longer at {audio}; put it back, or open the "
                "remix in the window to say where it is"
            )
    return remix


def save_remix(path: Path, remix: RemixFile, *, overwrite: bool = False) -> None:
    """Write a `.hpr` file, replacing a readable one.

    Any other file there, be it damaged or newer, raises `DestinationExists` unless `overwrite`.
    """
    folder = _folder(path)
    origin = {"from_sound": True} if remix.loop_from_sound else {}
    content = {
        **_path_to_json(folder, remix.audio),
        "slots": dict(zip(SLOT_NAMES, map(setting_to_json, remix.slots), strict=True)),
        "active": SLOT_NAMES[remix.active],
        "loop": remix.loop and {"start": int(remix.loop[0]), "stop": int(remix.loop[1]), **origin},
        **asdict(remix.pace),
        "bpm": remix.target.bpm,
        "key": remix.target.key and str(remix.target.key),
        "wrap": remix.wrap,
        "track": list(remix.track),
        "music": remix.belief and remix.belief.music.to_json(),
        "belief": remix.belief and remix.belief.to_json(),
    }
    given = {key: remix.stems.by_stem.get(stem, ()) for stem, key in _STEM_KEYS.items()}
    for key, parts in ({"added": remix.stems.added} | given).items():
        content[key] = [_path_to_json(folder, path) | {"track": [*track]} for path, track in parts]
    parse = partial(_parse, folder)
    save_document(path, "remix", content, parse, overwrite=overwrite, inputs=remix.paths)


def _path_to_json(folder: Path, path: Path) -> dict[str, Any]:
    absolute = relative = _folder(path, follow=False) / path.name
    with suppress(ValueError):  # on another Windows drive
        relative = Path(os.path.relpath(absolute, folder))
    return {"audio": relative.as_posix(), "audio_absolute": absolute.as_posix()}


def _folder(path: Path, *, follow: bool = True) -> Path:
    """The real folder of a file, or with `follow` of the file that it links to."""
    return Path(os.path.realpath(path)).parent if follow else Path(os.path.realpath(path.parent))


def _parse(folder: Path, content: dict[str, Any]) -> RemixFile:
    pace_names = [parameter.name for parameter in Pace.parameters()]
    optional: tuple[str, ...] = (
        "audio_absolute",
        "loop",
        "bpm",
        "key",
        "wrap",
        "track",
        "music",
        "added",
    )
    optional += ("belief",)
    fields(
        content, "it", ("audio", "slots", "active"), (*optional, *pace_names, *_STEM_KEYS.values())
    )
    slots = fields(content["slots"], "'slots'", SLOT_NAMES)
    first, second = (setting_from_json(slots[name], f"slot {name}") for name in SLOT_NAMES)
    if content["active"] not in SLOT_NAMES:
        raise HprError('\'active\' must be "A" or "B"')
    # Every song has a "drums.wav", and nothing could tell the wrong one among the parts of a sum.
    part = partial(_part, folder, beside=not content.get("added"))
    audio, track = part(content)
    added, *given = (tuple(map(part, _listed(content, k))) for k in ("added", *_STEM_KEYS.values()))
    stems = StemFiles(added).giving(dict(zip(_STEM_KEYS, given, strict=True)))
    active = SLOT_NAMES.index(content["active"])
    pace = Pace(**{name: content[name] for name in pace_names if name in content})
    if not isinstance(wrap := content.get("wrap", False), bool):
        raise HprError("'wrap' must be true or false")
    loop = _loop(content.get("loop"))
    from_sound = loop is not None and content["loop"].get("from_sound") is True
    belief = None if content.get("music") is None else _belief(content)
    bpm, key = content.get("bpm"), content.get("key")
    target = Target(
        None if bpm is None else parse_bpm(str(bpm)), None if key is None else Key.parse(key)
    )
    return RemixFile(
        audio, (first, second), active, loop, pace, wrap, track, from_sound, stems, belief, target
    )


def _belief(content: dict[str, Any]) -> Belief:
    grid, key = music = Music.from_json(content["music"])
    if content.get("belief") is not None:
        return Belief.from_json(music, content["belief"])
    # Earlier releases neither doubled a count nor tuned a song, and their remixes must not change.
    cents = 0 if content.get("key") else None
    return Belief(music, "remix" if grid else None, "remix" if key else None, cents=cents)


def _listed(content: dict[str, Any], key: str) -> list[dict[str, Any]]:
    if not isinstance(value := content.get(key, []), list):
        raise HprError(f"{key!r} must be a list in square brackets")
    what, optional = f"a file in {key!r}", ("audio_absolute", "track")
    return [fields(each, what, ("audio",), optional) for each in value]


def _part(folder: Path, entries: dict[str, Any], *, beside: bool) -> Part:
    names = entries["audio"], entries.get("audio_absolute", entries["audio"])
    return Part(_find_audio(folder, *names, beside=beside), _track(entries.get("track", [])))


def _track(value: Any) -> tuple[int, ...]:
    if not isinstance(value, list) or not all(is_whole(each) and each >= 1 for each in value):
        raise HprError("'track' must be a list of track numbers, from 1")
    return tuple(map(int, value))


def _loop(value: Any) -> tuple[int, int] | None:
    if value is None:
        return None
    fields(value, "'loop'", ("start", "stop"), ("from_sound",))
    start, stop = value["start"], value["stop"]
    if not (is_whole(start) and is_whole(stop) and 0 <= start < stop):
        raise HprError("the loop needs whole frame numbers with 0 <= start < stop")
    return int(start), int(stop)


def _find_audio(folder: Path, relative: Any, absolute: Any, *, beside: bool) -> Path:
    """Where it was relative to the remix, else where it was, else perhaps `beside` the remix."""
    for text in (relative, absolute):
        if not isinstance(text, str) or not text or "\0" in text:
            raise HprError("the audio's path must be a file name")
    expected = Path(os.path.normpath(folder / relative.replace("\\", "/")))
    places = [folder / relative, expected]
    # If the names differ someone has edited "audio", and the old recording is not the one meant.
    if Path(absolute.replace("\\", "/")).name == expected.name:
        places.append(folder / absolute)
    for place in map(os.path.normpath, places + [folder / expected.name] * beside):
        # macOS and the other systems spell accented letters differently.
        for spelling in (place, normalize("NFC", place), normalize("NFD", place)):
            with suppress(OSError):
                if Path(spelling).is_file():
                    return Path(spelling)
    return expected
