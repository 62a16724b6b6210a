"""What the window suggests by itself, such as to recover lost work or to use the limiter."""

from collections.abc import Callable, Mapping
from functools import partial
from pathlib import Path

from PySide6.QtCore import QDateTime, QLocale, QObject
from PySide6.QtWidgets import QMenu

from hpr_desktop.model.preferences import Preferences
from hpr_desktop.model.recovery import Recovery
from hpr_desktop.model.session import Session
from hpr_desktop.views.banner import Offer, OfferBar
from hpr_desktop.views.dialogs.parts import without_folders
from hpr_desktop.views.file_prompts import FilePrompts
from hpr_desktop.views.model_bar import download_words, may_download
from hpr_desktop.views.text import format_tracks, sentence
from hpr_engine import models
from hpr_engine.stems import STEM_NAMES, STRUCK, VOICE

FAR_DOWN_DB = -6.0  # a mix that is turned down by more than this is offered the limiter
# What an offer can be about, the most pressing first. All but two end with their song.
_SUBJECTS = (
    "reload", "undo", "stem", "export", "recovery", "tracks", "wrap", "fetch", "model", "limiter",
)  # fmt: skip
# The presets at which a large model is offered, with the stem that it would make cleaner.
_NEED_CLEAN = {"Karaoke": VOICE, "Voice only": VOICE, "No drums": STEM_NAMES[STRUCK]}
_FIRST_MODEL = next(iter(models.MODELS))


class Offers(QObject):
    """Shows one offer at a time in `bar`. None of them has to be answered."""

    def __init__(
        self, session: Session, recovery: Recovery, files: FilePrompts, tracks: QMenu,
        ask_for_stems: Callable[[], None], preferences: Preferences,
    ) -> None:  # fmt: skip
        super().__init__(files)
        self.bar = OfferBar()
        self._session, self._recovery, self._files, self._tracks = session, recovery, files, tracks
        self._ask_for_stems, self._preferences = ask_for_stems, preferences
        self._model_offered = preferences.model_offered
        self._offers: dict[str, Offer | None] = {}
        self._declined: set[str] = set()  # for this song
        self._missing = ""  # the model whose download was last offered
        session.song_changed.connect(self._take_song)
        session.stem_refused.connect(self._offer_other_stem)
        session.changed_on_disk.connect(self._offer_reload)
        session.sections.fell_short.connect(self._offer_undo)
        session.sections.preset_applied.connect(self._offer_model)
        session.models.missing.connect(self._offer_download)
        session.models.changed.connect(self._follow_model)
        session.listening.level.changed.connect(self._follow_level)
        session.document.edited.connect(self._follow_edit)
        recovery.left_changed.connect(self._offer_recovery)
        self._offer_recovery()

    def tell_of_export(self, offer: Offer | None) -> None:
        self._put("export", offer)

    def _put(self, subject: str, offer: Offer | None) -> None:
        if self._offers.get(subject) != offer:
            self._offers[subject] = offer
            self.bar.show_offer(next(filter(None, map(self._offers.get, _SUBJECTS)), None))

    def _offer(
        self, subject: str, text: str, answers: Mapping[str, Callable[[], object] | QMenu]
    ) -> None:
        self._put(subject, Offer(text, answers, partial(self._decline, subject)))

    def _decline(self, subject: str) -> None:
        self._declined.add(subject)
        self._put(subject, None)

    def _take_song(self) -> None:
        session = self._session
        song, source, self._declined = session.song, session.opened_path, set()
        # Another track of the same file may still be a loop.
        for subject in set(_SUBJECTS) - {"export", "recovery", "wrap" * (source is None)}:
            self._put(subject, None)
        if song is None or source != song.path or any(session.document.state.files):
            return  # a remix, or the choice of its stems, has settled both of these
        if song.tracks:
            text = f"This file has {len(song.tracks)} sound tracks. You hear "
            text += f"{format_tracks(song.track).lower()}."
            self._offer("tracks", text, {"Choose a Track": self._tracks})
        if song.is_loop:
            text = (
                "This file is marked as a loop. Its stems can repeat without a click at the seam."
            )
            self._offer("wrap", text, {"Treat as a Seamless Loop": self._wrap})

    def _follow_edit(self) -> None:
        self._put("undo", None)
        if self._session.document.state.wrap:
            self._put("wrap", None)
        if all(slot.model != self._missing for slot in self._session.document.slots):
            self._put("fetch", None)

    def _follow_level(self) -> None:
        session = self._session
        settled = session.document.setting.limit or session.transport.match_loudness
        if settled or session.listening.level.gain_db >= FAR_DOWN_DB or "limiter" in self._declined:
            self._put("limiter", None)
        elif not self._offers.get("limiter"):
            text = "The whole song is turned far down, so that its loudest moment cannot clip."
            limit = partial(session.document.change_setting, limit=True)
            self._offer("limiter", text, {"Use the Limiter": limit})

    def _offer_undo(self, message: str) -> None:
        self._offer("undo", sentence(message), {"Undo": self._session.document.undo_stack.undo})

    def _offer_model(self, preset: str) -> None:
        def settle() -> None:
            self._preferences.model_offered = True
            self._put("model", None)

        def accept() -> None:
            settle()
            self._session.models.choose(_FIRST_MODEL)

        document, stem = self._session.document, _NEED_CLEAN.get(preset)
        is_quick = (
            document.setting.model == models.QUICK and stem not in document.state.files.by_stem
        )
        if stem and is_quick and not (self._model_offered or models.runtime_problem()):
            self._model_offered, title = True, models.MODELS[_FIRST_MODEL].title
            text = f"{preset} is much cleaner with a large model. The song plays on meanwhile."
            if not models.is_fetched(_FIRST_MODEL):
                text += f" {title} is a download of {download_words(_FIRST_MODEL)}."
            self._put("model", Offer(text, {f"Use {title}": accept}, settle))

    def _offer_download(self, name: str) -> None:
        def download() -> None:
            if may_download(self.bar, name):
                self._session.models.fetch(name)

        self._missing, title = name, models.MODELS[name].title
        text = f"This remix uses {title} ({download_words(name)}), which is not here."
        self._offer("fetch", f"{text} You hear the quick stems.", {"Download": download})

    def _follow_model(self) -> None:
        if self._session.models.fetching or self._session.models.job.running:
            self._put("model", None)
            self._put("fetch", None)

    def _offer_reload(self, path: Path) -> None:
        text = f"“{path.name}” has been changed by another program."
        self._offer("reload", text, {"Reload": self._files.reload})

    def _offer_other_stem(self, refusal: str) -> None:
        def choose() -> None:
            self._put("stem", None)
            self._ask_for_stems()

        text = f"{sentence(without_folders(refusal))} That stem is separated here instead."
        self._offer("stem", text, {"Choose Another File…": choose})

    def _offer_recovery(self) -> None:
        recovery = self._recovery
        if not recovery.left:
            self._put("recovery", None)
            return
        copy = recovery.left[0]
        time = QDateTime.fromSecsSinceEpoch(int(copy.time))
        when = QLocale.system().toString(time, QLocale.FormatType.ShortFormat)
        answers = {
            "Recover": lambda: self._files.recover(copy),
            "Discard": lambda: recovery.discard(copy),
        }
        text = f"Your remix of “{copy.name}” was not saved. There is a copy from {when}."
        later = "Ask again at the next start"
        self._put("recovery", Offer(text, answers, lambda: recovery.postpone(copy), later))

    def _wrap(self) -> None:
        self._session.document.set_wrap(True)
        self._session.transport.set_looping(True)
