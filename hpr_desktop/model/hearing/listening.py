"""Turns the document into sound: which stems the player gets, and how it mixes them."""

from dataclasses import replace

from PySide6.QtCore import QObject, QTimer, Signal

from hpr_desktop.model.hearing.transport import Transport
from hpr_desktop.model.level.output_level import OutputLevel
from hpr_desktop.model.song.document import Document
from hpr_desktop.model.stems.separator import Separator
from hpr_desktop.model.stems.stem_store import StemStore
from hpr_desktop.playback.feeder import Sound
from hpr_desktop.playback.loudness import Loudness
from hpr_desktop.playback.mixer import Levels
from hpr_desktop.playback.player import Player
from hpr_engine.io import AudioFile
from hpr_engine.remix import (
    LIMITER_CEILING_DB,
    PEAK_CEILING_DB,
    TRUE_PEAKS,
    TRUE_PEAKS_BY_STEM,
    LevelPolicy,
    Remix,
    factor,
)
from hpr_engine.stems import STEM_COUNT

STEMS_MILLISECONDS = 60  # the least time between two `stems_changed` while a song fills in
_GUARD_MARGIN_DB = 0.01  # so that rounding never wakes the limiter on a peak that is known


class Listening(QObject):
    """Follows the document and the transport's switches. `sound` is what the player has."""

    sound_changed = Signal()
    stems_changed = Signal()

    def __init__(
        self,
        document: Document,
        transport: Transport,
        separator: Separator,
        player: Player,
        parent: QObject,
    ) -> None:
        super().__init__(parent)
        self.sound = Sound()
        self.level = OutputLevel(player, self)
        self._document, self._transport = document, transport
        self._separator, self._player = separator, player
        self._stores: list[StemStore] = []  # by slot
        self._active: StemStore | None = None
        self.better: StemStore | None = None  # the active slot's, while its large model is at work
        self._throttle = QTimer(self, interval=STEMS_MILLISECONDS, singleShot=True)
        self._throttle.timeout.connect(self._take_stems)
        separator.advanced.connect(self._separation_advanced)
        document.setting_changed.connect(self.follow)
        transport.switched.connect(self.follow)
        self.level.changed.connect(self._apply)

    @property
    def stems(self) -> StemStore | None:
        """The active slot's stems. A change of method or song brings another store."""
        return self._stores[self._document.active_slot] if self._stores else None

    def levels(self) -> Levels:
        """The peaks since the last call."""
        return self._player.levels()

    def loudness(self) -> Loudness:
        """Of the last three seconds that were played. Call it several times a second."""
        return self._player.loudness()

    def energy_shares(self) -> list[float]:
        """Each stem's share, before the faders, of the loop if it is on and else of the song."""
        if (store := self.stems) is None:
            return [0.0] * STEM_COUNT
        cells = store.cells(*(self._transport.repeated or (0, store.frames)))
        energy = store.energy[cells.start : cells.stop].sum(axis=0).clip(min=0)
        return list((energy / (energy.sum() or 1)).tolist())

    def follow(self, *, announce: bool = True) -> None:
        """Give the player the stems and sound for the present song, slot and switches."""
        document, transport = self._document, self._transport
        if (song := document.song) is None or (supply := document.supply) is None:
            return
        active = document.active_slot
        remixes = [document.remix_of(slot) for slot in range(len(document.slots))]
        # Until a large model has done the whole song, plots and levels go by the quick stems.
        shown = [each if supply.is_complete(each.split) else each.quick for each in remixes]
        splits = [each[slot].split for slot in (active, 1 - active) for each in (remixes, shown)]
        stores = dict(zip(splits, self._separator.want(song, splits, supply), strict=True))
        self._stores = [stores[each.split] for each in shown]
        self.better = None if shown[active] is remixes[active] else stores[remixes[active].split]
        self.level.follow(
            self._stores,
            shown,
            heard=None if transport.original else active,
            matched=(transport.repeated or (0, song.frames)) if transport.match_loudness else None,
        )
        self._apply()
        before, self._active = self._active, self.stems
        if announce and self._active is not before:
            self.stems_changed.emit()

    def shutdown(self) -> None:
        self._throttle.stop()
        self.level.shutdown()

    def _separation_advanced(self) -> None:
        if not self._throttle.isActive():
            self._throttle.start()

    def _take_stems(self) -> None:
        self.level.take_stems()
        self.stems_changed.emit()

    def _apply(self) -> None:
        if (stems := self.stems) is None:
            return
        before, sound = self.sound, self._sound(self._document.remix, stems.song)
        self.sound = replace(sound, remix=self._transport.practice.heard(sound.remix))
        self._player.set_sound(stems, self.sound, self.better)
        if self.sound != before:
            self.sound_changed.emit()

    def _sound(self, remix: Remix, song: AudioFile) -> Sound:
        gain, policy = factor(self.level.gain_db), LevelPolicy.of(remix, song.depth)
        if self._transport.original:
            # With the same crossovers, only the callback's gains change, which is instant.
            return Sound(replace(remix, setting=remix.setting.unmixed()), gain)
        if policy is LevelPolicy.NONE:
            return Sound(remix, gain)
        if policy is LevelPolicy.LIMITER:
            # A match that turns the remix down lowers the ceiling too, so it limits as exported.
            return Sound(remix, gain, TRUE_PEAKS_BY_STEM, factor(LIMITER_CEILING_DB) * min(gain, 1))
        return Sound(remix, gain, TRUE_PEAKS, factor(PEAK_CEILING_DB + _GUARD_MARGIN_DB))
