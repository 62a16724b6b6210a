"""The menu bar, and the menus of recent files and of sound tracks."""

from collections import Counter
from collections.abc import Iterable
from itertools import pairwise

from PySide6.QtGui import QActionGroup
from PySide6.QtWidgets import QMenu, QMenuBar, QWidget

from hpr_desktop.model.session import Session
from hpr_desktop.views.commands import Commands
from hpr_desktop.views.controls.actions import Entry, fill
from hpr_desktop.views.file_prompts import FilePrompts
from hpr_desktop.views.text import format_tracks, plain_menu_text, plain_tooltip


class RecentMenu(QMenu):
    def __init__(self, files: FilePrompts, parent: QWidget) -> None:
        super().__init__("Open &Recent", parent)
        self._files = files
        self.setToolTipsVisible(True)
        self.aboutToShow.connect(self._fill)

    def _fill(self) -> None:
        self.clear()
        uses = Counter(path.name for path in self._files.recent)
        for path in self._files.recent:
            name = f"{path.name} — {path.parent.name}" if uses[path.name] > 1 else path.name
            action = self.addAction(plain_menu_text(name))
            action.setToolTip(plain_tooltip(str(path)))
            action.triggered.connect(lambda _=False, path=path: self._files.chosen.emit([path]))
        self.addSeparator()
        clear = self.addAction("Clear List" if uses else "No recent files")
        clear.setEnabled(bool(uses))
        clear.triggered.connect(self._files.clear_recent)


class TrackMenu(QMenu):
    """Each sound track of the open file, and neighbouring mono tracks as stereo."""

    def __init__(self, session: Session, files: FilePrompts, parent: QWidget) -> None:
        super().__init__("Sound &Track", parent)
        self._session, self._files = session, files
        self._group = QActionGroup(self)
        self.aboutToShow.connect(self._fill)
        session.document.setting_changed.connect(self._follow_song)
        self._follow_song()

    def _follow_song(self) -> None:
        self.menuAction().setEnabled(bool(self._session.song and self._session.song.tracks))

    def _fill(self) -> None:
        self.clear()
        if (song := self._session.song) is None:
            return
        choices: dict[tuple[int, ...], str] = {
            (track.number,): f"Track {track.label}" for track in song.tracks
        }
        mono = [track.number for track in song.tracks if track.channels == 1]
        choices |= {pair: f"{format_tracks(pair)} as stereo" for pair in pairwise(mono)}
        choices.setdefault(song.track, format_tracks(song.track))
        for numbers, text in choices.items():
            action = self.addAction(plain_menu_text(text))
            action.setCheckable(True)
            action.setActionGroup(self._group)
            action.setChecked(numbers == song.track)
            action.triggered.connect(lambda _=False, n=numbers: self._files.choose_track(n))


class Menus:
    def __init__(
        self, bar: QMenuBar, commands: Commands, recent: QMenu, tracks: QMenu, devices: QMenu
    ) -> None:
        c = commands
        pace = QMenu("Tempo &and Pitch", bar)
        fill(pace, [c.slower, c.faster, c.type_tempo, None, c.lower, c.higher, c.keep_drums])
        fill(pace, [c.keep_formants, c.tape, None, c.reset_pace])
        stems = fill(QMenu("Mute and Sol&o", bar), [*c.mutes, None, *c.solos])
        contents: dict[str, list[Entry]] = {
            "&File": [
                *(c.open, recent, c.next_song, c.previous_song, c.demo, None),
                *(tracks, c.give_stems, c.drop_stems, None),
                *(c.save, c.save_as, None),
                *(c.export, c.export_loop, c.queue, None),
                c.quit,
            ],
            "&Edit": [
                c.undo,
                c.redo,
                None,
                c.swap,
                c.copy,
                None,
                *c.splits.values(),
                stems,
                c.save_preset,
            ],
            "&Section": [],
            "&Bars": c.bars.for_menu(),
            "&View": [c.energy_map],
            "&Playback": [
                *(c.play, c.to_start, c.back, c.forward, None),
                *(c.loop, c.loop_start, c.loop_end, c.clear_loop, c.wrap, None),
                *(pace, c.original, c.match, None),
                devices,
            ],
            "&Help": [c.manual, c.shortcuts, c.about],
        }
        self.all = [bar.addMenu(title) for title in contents]
        for menu, entries in zip(self.all, contents.values(), strict=True):
            fill(menu, entries)
        self._section, self._view = (
            self.all[list(contents).index(title)] for title in ("&Section", "&View")
        )

    def add_plot_entries(self, section: Iterable[Entry], view: Iterable[Entry]) -> None:
        """Put the plots' own commands in the Section menu, and at the top of the View menu."""
        fill(self._section, section)
        rest = self._view.actions()
        fill(self._view, [*view, None, *rest])  # adding an action again moves it to the end
