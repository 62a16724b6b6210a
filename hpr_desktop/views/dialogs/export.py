"""Writes the open song's remix, stems or voice to files, while it goes on playing."""

from contextlib import suppress
from pathlib import Path

from PySide6.QtGui import QShowEvent
from PySide6.QtWidgets import QDialog, QLineEdit, QStackedWidget, QWidget

from hpr_desktop.model.exports import Exporter, Product, suggested_folder, suggested_name
from hpr_desktop.model.session import Session
from hpr_desktop.playback.route import Region
from hpr_desktop.views import theme
from hpr_desktop.views.controls.parts import chain_tabs, column, row
from hpr_desktop.views.dialogs.export_report import ReportView
from hpr_desktop.views.dialogs.output_form import OutputForm, chooser
from hpr_desktop.views.dialogs.parts import (
    MARGINS,
    ShareBar,
    push_button,
    show_folder,
    without_folders,
)
from hpr_desktop.views.text import ElidedLabel, confirm, format_time, plain_label, sentence
from hpr_engine.errors import HprError
from hpr_engine.export import Report
from hpr_engine.io import FORMATS, format_for


class ExportDialog(QDialog):
    """Modal, so that the song stays open and the setting holds still while they are written."""

    def __init__(self, session: Session, parent: QWidget | None = None) -> None:
        super().__init__(parent)
        self.setWindowTitle("Export")
        self.setModal(True)
        self._session = session
        self.exporter = Exporter(session, self)
        self.result_view: ReportView | None = None
        self._valid = False

        self.form = OutputForm(session)
        self.name = QLineEdit()
        self.name.setAccessibleName("Name")
        self._suffix = plain_label(role="muted")
        self.part = chooser("Part of the song", {})
        self.form.add_row("Name", row(self.name, self._suffix))
        self.form.add_row("Part", row(self.part), place=1)
        self.message = plain_label(wrap=True)
        self.message.setMinimumHeight(2 * self.fontMetrics().lineSpacing())
        self.progress = ShareBar("Export progress")
        self._pages = QStackedWidget()
        self._pages.addWidget(page := QWidget())
        page.setLayout(column(self.form, None, self.message, self.progress))

        self.play_button = push_button("Play")
        self.reveal_button = push_button("Show Folder")
        self.back_button = push_button("Cancel")
        self.go_button = push_button("Export")
        self.go_button.setDefault(True)
        self._state = ElidedLabel(role="muted")
        buttons = self.reveal_button, self.back_button, self.go_button
        footer = row(self.play_button, self._state, None, *buttons)
        self.setLayout(column(self._pages, footer, spacing=12, margins=MARGINS))
        chain_tabs(self.form.products.buttons[Product.VOICE], self.part, self.form.format)
        self.setMinimumWidth(42 * self.fontMetrics().height())

        for signal, slot in (
            (self.form.changed, self._refresh),
            (self.part.currentIndexChanged, self._refresh),
            (self.name.textEdited, self._follow_typed_suffix),
            (self.play_button.clicked, session.transport.play_or_pause),
            (self.reveal_button.clicked, self._reveal),
            (self.back_button.clicked, self._go_back),
            (self.go_button.clicked, self._go_on),
            (self.exporter.progressed, self._show_state),
            (self.exporter.running_changed, self._show_state),
            (self.exporter.finished, self._show_report),
            (self.exporter.failed, self._show_problem),
            (session.transport.changed, self._show_state),
            (session.song_changed, self._follow_song),
        ):
            signal.connect(slot)
        self._follow_song()

    @property
    def busy(self) -> bool:
        return self.exporter.running

    def shutdown(self) -> None:
        self.exporter.shutdown()

    def showEvent(self, event: QShowEvent) -> None:
        if not event.spontaneous():  # as it is when a minimised window comes back
            self._list_parts()
            self.form.follow_listening()
            self._show_form()
            self.name.setFocus()
        super().showEvent(event)

    def reject(self) -> None:
        self.exporter.cancel()
        super().reject()

    @property
    def _region(self) -> Region | None:
        return self._session.document.loop if self.part.currentData() == "loop" else None

    def _follow_song(self) -> None:
        song = self._session.song
        if not self.form.folder.isModified():
            self.form.folder.setText(str(suggested_folder(song.path if song else None)))
        self.name.setModified(False)
        self._list_parts()
        self._refresh()
        if self.busy:  # the song was still opening when the export began
            self.exporter.cancel()
            self._show_problem("the export stopped because another song was opened")

    def _list_parts(self) -> None:
        song, loop, chosen = (
            self._session.song,
            self._session.document.loop,
            self.part.currentData(),
        )
        self.part.clear()
        if song is not None:
            self.part.addItem(f"The whole song ({format_time(song.frames / song.rate)})", "song")
        if song is not None and loop is not None:
            start, stop = (format_time(edge / song.rate, 1) for edge in loop)
            self.part.addItem(f"The loop ({start} to {stop})", "loop")
        self.part.setCurrentIndex(max(self.part.findData(chosen), 0))

    def _follow_typed_suffix(self) -> None:
        """Typing "mix.mp3" picks MP3."""
        with suppress(HprError):
            implied, formats = format_for(Path(self.name.text())), self.form.format
            if implied.suffix != FORMATS[formats.currentData()].suffix:
                formats.setCurrentIndex(formats.findData(implied.name))
        self._refresh()

    def _refresh(self) -> None:
        """Check everything that can be known before the work, and say what it found."""
        song, product = self._session.song, self.form.product
        if song is not None and not self.name.isModified():
            self.name.setText(suggested_name(song.path, product, loop=self._region is not None))
        suffix = FORMATS[self.form.format.currentData()].suffix
        self._suffix.setText(suffix if product is Product.REMIX else f"a folder of {suffix} files")
        try:
            preview = self.exporter.preview(self.form.order(), self.name.text(), self._region)
        except HprError as error:
            self._show_problem(str(error))
            self._valid = False
        else:
            taken = ["That name is taken. You will be asked before anything is replaced."]
            self._say(" ".join([*preview.notes, *(taken if preview.existing else [])]), "warning")
            self._valid = True
        self._show_state()

    def _show_state(self) -> None:
        done, busy = self.result_view is not None, self.busy
        self.form.lock(busy)
        self.progress.show_share(self.exporter.progress if busy else None)
        self._state.setText(f"Exporting {100 * self.exporter.progress:.0f} %" if busy else "")
        self.play_button.setText("Pause" if self._session.transport.playing else "Play")
        self.reveal_button.setVisible(done)
        self.back_button.setText("Export Another" if done else "Stop" if busy else "Cancel")
        self.go_button.setText("Done" if done else "Export")
        self.go_button.setEnabled(done or (self._valid and not busy))

    def _show_form(self) -> None:
        if self.result_view is not None:
            self._pages.removeWidget(self.result_view)
            self.result_view.deleteLater()
            self.result_view = None
        self._refresh()

    def _show_report(self, report: Report) -> None:
        self.result_view = ReportView(report)
        self._pages.addWidget(self.result_view)
        self._pages.setCurrentWidget(self.result_view)
        self._show_state()
        self.go_button.setFocus()

    def _show_problem(self, message: str) -> None:
        self._say(sentence(without_folders(message)), "error")

    def _say(self, text: str, role: str) -> None:
        self.message.setText(text)
        theme.set_role(self.message, role)

    def _go_on(self) -> None:
        if self.result_view is not None:
            self.accept()
            return
        try:
            order, name = self.form.order(), self.name.text()
            preview = self.exporter.preview(order, name, self._region)
            if preview.existing and not self._may_replace(preview.existing):
                return
            self.exporter.export(
                order.replacing() if preview.existing else order, name, self._region
            )
            self._say(" ".join(preview.notes), "warning")
        except HprError as error:
            self._show_problem(str(error))

    def _may_replace(self, paths: list[Path]) -> bool:
        names = ", ".join(f"“{path.name}”" for path in paths)
        text = f"What is in “{paths[0].parent.name}” under that name now will be lost."
        return confirm(self, f"Replace {names}?", text, "Replace")

    def _go_back(self) -> None:
        if self.result_view is not None:
            self._show_form()
        elif self.busy:
            self.exporter.cancel()
            self._say("Stopped. No unfinished file was kept.", "muted")
        else:
            self.reject()

    def _reveal(self) -> None:
        if self.result_view is not None:
            show_folder(self.result_view.report.paths[0].parent)
