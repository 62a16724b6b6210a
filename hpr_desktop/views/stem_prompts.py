"""The ways in for stems from elsewhere: a dropped folder, a stem file, or the File menu."""

from collections.abc import Callable
from pathlib import Path

from PySide6.QtWidgets import QWidget

from hpr_desktop.model.session import Session
from hpr_desktop.model.song.opening import Request
from hpr_desktop.views.dialogs.given_stems import Answer, GivenStemsDialog
from hpr_desktop.views.file_prompts import FilePrompts
from hpr_engine.errors import HprError
from hpr_engine.export import is_playlist
from hpr_engine.given import (
    MOST_FILES,
    STEM_ROLES,
    Part,
    Role,
    audio_in,
    guess_roles,
    song_from,
    stems_from,
)
from hpr_engine.stems import PARTS


class StemPrompts:
    def __init__(
        self,
        session: Session,
        files: FilePrompts,
        queue: Callable[[list[Path]], None],
        window: QWidget,
    ) -> None:
        self._session, self._files, self._queue, self._window = session, files, queue, window

    def take(self, paths: list[Path]) -> None:
        """Open one file, and queue several or a folder. If they look like stems, ask first."""
        found = audio_in(paths)
        many = len(paths) > 1 or paths[0].is_dir() or is_playlist(paths[0])
        guess = guess_roles(found) if len(found) <= MOST_FILES else {}
        usual = (lambda _: self._queue(paths)) if many else (lambda _: self._files.open(paths[0]))
        if len(guess) < 2:
            usual(None)
            return
        answers: dict[str, Answer] = {"Add to the Queue" if many else "Just the Master": usual}
        if self._session.song is not None:
            answers["Use for the Open Song"] = self._give
        listed = paths[0] if len(paths) == 1 else paths[0].parent
        answers["Open as One Song"] = lambda roles: self._open(roles, listed)
        (dialog := GivenStemsDialog(guess, list(Role), answers, self._window)).open()
        dialog.check(found, meanwhile=next(iter(answers)))

    def ask_for_stems(self) -> None:
        """Let the user pick stems of the open song."""
        if paths := self._files.pick_audio("Use Stems from Files"):
            guess = guess_roles(paths) or {Part(path): (path.name, Role.UNUSED) for path in paths}
            roles = [*STEM_ROLES, Role.UNUSED]
            dialog = GivenStemsDialog(guess, roles, {"Use Them": self._give}, self._window)
            dialog.open()
            if len(paths) > 1:
                dialog.check(paths)

    def _open(self, roles: dict[Part, Role], listed: Path) -> None:
        (path, track), files = song_from(roles)
        self._files.open_request(Request(path, track=track, files=files), listed)

    def _give(self, roles: dict[Part, Role]) -> None:
        if not any(files := stems_from(roles)):
            raise HprError(f"say which file has the {' or the '.join(PARTS.values())}")
        self._files.give_stems(files)
