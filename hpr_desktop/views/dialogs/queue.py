"""Exports many files with the setting that is heard in the window."""

from dataclasses import replace
from pathlib import Path

from PySide6.QtCore import QSize, Qt, Signal
from PySide6.QtGui import QDragEnterEvent, QDropEvent, QKeySequence, QShortcut, QShowEvent
from PySide6.QtWidgets import QDialog, QFileDialog, QLineEdit, QWidget

from hpr_desktop.model.exporting.entries import Entry
from hpr_desktop.model.exporting.exports import Order, own_folder
from hpr_desktop.model.exporting.queue import ExportQueue
from hpr_desktop.model.preferences import Preferences
from hpr_desktop.model.session import Session
from hpr_desktop.views import theme
from hpr_desktop.views.controls.parts import column, row
from hpr_desktop.views.dialogs.fields import KeyChooser, chooser, tick_box
from hpr_desktop.views.dialogs.output_form import OutputForm
from hpr_desktop.views.dialogs.parts import (
    MARGINS,
    ShareBar,
    local_files,
    open_outside,
    push_button,
    resize_to_fit,
)
from hpr_desktop.views.dialogs.queue_table import QueueTable
from hpr_desktop.views.file_prompts import AUDIO_PATTERNS, patterns
from hpr_desktop.views.text import ElidedLabel, confirm, sentence
from hpr_engine.belief import Belief
from hpr_engine.errors import HprError
from hpr_engine.export import PLAYLIST_SUFFIXES, Goal, identity
from hpr_engine.music import BeatGrid, Key, parse_bpm
from hpr_engine.remix import Remix
from hpr_engine.saved import SUFFIX

_EXISTING = {"skip": "Keep them, and skip that work", "replace": "Replace them"}
_ROWS = (
    ("Make", "Write"),
    ("",),
    ("Format", "Folder"),
    ("Loudness", "Name"),
    ("If it would clip", "If results exist"),
    ("Bring to BPM", "Bring to key"),
    ("Also",),
)


class QueueDialog(QDialog):
    """Closing it only hides it: a run goes on."""

    listen = Signal(Path)  # a file of the list is to be heard in the window, with the click

    def __init__(
        self, session: Session, preferences: Preferences, parent: QWidget | None = None
    ) -> None:
        super().__init__(parent)
        self.setWindowTitle("Export Queue")
        self.setAcceptDrops(True)
        self._session, self._preferences = session, preferences
        self._folder, self._form_problem = own_folder(), ""
        self.queue = ExportQueue(self)
        self.table = QueueTable(self.queue)
        self.files_button = push_button("Add Files…")
        self.folder_button = push_button("Add Folder…")
        self.halve_button, self.double_button = push_button("BPM ÷ 2"), push_button("BPM × 2")
        self.listen_button = push_button("Listen")
        self.listen_button.setToolTip("Open it in the window, with a click on its beats")
        self.remove_button = push_button("Remove")
        self.clear_button = push_button("Clear")
        self.existing = chooser("If results exist", _EXISTING)
        self.album = tick_box(
            "One gain for all, as on an album", "The songs keep their levels against each other"
        )
        self.album.setChecked(preferences.queue.get("album") is True)
        self.wrap = tick_box("The files are seamless loops", "Each file’s end leads into its start")
        self.bpm = QLineEdit(placeholderText="Leave it to Tempo")
        self.bpm.setAccessibleName("Bring to BPM")
        self.key = KeyChooser("Bring to key", "Leave it to Pitch")
        for field in (self.bpm, self.key):
            field.setToolTip("Each song’s own is found, and it moves by as much as it needs")
        self.form = form = OutputForm(session, preferences.queue, self._remix)
        form.show_folder(self._folder)
        form.video.setText("Videos keep their picture")
        also = row(self.album, self.wrap, form.video, None, spacing=20)
        own = {"Name": row(form.name), "If results exist": row(self.existing), "Also": also}
        form.arrange(_ROWS, own | {"Bring to BPM": row(self.bpm), "Bring to key": row(self.key)})
        self.progress = ShareBar("Queue progress")
        self.status = ElidedLabel()
        self.reveal_button = push_button("Show Folder")
        self.start_button = push_button("Start", "primary")
        close = push_button("Close")
        adding = self.files_button, self.folder_button
        checking = self.listen_button, self.halve_button, self.double_button
        layout = column(
            row(*adding, None, *checking, None, self.remove_button, self.clear_button),
            self.table,
            self.form,
            self.progress,
            row(self.status, None, self.reveal_button, close, self.start_button),
            spacing=8,
            margins=MARGINS,
        )
        layout.setStretchFactor(self.table, 1)
        self.setLayout(layout)
        self.form.folder.setMinimumWidth(11 * self.fontMetrics().height())
        resize_to_fit(self, QSize(1000, 640))

        delete = QShortcut(QKeySequence.StandardKey.Delete, self.table)
        delete.setContext(Qt.ShortcutContext.WidgetShortcut)
        for signal, slot in (
            (self.files_button.clicked, self._ask_for_files),
            (self.folder_button.clicked, self._ask_for_folder),
            (self.halve_button.clicked, lambda: self.table.recount(BeatGrid.halved)),
            (self.double_button.clicked, lambda: self.table.recount(BeatGrid.doubled)),
            (self.listen_button.clicked, lambda: self._listen(self.table.selected_entries()[0])),
            (self.table.activated_entry, self._listen),
            (self.queue.corrected, self._tell_window),
            (session.bars.corrected, self._follow_window),
            (self.remove_button.clicked, self._remove_selected),
            (delete.activated, self._remove_selected),
            (self.clear_button.clicked, lambda: self.queue.remove(self.queue.entries)),
            (self.reveal_button.clicked, lambda: open_outside(self._folder)),
            (self.start_button.clicked, self._start_or_stop),
            (close.clicked, self.close),
            (self.queue.changed, self._refresh),
            (form.changed, self._check_form),
            (form.products.chosen, self._show_template),
            (self.bpm.textChanged, form.refresh),
            (self.key.activated, form.refresh),
            (self.wrap.toggled, form.refresh),
            (self.table.selectionModel().selectionChanged, self._refresh),
        ):
            signal.connect(slot)
        self._show_template()

    @property
    def busy(self) -> bool:
        return self.queue.running

    def add(self, paths: list[Path]) -> None:
        self.queue.add(paths)

    def shutdown(self) -> None:
        self.queue.shutdown()

    def showEvent(self, event: QShowEvent) -> None:
        self.form.refresh()
        super().showEvent(event)

    def dragEnterEvent(self, event: QDragEnterEvent) -> None:
        if local_files(event.mimeData()):
            event.setDropAction(Qt.DropAction.CopyAction)  # a move would delete the originals
            event.accept()

    def dropEvent(self, event: QDropEvent) -> None:
        self.add(local_files(event.mimeData()))
        event.setDropAction(Qt.DropAction.CopyAction)
        event.accept()

    def _remix(self) -> Remix:
        document = self._session.document
        state = document.state.for_any_song()
        tempo = 100 if self.bpm.text().strip() else state.pace.tempo
        pitch = 0 if self.key.currentData() else state.pace.pitch
        pace = replace(state.pace, tempo=tempo, pitch=pitch)
        return Remix(state.slots[document.active_slot], pace, self.wrap.isChecked())

    def _order(self) -> Order:
        """Raises `HprError` if the form cannot be used."""
        order = self.form.order(skip_existing=True)
        options = replace(order.options, name=self.form.name.text())
        if options.stems == order.recipe().names:  # all, of which a saved remix may have others
            options = replace(options, stems=())
        order.recipe().paths(order.folder / "song", options)  # which checks the template
        bpm, key = self.bpm.text().strip(), self.key.currentData()
        target = self._session.document.state.target  # a BPM or key that was typed in the window
        kept_key = None if order.remix.pace.tape else target.key
        goal = Goal(
            bpm=parse_bpm(bpm) if bpm else target.bpm, key=Key.parse(key) if key else kept_key
        )
        return replace(order, options=options, album=self.album.isChecked(), goal=goal)

    def _show_template(self) -> None:
        self.form.name.setText(self.form.choices.template)
        self._check_form()

    def _check_form(self) -> None:
        form = self.form
        bpm, key = self._session.document.state.target
        self.bpm.setPlaceholderText(f"{bpm:g}, as in Tempo" if bpm else "Leave it to Tempo")
        self.key.setItemText(0, f"{key}, as in Pitch" if key else "Leave it to Pitch")
        form.name.setPlaceholderText(form.name.templates[0])
        try:
            self.table.rows.order = order = self._order()
            self._folder, self._form_problem = order.folder, ""
        except HprError as error:
            self.table.rows.order, self._form_problem = None, str(error)
        self.table.rows.update()
        self._refresh()

    def _refresh(self) -> None:
        queue, problem = self.queue, self._form_problem or self.queue.problem
        outcomes = [entry.outcome for entry in queue.entries if entry.outcome]
        text = "Looking for songs…" if queue.searching else queue.summary
        if queue.measuring:
            text = f"Finding the album’s gain: {100 * queue.progress:.0f} %"
        self.status.setText(sentence(problem) if problem else text)
        failures = any(outcome.error for outcome in outcomes)
        theme.set_role(self.status, "error" if problem else "warning" if failures else "muted")
        self.form.lock(self.busy)
        self.progress.show_share(queue.progress if self.busy else None)
        selected = self.table.selectionModel().hasSelection()
        for button in (self.remove_button, self.listen_button):
            button.setEnabled(selected)
        for button in (self.halve_button, self.double_button):
            button.setEnabled(selected and not self.busy)
        self.clear_button.setEnabled(bool(queue.entries) and not self.busy)
        self.reveal_button.setEnabled(any(not outcome.error for outcome in outcomes))
        self.start_button.setText("Stop" if self.busy else "Start")
        self.start_button.setEnabled(self.busy or bool(queue.entries and not self._form_problem))

    def _start_or_stop(self) -> None:
        if self.busy:
            self.queue.stop()
            return
        self.table.setFocus()  # which takes what is being typed in a cell
        self.form.target.interpretText()  # on macOS, a click on a button leaves it in focus
        try:
            order = self._order()
        except HprError:
            self._check_form()
            return
        self._preferences.queue["album"] = order.album
        self.form.remember_folder()
        self._preferences.save()
        text = f"Files of the same names in “{order.folder.name}” will be lost."
        if self.existing.currentData() == "skip":
            self.queue.start(order, self._session.document.inputs)
        elif confirm(self, "Replace results that exist?", text, "Replace"):
            self.queue.start(order.replacing(), self._session.document.inputs)

    def _listen(self, entry: Entry) -> None:
        self.listen.emit(entry.item.source)

    def _is_open(self, entry: Entry) -> bool:
        session = self._session
        return entry.key == identity(session.remix_path or session.document.first_part.path)

    def _tell_window(self, entry: Entry) -> None:
        if self._is_open(entry) and isinstance(entry.found, Belief) and entry.belief:
            self._session.bars.adopt(entry.found, entry.belief)

    def _follow_window(self) -> None:
        document = self._session.document
        song, corrections = identity(document.first_part.path), document.belief.corrections
        for entry in self.queue.entries:
            if identity(entry.audio.source) == song:
                if self._is_open(entry):
                    entry.overruled = {name for name, v in corrections._asdict().items() if v}
                self.queue.look_again(entry)

    def _ask_for_files(self) -> None:
        others = patterns([SUFFIX, *PLAYLIST_SUFFIXES])
        kinds = f"Songs, remixes and playlists ({AUDIO_PATTERNS} {others});;All files (*)"
        options = QFileDialog.Option.HideNameFilterDetails
        names, _ = QFileDialog.getOpenFileNames(self, "Add Files", "", kinds, options=options)
        self.add([Path(name) for name in names])

    def _ask_for_folder(self) -> None:
        if name := QFileDialog.getExistingDirectory(self, "Add Folder"):
            self.add([Path(name)])

    def _remove_selected(self) -> None:
        self.queue.remove(self.table.selected_entries())
