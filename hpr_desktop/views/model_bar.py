"""The choice between the quick stems and a large model's, and how far that model has come."""

from collections.abc import Callable
from functools import partial
from pathlib import Path

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QFileDialog, QMenu, QToolButton, QWidget

from hpr_desktop.model.session import Session
from hpr_desktop.views import theme
from hpr_desktop.views.controls.parts import Chooser, caption, labelled, tool_button
from hpr_desktop.views.dialogs.fields import offer
from hpr_desktop.views.text import confirm, format_time, sentence, show_error
from hpr_engine import models
from hpr_engine.errors import HprError

_TIP = (
    "What finds the drums, the voice and the bass. Quick is at once. A large model is much\n"
    "cleaner, and takes minutes: its stems take over as they arrive, and are kept on disk."
)


def download_words(name: str) -> str:
    """Such as "13 MB, MIT licence"."""
    model = models.MODELS[name]
    return f"{model.size / 1e6:.0f} MB, {model.licence}"


def may_download(parent: QWidget, name: str) -> bool:
    """Ask first if the model's weights are not free for all uses."""
    model = models.MODELS[name]
    text = f"Its makers allow its weights for research only. It takes {model.size / 1e6:.0f} MB."
    return not model.research_only or confirm(parent, f"Download {model.title}?", text, "Download")


class ModelBar(QWidget):
    """Its parts keep their room, so that none moves as the work goes on."""

    def __init__(self, session: Session) -> None:
        super().__init__()
        self._document, self._work = session.document, session.models
        self.chooser = Chooser("Model for the stems")
        self.chooser.setToolTip(_TIP)
        self.state = caption("", "")
        self.state.setAlignment(Qt.AlignmentFlag.AlignRight | Qt.AlignmentFlag.AlignVCenter)
        self.state.setFixedWidth(self.state.fontMetrics().horizontalAdvance("Downloading 100 % "))
        self.button = tool_button("Pause the model", "", role="flat")
        policy = self.button.sizePolicy()
        policy.setRetainSizeWhenHidden(True)
        self.button.setSizePolicy(policy)
        self.more = tool_button(
            "Models on disk", "Models and saved stems", icon="down", role="flat"
        )
        self.more.setPopupMode(QToolButton.ToolButtonPopupMode.InstantPopup)
        self.menu = QMenu(self)
        self.more.setMenu(self.menu)
        for button in (self.button, self.more):
            button.setFixedSize(26, 26)
        self.setLayout(labelled("Stems", self.chooser, self.state, self.button, self.more))

        self.chooser.activated.connect(lambda: self.choose(self.chooser.currentData()))
        self.button.clicked.connect(self._pause_or_go_on)
        self.menu.aboutToShow.connect(self._fill_menu)
        self._work.changed.connect(self._show)
        self._work.fetch_failed.connect(self._show_failure)
        self._document.setting_changed.connect(self._show)
        self._listed: object = None
        self._show()

    def choose(self, model: str) -> None:
        if model != models.QUICK and (problem := models.runtime_problem()):
            show_error(self, "A large model cannot be used yet.", sentence(problem))
        elif model not in models.MODELS or models.is_fetched(model) or may_download(self, model):
            self._work.choose(model)
        self._listed = None
        self._show()

    def _pause_or_go_on(self) -> None:
        work, model = self._work, self._document.setting.model
        if work.fetching:
            work.cancel_fetch()
        elif not work.job.running and not models.is_fetched(model) and model in models.MODELS:
            self.choose(model)
        else:
            work.set_paused(work.job.running and not work.paused)

    def _show(self) -> None:
        work = self._work
        if (listed := (work.chosen, work.fetching)) != self._listed:  # not at each move of a fader
            self._listed = listed
            self._list(work.chosen)
        text, icon, tip = "", "", ""
        if work.fetching:
            text, icon, tip = f"Downloading {100 * work.fetch_progress:.0f} %", "close", "Cancel"
        elif work.unfinished and work.job.running and not work.paused:
            left = work.seconds_left
            text = "Starting…" if left is None else f"{format_time(left + 1)} left"
            icon, tip = "pause-light", "Pause the model. The quick stems play where it has not been"
        elif work.unfinished:
            text = "Paused" if work.paused else "Stopped"
            icon, tip = "play-light", "Let the model go on"
        self.state.setText(text)
        self.button.setVisible(bool(icon))
        if tip != self.button.toolTip() and icon:
            self.button.setIcon(theme.icon(icon))
            self.button.setToolTip(tip)
            self.button.setAccessibleName(tip.partition(".")[0])

    def _list(self, chosen: str) -> None:
        entries = {models.QUICK: "Quick"}
        for name, model in models.MODELS.items():
            here = models.is_fetched(name) or name == chosen
            entries[name] = model.title + ("" if here else f" (download {download_words(name)})")
        entries.setdefault(chosen, Path(chosen).name)
        offer(self.chooser, entries, chosen)

    def _fill_menu(self) -> None:
        self.menu.clear()
        for name, model in models.MODELS.items():
            if models.is_fetched(name):
                remove = partial(self._attempt, partial(models.remove, name))
                self.menu.addAction(f"Remove {model.title} ({model.size / 1e6:.0f} MB)", remove)
            else:
                text = f"Download {model.title} ({download_words(name)})"
                self.menu.addAction(text, partial(self._download, name))
        self.menu.addAction("Use an ONNX File…", self._ask_for_file)
        self.menu.addSeparator()
        used = f"{models.cache_bytes() / 1e9:.2f} of {models.CACHE_LIMIT / 1e9:g} GB"
        self.menu.addAction(
            f"Clear Saved Stems ({used})", partial(self._attempt, models.clear_cache)
        )

    def _download(self, name: str) -> None:
        if may_download(self, name):
            self._work.fetch(name)

    def _ask_for_file(self) -> None:
        if name := QFileDialog.getOpenFileName(self, "Use a Model", "", "Models (*.onnx)")[0]:
            self._attempt(lambda: self.choose(models.checked_model(name)))

    def _attempt(self, act: Callable[[], None]) -> None:
        try:
            act()
        except HprError as error:
            show_error(self, sentence(str(error)))
        self._listed = None
        self._show()

    def _show_failure(self, message: str) -> None:
        box = show_error(self, "The model was not downloaded.", sentence(message))
        box.setTextInteractionFlags(Qt.TextInteractionFlag.TextSelectableByMouse)  # the address
