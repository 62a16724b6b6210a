"""The open song and all that can be done with it: the one object that views are given."""

from dataclasses import replace
from functools import partial
from pathlib import Path

from PySide6.QtCore import QObject, QTimer, Signal

from hpr_desktop.model import compiling
from hpr_desktop.model.activity import Activity
from hpr_desktop.model.document import Document, describe_change
from hpr_desktop.model.jobs import Job
from hpr_desktop.model.listening import Listening
from hpr_desktop.model.opening import MissingAudio, Opened, discard, fit_loop, open_path
from hpr_desktop.model.separator import Separator
from hpr_desktop.model.stem_store import StemStore
from hpr_desktop.playback.mixer import Levels
from hpr_desktop.playback.output import Output, PortAudioOutput
from hpr_desktop.playback.player import Player
from hpr_desktop.playback.route import Region
from hpr_engine.errors import HprError
from hpr_engine.io import AudioFile
from hpr_engine.methods import Method
from hpr_engine.remix import Gains, Mix, Setting
from hpr_engine.saved import SLOT_NAMES, RemixFile, save_remix

STEMS_MILLISECONDS = 60  # the least time between two `stems_changed` while a song fills in


class Session(QObject):
    """Positions are frames of the song. All signals come on the GUI thread."""

    song_changed = Signal()
    status_changed = Signal()
    failed = Signal(str)  # opening or separating
    notice = Signal(str)
    output_failed = Signal(str)  # playback has paused, or could not begin
    audio_missing = Signal(object, object)  # the remix's path, and where its audio was
    setting_changed = Signal()
    loop_changed = Signal()  # the loop, or `looping`
    modified_changed = Signal()
    transport_changed = Signal()  # playing, a seek, the switches, or the devices
    gains_changed = Signal()  # `heard_gains`
    stems_changed = Signal()
    _player_changed = Signal()

    def __init__(self, parent: QObject | None = None, *, output: Output | None = None) -> None:
        super().__init__(parent)
        self.song: AudioFile | None = None
        self.remix_path: Path | None = None
        self._document = Document(self)
        self.undo_stack = self._document.undo_stack
        self._player = Player(
            output or PortAudioOutput(),
            changed=self._player_changed.emit,
            notice=self.notice.emit,
            failed=self.output_failed.emit,
        )
        self._separator = Separator(self._player, self)
        self._listening = Listening(self._document, self._separator, self._player, self)
        self._opening = Job(self, discard=discard)
        self._activity = Activity(self._opening, self._separator, self._listening, self)
        self._throttle = QTimer(self, interval=STEMS_MILLISECONDS, singleShot=True)

        self._document.setting_changed.connect(self._follow_setting)
        self._document.loop_changed.connect(self._follow_loop)
        self._document.modified_changed.connect(self.modified_changed)
        self._player_changed.connect(self.transport_changed)
        self._separator.advanced.connect(self._separation_advanced)
        self._separator.failed.connect(self._separation_failed)
        self._listening.gains_changed.connect(self.gains_changed)
        self._opening.finished.connect(self._take)
        self._opening.failed.connect(self.failed)
        self._activity.changed.connect(self.status_changed)
        self._activity.notice.connect(self.notice)
        self._activity.started.connect(self.refresh_output_devices)
        self._throttle.timeout.connect(self._announce_stems)

    # The song

    def open(self, path: Path | str, *, audio: Path | str | None = None) -> None:
        """Open audio or a .hpr file in the background. If that fails, the current song stays."""
        self._activity.opening_name = Path(path).name
        self._opening.start(partial(open_path, Path(path), Path(audio) if audio else None))
        self._activity.start()

    @property
    def loading(self) -> bool:
        return self._opening.running

    @property
    def status(self) -> str:
        """What is going on in the background, as plain text; empty if nothing is."""
        return self._activity.text

    @property
    def progress(self) -> float | None:
        """How far opening or separating has come, from 0 to 1; None if neither is under way."""
        return self._activity.progress

    @property
    def work_cancelled(self) -> bool:
        """Whether separation was stopped short, so that `resume_work` has something to do."""
        return not self._separator.filling and self.stems is not None and self.stems.progress < 1

    def cancel_work(self) -> None:
        """Stop opening; or else stop separating all but what is played."""
        if self.loading:
            self._opening.cancel()
        else:
            self._separator.set_filling(False)
        self._activity.update()

    def resume_work(self) -> None:
        self._separator.set_filling(True)
        self._activity.update()

    def shutdown(self) -> None:
        """End every thread and close the song."""
        with compiling.interrupted():
            self._opening.shutdown()
            self._player.close()
            self._separator.shutdown()
            self._activity.shutdown()
        self._throttle.stop()
        self._listening.shutdown()
        if self.song is not None:
            self.song.close()

    # The document

    @property
    def setting(self) -> Setting:
        """The active slot's method and mix."""
        return self._document.setting

    @property
    def slots(self) -> tuple[Setting, Setting]:
        return self._document.contents.slots

    @property
    def active_slot(self) -> int:
        return self._document.active_slot

    @property
    def loop(self) -> Region | None:
        return self._document.contents.loop

    @property
    def modified(self) -> bool:
        return self.song is not None and self._document.modified

    @property
    def method_is_audible(self) -> bool:
        """Not while all stems have one gain: they then add up to the song, however it is split."""
        return len(set(self.setting.mix.gains())) > 1

    def set_method(self, method: Method) -> None:
        self._edit(replace(self.setting, method=method))

    def set_mix(self, mix: Mix) -> None:
        self._edit(replace(self.setting, mix=mix))

    def set_setting(self, setting: Setting) -> None:
        self._edit(setting, ("Apply Setting", False))

    def select_slot(self, index: int) -> None:
        self.set_original(False)
        self._document.select_slot(index)

    def copy_to_other_slot(self) -> None:
        source, target = self.active_slot, 1 - self.active_slot
        contents = self._document.contents.with_slot(target, self.setting)
        self._document.edit(contents, f"Copy {SLOT_NAMES[source]} to {SLOT_NAMES[target]}")

    def set_loop(self, region: Region | None) -> None:
        """Set the loop and turn looping on, or clear it and turn looping off."""
        if self.song is not None:
            contents = replace(self._document.contents, loop=fit_loop(region, self.song))
            self._document.edit(contents, "Set Loop" if region else "Clear Loop", dragged=True)

    def end_gesture(self) -> None:
        """Say that a drag is over, so that the next change is an undo step of its own."""
        self._document.end_gesture()

    def save(self, path: Path | str, *, overwrite: bool = False) -> None:
        """Write a .hpr file, or raise `HprError`. See `save_remix` for `overwrite`."""
        if self.song is None:
            raise HprError("there is no song to save a remix of")
        remix = RemixFile(self.song.path, self.slots, self.active_slot, self.loop)
        save_remix(Path(path), remix, overwrite=overwrite)
        self.remix_path = Path(path)
        self._document.mark_saved()

    # Listening

    @property
    def playing(self) -> bool:
        return self._player.playing

    @property
    def position(self) -> int:
        """The frame that is heard now. No signal follows it: poll."""
        return self._player.position

    @property
    def looping(self) -> bool:
        return self._listening.looping

    @property
    def original(self) -> bool:
        return self._listening.original

    @property
    def match_loudness(self) -> bool:
        return self._listening.match_loudness

    @property
    def stems(self) -> StemStore | None:
        """The active slot's stems. A change of method or song brings another store."""
        return self._listening.stems

    def play(self) -> None:
        """Start, or after a failure try again."""
        if self.song is not None and self.position >= self.song.frames:
            self._player.seek(self.loop[0] if self.loop and self.looping else 0)
        self._player.play()
        self._separator.wake(retry=True)
        self.transport_changed.emit()

    def pause(self) -> None:
        self._player.pause()
        self.transport_changed.emit()

    def play_or_pause(self) -> None:
        (self.pause if self.playing else self.play)()

    def seek(self, frame: int) -> None:
        if self.song is not None:
            self._player.seek(min(max(int(frame), 0), self.song.frames))
            self._separator.wake()
            self.transport_changed.emit()

    def set_looping(self, looping: bool) -> None:
        """Repeat the loop or, if there is none, the whole song."""
        self._listening.set_looping(looping)
        self.loop_changed.emit()
        self.transport_changed.emit()

    def set_original(self, original: bool) -> None:
        if original != self.original:
            self._listening.set_original(original)
            self.transport_changed.emit()

    def set_match_loudness(self, match: bool) -> None:
        if match != self.match_loudness:
            self._listening.set_match_loudness(match)
            self.transport_changed.emit()

    def heard_gains(self) -> Gains:
        """Linear gains, with `original` and the loudness match in them."""
        return self._listening.gains

    def levels(self) -> Levels:
        """The peaks since the last call."""
        return self._player.levels()

    def energy_shares(self) -> tuple[float, float, float]:
        """Each stem's share, before the faders, of the loop if it is on and else of the song."""
        return self._listening.energy_shares()

    # The output device

    @property
    def output_device(self) -> str | None:
        """The chosen device; None is the system's default."""
        return self._player.device

    @property
    def output_problem(self) -> str | None:
        """Why nothing can be heard, if that is so."""
        return self._player.problem

    def output_devices(self) -> list[str]:
        """The devices that were last found."""
        return self._player.devices

    def refresh_output_devices(self) -> None:
        """Look for devices in the background, once nothing plays; `transport_changed` follows."""
        self._player.scan()

    def set_output_device(self, name: str | None) -> None:
        self._player.choose_device(name)
        self.transport_changed.emit()

    def _edit(self, setting: Setting, description: tuple[str, bool] | None = None) -> None:
        if setting != self.setting:
            label, dragged = description or describe_change(self.setting, setting)
            contents = self._document.contents.with_slot(self.active_slot, setting)
            self._document.edit(contents, label, dragged=dragged)
            self.set_original(False)  # or else the change could not be heard

    def _take(self, result: Opened | MissingAudio) -> None:
        if isinstance(result, MissingAudio):
            self.audio_missing.emit(result.remix_path, result.audio)
            return
        last, self.song, self.remix_path = self.song, result.song, result.remix_path
        self._document.reset(result.contents, result.active_slot, saved=result.saved)
        self._separator.set_filling(True)
        self._listening.load(result.song)
        self._activity.update()
        for signal in (
            self.song_changed,
            self.setting_changed,
            self.loop_changed,
            self.modified_changed,
            self.transport_changed,
            self.stems_changed,
        ):
            signal.emit()
        if last is not None:
            last.close()
        for warning in result.song.warnings:
            self.notice.emit(warning)

    def _follow_setting(self) -> None:
        before = self.stems
        self._listening.follow_setting()
        self.setting_changed.emit()
        if self.stems is not before:
            self._activity.update()
            self.stems_changed.emit()

    def _follow_loop(self) -> None:
        self.set_looping(self.loop is not None)

    def _separation_advanced(self) -> None:
        if not self._throttle.isActive():
            self._throttle.start()

    def _announce_stems(self) -> None:
        self._listening.measure()
        self._activity.update()
        self.stems_changed.emit()

    def _separation_failed(self, message: str) -> None:
        self.pause()
        self._activity.update()
        self.failed.emit(message)
