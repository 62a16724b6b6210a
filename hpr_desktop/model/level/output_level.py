"""The level at which a remix is heard: turned down as its export will be, or matched."""

import math
import time
from collections.abc import Sequence

from PySide6.QtCore import QObject, QTimer, Signal

from hpr_desktop.model.level.level_survey import LevelSurvey, Subject
from hpr_desktop.model.level.loudness_match import Candidate, matching_gains
from hpr_desktop.model.level.slot_level import SlotLevel
from hpr_desktop.model.stems.stem_store import StemStore
from hpr_desktop.playback.player import Player
from hpr_engine.export import Measurement
from hpr_engine.remix import LevelPolicy, Remix
from hpr_engine.source import Region

GLIDE_MILLISECONDS = 30
GLIDE_DB_PER_SECOND = 6.0


class OutputLevel(QObject):
    """`gain_db` is for what is heard. It follows new measurements by a glide, never by a jump."""

    changed = Signal()

    def __init__(self, player: Player, parent: QObject) -> None:
        super().__init__(parent)
        self._player = player
        self._stores: Sequence[StemStore] = ()
        self._remixes: Sequence[Remix] = ()
        self._levels: list[SlotLevel] = []
        self._heard: int | None = 0
        self._matched: Region | None = None
        self._target = self._lag = self._glided = 0.0
        self._survey = LevelSurvey(self)
        self._survey.measured.connect(lambda: self._aim(gradually=True))
        self._glide = QTimer(self, interval=GLIDE_MILLISECONDS)
        self._glide.timeout.connect(self._glide_on)

    @property
    def gain_db(self) -> float:
        return self._target + self._lag

    @property
    def settled(self) -> bool:
        """Whether all that is separated has been measured, and the glide is over."""
        return not self._survey.busy and self._lag == 0

    def follow(
        self,
        stores: Sequence[StemStore],
        remixes: Sequence[Remix],
        *,
        heard: int | None,
        matched: Region | None,
    ) -> None:
        """Level these two slots. `heard` is the one that plays, or None for the original.

        With `matched`, all are made equally loud over that region.
        """
        if not self._stores or stores[0].song is not self._stores[0].song:
            self._levels, self._stores = [SlotLevel(store) for store in stores], ()
        elif remixes[0] == remixes[1] and self._remixes[0] != self._remixes[1]:
            kept = int(remixes[1] == self._remixes[1])  # the other slot is a copy of this one
            self._levels[1 - kept] = self._levels[kept].copy()
        switched = (heard, matched is None) != (self._heard, self._matched is None)
        switched |= not self._stores
        # Matching answers a fader at once. Turning down has to wait for the survey anyway.
        answers_fader = (
            matched is not None and matched == self._matched and remixes != self._remixes
        )
        self._stores, self._remixes, self._heard, self._matched = stores, remixes, heard, matched
        if switched:
            self._lag = 0.0
        self._measure(gradually=not (switched or answers_fader))

    def take_stems(self) -> None:
        """Measure what has been separated since the last call."""
        if self._stores:
            self._measure(gradually=True)

    def measurement(self, remix: Remix) -> Measurement | None:
        """The peak and loudness of a slot's remix over the whole song, if they are known."""
        return next(filter(None, (level.measurement(remix) for level in self._levels)), None)

    def shutdown(self) -> None:
        self._glide.stop()
        self._survey.shutdown()

    def _measure(self, *, gradually: bool) -> None:
        matching, subjects = self._matched is not None, []
        for level, store, remix in zip(self._levels, self._stores, self._remixes, strict=True):
            level.take_stems(store)
            if matching or LevelPolicy.of(remix, store.song.depth) is not LevelPolicy.NONE:
                subjects.append(Subject(level, store, remix, matching or not remix.setting.limit))
            else:
                level.forget_peaks()
        self._survey.want(subjects[::-1] if self._heard == 1 else subjects)
        self._aim(gradually=gradually)

    def _aim(self, *, gradually: bool) -> None:
        before = self.gain_db
        self._target = self._wanted_db()
        if self._player.heard is None:
            self._lag = 0.0  # nobody hears the jump
        elif gradually:
            self._lag = before - self._target
        if self._lag and not self._glide.isActive():
            self._glided = time.monotonic()
            self._glide.start()
        if self.gain_db != before:
            self.changed.emit()

    def _wanted_db(self) -> float:
        heard = self._heard
        if self._matched is None:
            return 0.0 if heard is None else min(self._room_db(heard), 0.0)
        steps, candidates = self._stores[0].steps(*self._matched), []
        # Each slot is set against the original as far as its own stems are separated.
        for slot, level in enumerate(self._levels):
            original = level.original_loudness(steps)
            remix = level.loudness(self._remixes[slot].setting, steps)
            excess = remix - original if original > -math.inf else 0.0
            candidates.append(Candidate(excess, self._room_db(slot)))
        for_original, for_slots = matching_gains(candidates)
        return for_original if heard is None else for_slots[heard]

    def _room_db(self, slot: int) -> float:
        policy = LevelPolicy.of(self._remixes[slot], self._stores[slot].song.depth)
        return policy.room_db(self._levels[slot].true_peak)

    def _glide_on(self) -> None:
        now = time.monotonic()
        # A late tick must not turn into a jump.
        step = GLIDE_DB_PER_SECOND * min(now - self._glided, 2 * GLIDE_MILLISECONDS / 1000)
        self._glided, self._lag = now, self._lag - min(max(self._lag, -step), step)
        if self._lag == 0:
            self._glide.stop()
        self.changed.emit()
