"""What the window suggests by itself: lost work, a sound track, a seamless loop, the limiter."""

from functools import partial

from PySide6.QtCore import QDateTime, QLocale, QObject
from PySide6.QtWidgets import QMenu

from hpr_desktop.model.session import Session
from hpr_desktop.model.song.recovery import Recovery
from hpr_desktop.views.banner import Offer, OfferBar
from hpr_desktop.views.file_prompts import FilePrompts
from hpr_desktop.views.text import format_tracks

FAR_DOWN_DB = -6.0  # a mix that is turned down by more than this is offered the limiter


class Offers(QObject):
    """Shows one offer at a time in `bar`. None of them has to be answered."""

    def __init__(
        self, session: Session, recovery: Recovery, files: FilePrompts, tracks: QMenu
    ) -> None:
        super().__init__(files)
        self.bar = OfferBar()
        self._session, self._recovery, self._files, self._tracks = session, recovery, files, tracks
        self._about_song: list[str] = []
        self._export: Offer | None = None
        self._limiter_declined = False
        session.song_changed.connect(self._take_song)
        session.listening.level.changed.connect(self._follow_level)
        session.document.setting_changed.connect(self._follow_wrap)
        recovery.left_changed.connect(self._show)
        self._show()

    def tell_of_export(self, offer: Offer | None) -> None:
        self._export = offer
        self._show()

    def _follow_level(self) -> None:
        session = self._session
        settled = session.document.setting.limit or session.transport.match_loudness
        far = session.listening.level.gain_db < FAR_DOWN_DB
        if settled or not far or self._limiter_declined:
            self._settle("limiter")
        elif "limiter" not in self._about_song:
            self._about_song.append("limiter")
            self._show()

    def _decline_limiter(self) -> None:
        self._limiter_declined = True
        self._settle("limiter")

    def _take_song(self) -> None:
        self._limiter_declined = False
        song, source = self._session.song, self._session.opened_path
        if song is None:
            return
        if source is None:  # another track of the same file
            self._about_song = [each for each in self._about_song if each != "tracks"]
        elif source != song.path or any(self._session.document.state.files):  # both are settled
            self._about_song = []
        else:
            self._about_song = ["tracks"] * bool(song.tracks) + ["wrap"] * song.is_loop
        self._show()

    def _follow_wrap(self) -> None:
        if self._session.document.state.wrap:
            self._settle("wrap")

    def _settle(self, subject: str) -> None:
        if subject in self._about_song:
            self._about_song.remove(subject)
            self._show()

    def _show(self) -> None:
        song = self._session.song
        if self._export is not None:
            self.bar.show_offer(self._export)
        elif self._recovery.left:
            self.bar.show_offer(self._recover())
        elif song is not None and "tracks" in self._about_song:
            text = f"This file has {len(song.tracks)} sound tracks. You hear "
            text += f"{format_tracks(song.track).lower()}."
            answers = {"Choose a Track": self._tracks}
            self.bar.show_offer(Offer(text, answers, lambda: self._settle("tracks")))
        elif "wrap" in self._about_song:
            text = (
                "This file is marked as a loop. Its stems can repeat without a click at the seam."
            )
            accept = {"Treat as a Seamless Loop": self._wrap}
            self.bar.show_offer(Offer(text, accept, lambda: self._settle("wrap")))
        elif "limiter" in self._about_song:
            text = "The whole song is turned far down, so that its loudest moment cannot clip."
            limit = partial(self._session.document.change_setting, limit=True)
            self.bar.show_offer(Offer(text, {"Use the Limiter": limit}, self._decline_limiter))
        else:
            self.bar.show_offer(None)

    def _recover(self) -> Offer:
        recovery, copy = self._recovery, self._recovery.left[0]
        time = QDateTime.fromSecsSinceEpoch(int(copy.time))
        when = QLocale.system().toString(time, QLocale.FormatType.ShortFormat)
        answers = {
            "Recover": lambda: self._files.recover(copy),
            "Discard": lambda: recovery.discard(copy),
        }
        text = f"Your remix of “{copy.name}” was not saved. There is a copy from {when}."
        return Offer(text, answers, lambda: recovery.postpone(copy), "Ask again at the next start")

    def _wrap(self) -> None:
        self._session.document.set_wrap(True)
        self._session.transport.set_looping(True)
