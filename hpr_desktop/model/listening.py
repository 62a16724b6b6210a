"""Turns the document into sound: which stems the player gets, and at what gains."""

import math
import time

from PySide6.QtCore import QObject, QTimer, Signal

from hpr_desktop.model.document import Document
from hpr_desktop.model.loudness_match import LoudnessMatch
from hpr_desktop.model.separator import Separator
from hpr_desktop.model.stem_store import StemStore
from hpr_desktop.playback.player import Player
from hpr_desktop.playback.route import MIN_LOOP_SECONDS, Region
from hpr_engine.io import AudioFile
from hpr_engine.remix import Gains

GLIDE_MILLISECONDS = 50


class Listening(QObject):
    """Follows the document, and holds the switches that are not saved with it."""

    gains_changed = Signal()

    def __init__(
        self, document: Document, separator: Separator, player: Player, parent: QObject
    ) -> None:
        super().__init__(parent)
        self.original = self.match_loudness = self.looping = False
        self.gains: Gains = (1.0, 1.0, 1.0)
        self._document, self._separator, self._player = document, separator, player
        self._song: AudioFile | None = None
        self._stores: list[StemStore] = []  # by slot
        self._matches = (LoudnessMatch(), LoudnessMatch())
        self._glided = 0.0
        self._glide = QTimer(self, interval=GLIDE_MILLISECONDS)
        self._glide.timeout.connect(self._glide_on)

    @property
    def stems(self) -> StemStore | None:
        """The active slot's store."""
        return self._stores[self._document.active_slot] if self._stores else None

    def load(self, song: AudioFile) -> None:
        """Begin on another song, whose contents the document already has."""
        loop = self._document.contents.loop
        self._song, self.original, self.looping = song, False, loop is not None
        self._matches = (LoudnessMatch(), LoudnessMatch())
        self._player.reset(loop[0] if loop else 0, self._repeated())
        self.follow_setting()

    def follow_setting(self) -> None:
        """Take up a change of method, mix or slot."""
        if self._song is not None:
            slots, active = self._document.contents.slots, self._document.active_slot
            methods = (slots[active].method, slots[1 - active].method)
            stores = self._separator.want(self._song, methods)
            before, self._stores = self._stores, stores[::-1] if active else stores
            if self._stores != before:
                self._measure()
        self._apply()

    def set_looping(self, looping: bool) -> None:
        """Repeat the loop (or, without one, the song), and go there if the playhead is outside."""
        self.looping = looping
        loop = self._repeated()
        self._player.set_loop(loop)
        if loop and not loop[0] <= self._player.position < loop[1]:
            self._player.seek(loop[0])
        self._separator.wake()
        self.measure()

    def measure(self) -> None:
        """Take up newly separated stems, or a change of the switches."""
        self._measure()
        self._apply()

    def set_match_loudness(self, match: bool) -> None:
        self.match_loudness = match
        self._matches = (LoudnessMatch(), LoudnessMatch())
        self.measure()

    def set_original(self, original: bool) -> None:
        self.original = original
        self._apply()

    def energy_shares(self) -> tuple[float, float, float]:
        """Each stem's share of the energy in the loop or the song, before the faders."""
        if (store := self.stems) is None:
            return 0.0, 0.0, 0.0
        cells = store.cells(*(self._repeated() or (0, store.frames)))
        energy = store.energy[cells.start : cells.stop].sum(axis=0).clip(min=0)
        harmonic, percussive, residual = (energy / (energy.sum() or 1)).tolist()
        return harmonic, percussive, residual

    def shutdown(self) -> None:
        self._glide.stop()

    def _measure(self) -> None:
        if self.match_loudness:
            for match, store in zip(self._matches, self._stores, strict=False):
                match.measure(store, self._repeated() or (0, store.frames))

    def _repeated(self) -> Region | None:
        song = self._song
        if not self.looping or song is None or song.frames < MIN_LOOP_SECONDS * song.rate:
            return None
        return self._document.contents.loop or (0, song.frames)

    def _apply(self) -> None:
        gains = (1.0, 1.0, 1.0) if self.original else self._slot_gains()
        if self.stems is not None:
            self._player.set_sound(self.stems, gains)
        if gains != self.gains:
            self.gains = gains
            self.gains_changed.emit()

    def _slot_gains(self) -> Gains:
        harmonic, percussive, residual = gains = self._document.setting.mix.gains()
        if not self.match_loudness:
            return gains
        match = self._matches[self._document.active_slot]
        # Only a change that is being heard needs to be gradual.
        for other in self._matches:
            if other is not match or self._player.heard is None:
                other.glide(math.inf)
        match.set_gains(gains)
        if match.gliding and not self._glide.isActive():
            self._glided = time.monotonic()
            self._glide.start()
        factor = 10 ** (match.decibels / 20)
        return factor * harmonic, factor * percussive, factor * residual

    def _glide_on(self) -> None:
        self._glide.stop()
        # A late tick must not turn into a jump.
        seconds = min(time.monotonic() - self._glided, 2 * GLIDE_MILLISECONDS / 1000)
        for match in self._matches:
            match.glide(seconds)
        self._apply()
