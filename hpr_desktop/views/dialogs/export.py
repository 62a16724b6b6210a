"""Writes the open song's remix, stems or voice to files, while it goes on playing."""

import os
from dataclasses import replace
from pathlib import Path

from PySide6.QtCore import QSize, Signal
from PySide6.QtGui import QHideEvent, QShowEvent
from PySide6.QtWidgets import QDialog, QStackedWidget, QWidget

from hpr_desktop.model.exporting.exports import (
    Exporter,
    Order,
    Preview,
    goal_for,
    suggested_folder,
    suggested_name,
)
from hpr_desktop.model.preferences import Preferences
from hpr_desktop.model.session import Session
from hpr_desktop.views import theme
from hpr_desktop.views.controls.parts import column, row, rule
from hpr_desktop.views.dialogs.export_outlook import OutlookLabel, PartChooser
from hpr_desktop.views.dialogs.export_report import ReportView
from hpr_desktop.views.dialogs.fields import tick_box
from hpr_desktop.views.dialogs.output_form import OutputForm
from hpr_desktop.views.dialogs.parts import (
    MARGINS,
    ShareBar,
    open_outside,
    push_button,
    resize_to_fit,
    room_on_screen,
    without_folders,
)
from hpr_desktop.views.text import (
    ElidedLabel,
    confirm,
    plain_label,
    plain_tooltip,
    sentence,
    show_error,
)
from hpr_engine.errors import HprError
from hpr_engine.export import Goal, Product, Report
from hpr_engine.io import VIDEO_SUFFIXES

_ROWS = ("Make", "", "Write", "Part", "Format", "Loudness", "If it would clip", "Folder", "Name")


class ExportDialog(QDialog):
    """The window stays in use meanwhile, and an export goes on when this is closed."""

    unseen = Signal(str)  # news of an export while this is closed

    def __init__(
        self, session: Session, preferences: Preferences, parent: QWidget | None = None
    ) -> None:
        super().__init__(parent)
        self.setWindowTitle("Export")
        self._session, self._preferences = session, preferences
        self.exporter = Exporter(session, self)
        self.result_view: ReportView | None = None
        self._valid = self._for_news = False
        self._failure = ""  # of the last export, which shows until the next

        self.form = form = OutputForm(session, preferences.export, lambda: session.document.remix)
        self.name, self.part = form.name, PartChooser(session)
        self.files = ElidedLabel(role="muted")
        form.video.setText("Keep the picture")
        form.format.setPlaceholderText("As suits the video")
        name = row(self.name, self.files)
        name.setStretch(0, 1)
        self.seamless = tick_box(
            "Seamless", "Its end leads into its start, and it carries its BPM and key for a DAW"
        )
        self.click = tick_box("Click", "Add the click, at the level set under Bars › Practice")
        part = row(self.part, self.seamless, self.click, form.video, spacing=12)
        part.setStretch(0, 1)
        form.arrange([[each] for each in _ROWS], {"Part": part, "Name": name})
        self.outlook = OutlookLabel(session)
        self.message = plain_label(wrap=True)
        self.message.setMinimumHeight(self.fontMetrics().lineSpacing())
        self._pages = QStackedWidget()
        self._pages.addWidget(page := QWidget())
        page.setLayout(column(form, 4, rule(), 2, self.outlook, self.message, None, spacing=4))

        self.play_button = push_button("Pause Song")
        self.progress = ShareBar("Export progress")
        self._state = plain_label(role="muted")
        self.hear_button = push_button("Play Result")
        self.hear_button.setToolTip("Open it in your usual player")
        self.reveal_button = push_button("Show Folder")
        self.back_button = push_button("Export Another")
        self.go_button = push_button("Export")
        self.go_button.setDefault(True)
        buttons = self.hear_button, self.reveal_button, self.back_button, self.go_button
        footer = row(self.play_button, self.progress, self._state, *buttons)
        footer.setStretch(1, 1)
        self.setLayout(column(self._pages, footer, spacing=8, margins=MARGINS))
        line = self.fontMetrics().height()
        # Now, while every button shows with its longest text.
        width = max(46 * line, footer.sizeHint().width() + MARGINS[0] + MARGINS[2])
        self.setMinimumWidth(min(width, room_on_screen(self).width()))
        resize_to_fit(self, QSize(width, 12 * line + 296))  # room for every row and message

        for signal, slot in (
            (form.changed, self._refresh),
            (self.part.currentIndexChanged, self._follow_part),
            (self.seamless.toggled, self._refresh),
            (self.click.toggled, self._refresh),
            (session.document.music_changed, self._refresh),
            (form.products.chosen, self._follow_product),
            (self.play_button.clicked, session.play_or_pause),
            (self.hear_button.clicked, self._hear),
            (self.reveal_button.clicked, self._reveal),
            (self.back_button.clicked, self._go_back),
            (self.go_button.clicked, self._go_on),
            (self.exporter.progressed, self._show_state),
            (self.exporter.running_changed, self._show_state),
            (self.exporter.running_changed, self._follow_parts),  # which may have moved meanwhile
            (self.exporter.finished, self._show_report),
            (self.exporter.failed, self._show_failure),
            (session.transport.changed, self._show_state),
            (self.rejected, lambda: self.click.setChecked(self.busy and self.click.isChecked())),
            (session.song_changed, self._follow_song),
            (session.document.edited, self._follow_parts),
        ):
            signal.connect(slot)
        self._follow_song()

    @property
    def busy(self) -> bool:
        return self.exporter.running

    def show_news(self) -> None:
        """Open on how the last export ended, and not on the form for a new one."""
        self._for_news = True
        self.show()
        self._for_news = False

    def choose_loop(self) -> None:
        if not self.busy:
            self._show_form()
            self.part.setCurrentIndex(max(self.part.findData("loop"), 0))
            self.seamless.setChecked(True)

    def shutdown(self) -> None:
        self.outlook.forecaster.shutdown()
        self.exporter.shutdown()

    def showEvent(self, event: QShowEvent) -> None:
        # It is spontaneous when a minimised window comes back.
        if not (event.spontaneous() or self.busy or self._for_news):
            self._show_form()
            changed = self._session.document.setting.uniform_gain != 1
            if changed and self.form.product is Product.VOICE:
                self.form.choose_product(Product.REMIX)  # the voice would ignore the mixer
            self.name.setFocus()
            self.name.selectAll()
        super().showEvent(event)

    def hideEvent(self, event: QHideEvent) -> None:
        if not event.spontaneous():
            self.outlook.forecaster.follow(None)
            if self.busy:
                self.unseen.emit("The export goes on in the background.")
        super().hideEvent(event)

    @property
    def _results(self) -> tuple[Path, ...]:
        return self.result_view.report.paths if self.result_view else ()

    def _follow_song(self) -> None:
        song = self._session.song
        if not self.form.folder.isModified():
            self.form.show_folder(suggested_folder(song.path if song else None))
        self.name.setModified(False)
        self.part.refresh()
        self.part.setCurrentIndex(0)  # a part and a click were chosen for the last song
        self.click.setChecked(False)
        has_picture = song is not None and song.video_time is not None
        self.form.allow_video(
            bool(song and has_picture and song.path.suffix.lower() in VIDEO_SUFFIXES)
        )

    def _follow_parts(self) -> None:
        if self.isVisible() and not self.busy:
            self.part.refresh()
            self._refresh()

    def _follow_part(self) -> None:
        self.seamless.setChecked(self.part.currentData() == "loop")
        self.form.whole = self.part.region is None
        self.form.refresh()

    def _order(self) -> Order:
        """Raises `HprError` if the form cannot be used."""
        return replace(self.form.order(), goal=self._goal())

    def _goal(self) -> Goal:
        click = self.click.isChecked() and not self.click.isHidden()
        return goal_for(
            self._session.document,
            seamless=self.seamless.isChecked() and not self.seamless.isHidden(),
            click_db=self._session.transport.practice.aids.click_db if click else None,
        )

    def _follow_product(self) -> None:
        """A name and a part belong to what is made."""
        self.name.setModified(False)
        self.part.setCurrentIndex(0)
        self._refresh()

    def _refresh(self) -> None:
        """Check everything that can be known before the work, and say what it found."""
        if self.busy:  # the form shows what is being written, whatever the window does
            return
        song, form, region = self._session.song, self.form, self.part.region
        form.format.setEnabled(not form.makes_video)
        if form.makes_video:
            form.format.setCurrentIndex(-1)
        self.seamless.setVisible(bool(region))
        has_beats = self._session.document.music.grid is not None
        self.click.setVisible(has_beats and form.product is Product.REMIX)
        if song is not None and not self.name.isModified():
            order = Order(form.product, self._session.document.remix, goal=self._goal())
            usual = suggested_name(song, order, region, self.part.name)
            if (name := form.choices.template or usual) != self.name.text():
                self.name.setText(name)
        try:
            order = self._order()
            preview = self.exporter.preview(order, self.name.text(), region)
        except HprError as error:
            self._valid = False
            self.files.setText("")
            self.outlook.show_nothing()
            self._show_problem(str(error))
            return
        self._valid = True
        self._show_files(preview, order.folder)
        if self.isVisible() and self.result_view is None and not self.busy:
            self.outlook.follow(order, region, preview)
        taken = ["That name is taken. You will be asked before anything is replaced."]
        self._say(" ".join([*preview.notes, *(taken if preview.existing else [])]), "warning")
        self._show_state()
        if self._failure:
            self._show_problem(self._failure)

    def _show_files(self, preview: Preview, folder: Path) -> None:
        names = [str(path.relative_to(folder)) for path in preview.paths]
        suffix = preview.paths[0].suffix
        if "{" in self.name.text():
            text = names[0] + (", …" if len(names) > 1 else "")
        else:
            text = suffix if self.form.product is Product.REMIX else f"a folder of {suffix} files"
        self.files.setText(text)
        self.files.setMaximumWidth(self.minimumWidth() // 3)
        self.files.setToolTip(plain_tooltip("\n".join(names)))

    def _show_state(self) -> None:
        done, busy = self.result_view is not None, self.busy
        self.form.lock(busy)
        self.progress.show_share(self.exporter.progress if busy else None)
        self._state.setText(f"Exporting {100 * self.exporter.progress:.0f} %" if busy else "")
        playing = self._session.transport.playing
        self.play_button.setText("Pause Song" if playing else "Play Song")
        self.play_button.setVisible(playing or not done)
        self.hear_button.setVisible(len(self._results) == 1)
        self.reveal_button.setVisible(done)
        self.back_button.setText("Export Another" if done else "Stop" if busy else "Cancel")
        self.go_button.setText("Done" if done else "Export")
        self.go_button.setEnabled(done or (self._valid and not busy))

    def _show_form(self) -> None:
        self._failure = ""
        if self.result_view is not None:
            self._pages.removeWidget(self.result_view)
            self.result_view.deleteLater()
            self.result_view = None
        self.part.refresh()
        self.form.refresh()

    def _show_report(self, report: Report) -> None:
        self.result_view = ReportView(report)
        self._pages.addWidget(self.result_view)
        self._pages.setCurrentWidget(self.result_view)
        self._show_state()
        self.go_button.setFocus()
        count = len(report.paths)
        self._tell(f"Exported {f'{count} files' if count > 1 else report.paths[0].name}.")

    def _show_failure(self, message: str) -> None:
        self._failure = message
        self._refresh()
        self._tell(sentence(f"The export failed: {without_folders(message)}"))

    def _tell(self, news: str) -> None:
        if self.isHidden():
            self.unseen.emit(news)

    def _show_problem(self, message: str) -> None:
        self._show_state()
        self._say(sentence(without_folders(message)), "error")

    def _say(self, text: str, role: str) -> None:
        self.message.setText(text)
        theme.set_role(self.message, role)

    def _go_on(self) -> None:
        if self.result_view is not None:
            self.accept()
            return
        self.form.target.interpretText()  # on macOS, a click on a button leaves it in focus
        try:
            order, name, region = self._order(), self.name.text(), self.part.region
            preview = self.exporter.preview(order, name, region)
            if preview.existing and not self._may_replace(preview.existing):
                return
            self._failure = ""
            self.outlook.stop_measuring()
            self.exporter.export(order.replacing() if preview.existing else order, name, region)
            self._say(" ".join(preview.notes), "warning")
        except HprError as error:
            self._show_problem(str(error))
        else:
            self.form.remember_folder()
            self._preferences.save()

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

    def _hear(self) -> None:
        self._session.transport.pause()
        if not open_outside(self._results[0]):
            show_error(self, f"No program was found to play “{self._results[0].name}”.")

    def _reveal(self) -> None:
        open_outside(Path(os.path.commonpath([path.parent for path in self._results])))
