"""The flags that ask for bars, a BPM or a key."""

import argparse
from dataclasses import replace

from hpr_engine import quantities
from hpr_engine.cli.errors import UsageError, as_usage_error
from hpr_engine.export import Goal
from hpr_engine.music import Key, parse_bpm
from hpr_engine.remix import checked_gain
from hpr_engine.saved import RemixFile
from hpr_engine.stretch import Pace

_RIVALS = {"bpm": ("tempo",), "key": ("pitch",), "bars": ("start", "stop", "loop")}


def add_music_flags(parser: argparse.ArgumentParser, *, click: bool = False) -> None:
    group = parser.add_argument_group("bars, BPM and key", "These are found for each input.")
    add = group.add_argument
    add("--bpm", help="the tempo to take it to, such as 124")
    add("--key", help="the key to take it to, the short way and in tune: Am, 'A minor' or 8A")
    add("--song-bpm", metavar="BPM", help="the tempo that it has, if the guess is wrong")
    add("--song-key", metavar="KEY", help="the key that it is in, if the guess is wrong")
    add("--bars", nargs=2, type=int, metavar=("FIRST", "LAST"), help="only these, both included")
    add("--seamless", action="store_true", help="join the end of what is exported to its start")
    if click:
        add("--click", metavar="DB", help="add a click on every beat; 0 is the usual level")


def chosen_goal(arguments: argparse.Namespace, saved: RemixFile | None, pace: Pace) -> Goal:
    """What these flags ask for; else a saved remix's BPM and key."""
    given = {name: v for name, v in vars(arguments).items() if v is not None and v is not False}
    for name, rivals in _RIVALS.items():
        if name in given and (rival := next((each for each in rivals if each in given), None)):
            raise UsageError(f"--{name} cannot go with --{rival}")
    if arguments.bars and not 0 <= arguments.bars[0] <= arguments.bars[1]:
        raise UsageError("--bars needs the first bar and then the last, counted from 1")
    with as_usage_error():
        bpm, song_bpm = (parse_bpm(given[n]) if n in given else None for n in ("bpm", "song_bpm"))
        key, song_key = (Key.parse(given[n]) if n in given else None for n in ("key", "song_key"))
        click = checked_gain("click", quantities.gain(given["click"])) if "click" in given else None
    if saved is not None:
        target = replace(saved, pace=pace).reached
        bpm = bpm or (None if "tempo" in given else target.bpm)
        key = key or (None if "pitch" in given else target.key)
    return Goal(
        bpm=bpm, key=key, song_bpm=song_bpm, song_key=song_key, click_db=click,
        bars=arguments.bars and tuple(arguments.bars), seamless=arguments.seamless,
        as_timed="start" in given or "stop" in given, belief=saved.belief if saved else None,
    )  # fmt: skip
