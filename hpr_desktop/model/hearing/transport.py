"""Play, pause and seek, and the switches for listening, which are not saved with a remix."""

from PySide6.QtCore import QObject, Signal

from hpr_desktop.model.hearing.practice import Practice
from hpr_desktop.model.song.document import Document
from hpr_desktop.model.stems.separator import Separator
from hpr_desktop.playback.player import Player
from hpr_desktop.playback.route import MIN_LOOP_SECONDS
from hpr_engine.source import Region


class Transport(QObject):
    """Positions are frames of the song, whatever the tempo."""

    switched = Signal()  # `repeated`, `original`, `match_loudness` or `practice`; `changed` follows
    changed = Signal()  # a switch, `playing`, or a seek

    def __init__(
        self, document: Document, separator: Separator, player: Player, parent: QObject
    ) -> None:
        super().__init__(parent)
        self.original = self.match_loudness = self.looping = False
        self.practice = Practice(document, player, self)
        self._document, self._separator, self._player = document, separator, player
        self.practice.changed.connect(self._announce_switch)
        document.loop_changed.connect(lambda: self.set_looping(document.loop is not None))
        # An edit could not be heard while the original plays.
        document.touched.connect(lambda: self.set_original(False))

    @property
    def playing(self) -> bool:
        return self._player.playing

    @property
    def position(self) -> int:
        """The frame that is heard now. No signal follows it: poll."""
        return self._player.position

    @property
    def repeated(self) -> Region | None:
        """The region that playback repeats: the loop, the whole song, or None."""
        song = self._document.song
        if not self.looping or song is None or song.frames < MIN_LOOP_SECONDS * song.rate:
            return None
        return self._document.loop or (0, song.frames)

    def reset(self) -> None:
        """Stop, and begin on the document's new song. The caller tells the views."""
        loop = self._document.loop
        self.original, self.looping, self.practice.percent = False, loop is not None, None
        self._player.reset(loop[0] if loop else 0, self.repeated)

    def play(self) -> None:
        """Start, or after a failure try again."""
        if (song := self._document.song) is not None and self.position >= song.frames:
            self._player.seek((self.repeated or (0,))[0])
        self._player.play(None if self.playing else self.practice.count_in)
        self._separator.wake(retry=True)
        self.changed.emit()

    def practise(self) -> None:
        """Play the loop from its start, slowly at first and then faster with each pass."""
        self.pause()
        self.set_looping(True)
        self.seek((self.repeated or (0,))[0])
        self.practice.set_speeding_up(True)
        self.play()

    def pause(self) -> None:
        self._player.pause()
        self.changed.emit()

    def play_or_pause(self) -> None:
        (self.pause if self.playing else self.play)()

    def seek(self, frame: int) -> None:
        if (song := self._document.song) is not None:
            self._player.seek(min(max(int(frame), 0), song.frames))
            self._separator.wake()
            self.changed.emit()

    def set_looping(self, looping: bool) -> None:
        """Repeat the loop (or, without one, the song), and go there if the playhead is outside."""
        self.looping = looping
        loop = self.repeated
        self._player.set_loop(loop)
        if loop and not loop[0] <= self.position < loop[1]:
            self._player.seek(loop[0])
        self._separator.wake()
        if not looping:
            self.practice.set_speeding_up(False)
        self._announce_switch()

    def set_original(self, original: bool) -> None:
        if original != self.original:
            self.original = original
            self._announce_switch()

    def set_match_loudness(self, match: bool) -> None:
        if match != self.match_loudness:
            self.match_loudness = match
            self._announce_switch()

    def _announce_switch(self) -> None:
        self.switched.emit()
        self.changed.emit()
