"""Keeps a copy of unsaved work on disk, and finds the copies that a crash has left."""

import json
import secrets
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from pathlib import Path

from PySide6.QtCore import QLockFile, QObject, QTimer, Signal

from hpr_desktop.model.session import Session
from hpr_engine.errors import HprError
from hpr_engine.io import writing
from hpr_engine.saved import SUFFIX, RemixFile, config_dir, load_remix, save_remix

DELAY_MS = 1000  # from an edit to its copy, and so the most that a crash can lose


def recovery_folder() -> Path:
    return config_dir().absolute() / "recovery"


class Copy:
    """An ordinary remix file, a note of the file that it was edited from, and a lock.

    A window holds the lock for as long as it writes the copy or offers it.
    """

    def __init__(self, path: Path, origin: Path | None = None) -> None:
        self.path, self.origin = path, origin
        self.name, self.time = "", 0.0  # of a copy that was found
        self._note = path.with_suffix(".json")
        self._lock = QLockFile(str(path.with_suffix(".lock")))

    def claim(self) -> bool:
        """Take over a copy that no running window has. One that cannot be read is left alone."""
        if not self._lock.tryLock(0):
            return False
        with suppress(OSError, ValueError, LookupError, TypeError):
            self.origin = Path(json.loads(self._note.read_bytes())["remix"])
        try:
            song = load_remix(self.path).audio
            self.name, self.time = (self.origin or song).name, self.path.stat().st_mtime
        except (HprError, OSError):
            self.release()
            return False
        return True

    def write(self, remix: RemixFile) -> None:
        """Save the remix as this copy, and hold its lock. Raises `HprError` or `OSError`."""
        self.path.parent.mkdir(parents=True, exist_ok=True)
        if not self._lock.isLocked():
            self._lock.tryLock(0)
        if self.origin is not None and not self._note.exists():
            with writing(self._note) as temporary:
                temporary.write_text(json.dumps({"remix": str(self.origin)}), "ascii")
        save_remix(self.path, remix, overwrite=True)

    def release(self) -> None:
        self._lock.unlock()

    def delete(self) -> None:
        for path in (self.path, self._note):
            with suppress(OSError):
                path.unlink()
        self.release()


class Recovery(QObject):
    """`left` holds what earlier runs did not save, the newest first.

    One of those stays there until `Session.request` has opened it.
    """

    left_changed = Signal()
    failed = Signal(str)  # once, if no copy can be kept

    def __init__(self, session: Session, parent: QObject | None = None) -> None:
        super().__init__(parent)
        self._session = session
        self._folder = recovery_folder()
        self._copy: Copy | None = None
        self._written: RemixFile | None = None
        self._complained = False
        # One thread, so that a slow disk stalls no fader, and a write never overtakes a deletion.
        self._disk = ThreadPoolExecutor(1, "hpr-recovery")
        self._timer = QTimer(self, interval=DELAY_MS, singleShot=True)
        self._timer.timeout.connect(self._write)
        self.left: list[Copy] = []
        with suppress(OSError):
            found = map(Copy, self._folder.glob(f"*{SUFFIX}"))
            self.left = sorted(filter(Copy.claim, found), key=lambda copy: -copy.time)
        document = session.document
        for signal in (document.setting_changed, document.edited, document.modified_changed):
            signal.connect(self._follow)
        session.opening_ended.connect(self._follow)
        session.song_changed.connect(self._take_song)

    def discard(self, copy: Copy) -> None:
        self._disk.submit(copy.delete)
        self.left.remove(copy)
        self.left_changed.emit()

    def postpone(self, copy: Copy) -> None:
        """Stop offering a copy, and leave it on disk for the next start."""
        copy.release()
        self.left.remove(copy)
        self.left_changed.emit()

    def drop(self) -> None:
        """Delete the copy of the open remix: it is saved, or the user has let it go."""
        self._timer.stop()
        if self._copy is not None:
            self._disk.submit(self._copy.delete)
        self._copy = self._written = None

    def shutdown(self) -> None:
        """Finish writing, and unlock the copies that remain, for the next start to offer."""
        if self._timer.isActive():
            self._write()
        self._disk.shutdown()
        self._timer.timeout.disconnect(self._write)
        for copy in filter(None, (self._copy, *self.left)):
            copy.release()
        self._copy = None

    def _follow(self) -> None:
        if not self._session.document.modified:
            self.drop()
        elif not self._timer.isActive():
            self._timer.start()

    def _take_song(self) -> None:
        """Follow a newly opened song. If it was recovered, go on writing to that same copy."""
        source = self._session.opened_path
        if copy := next((each for each in self.left if each.path == source), None):
            self.drop()
            self._copy = copy
            self.left.remove(copy)
            self.left_changed.emit()
        if self._session.document.modified:
            self._write()

    def _write(self) -> None:
        self._timer.stop()
        remix, origin = self._session.document.as_file(), self._session.remix_path
        origin, older = origin and origin.absolute(), self._copy
        if older is not None and (older.origin, self._written) == (origin, remix):
            return
        if self._copy is None or self._copy.origin != origin:
            self._copy = Copy(self._folder / f"{secrets.token_hex(8)}{SUFFIX}", origin)
        self._written = remix
        self._disk.submit(self._store, self._copy, remix, older)

    def _store(self, copy: Copy, remix: RemixFile, older: Copy | None) -> None:
        try:
            copy.write(remix)
            if older is not None and older is not copy:
                older.delete()
        except (HprError, OSError):
            if not self._complained:
                self._complained = True
                self.failed.emit(
                    f"Unsaved work will not survive a crash, as {self._folder} cannot be written"
                )
