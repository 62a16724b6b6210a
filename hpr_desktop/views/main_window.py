"""The main window: it joins the parts, and sees to its own title, drops and closing."""

from collections.abc import Iterator
from typing import TYPE_CHECKING

from PySide6.QtCore import QByteArray, QSize, Qt, QTimer
from PySide6.QtGui import (
    QCloseEvent,
    QDragEnterEvent,
    QDragLeaveEvent,
    QDropEvent,
    QKeyEvent,
    QPaintEvent,
)
from PySide6.QtWidgets import QAbstractButton, QComboBox, QMainWindow, QStackedWidget, QWidget

from hpr_desktop.model.compiling import interrupted
from hpr_desktop.model.hearing.practice import LIMITS, Aids
from hpr_desktop.model.preferences import Preferences
from hpr_desktop.model.recovery import Recovery
from hpr_desktop.model.session import Session
from hpr_desktop.views.banner import Banner, Notices
from hpr_desktop.views.commands import Commands
from hpr_desktop.views.controls.parts import column
from hpr_desktop.views.device_menu import DeviceMenu
from hpr_desktop.views.dialog_launcher import DialogLauncher
from hpr_desktop.views.dialogs.help import AboutDialog, ManualDialog, ShortcutsDialog
from hpr_desktop.views.dialogs.parts import local_files, room_on_screen
from hpr_desktop.views.file_prompts import FilePrompts, document_name
from hpr_desktop.views.menus import Menus, RecentMenu, TrackMenu
from hpr_desktop.views.offers import Offers
from hpr_desktop.views.status_bar import StatusBar
from hpr_desktop.views.stem_prompts import StemPrompts
from hpr_desktop.views.stepwise import Steps, import_aside
from hpr_desktop.views.text import sentence
from hpr_desktop.views.welcome import Loading, Welcome

if TYPE_CHECKING:
    from hpr_desktop.views.workspace import Workspace

FIRST_SIZE = QSize(1360, 820)
SMALLEST_SIZE = QSize(940, 480)  # a full-HD screen at 200 %, less its title and task bar
# The first frame must reach the screen before importing the plots holds up this thread.
AFTER_FIRST_PAINT_MS = 50


class MainWindow(QMainWindow):
    """Without `preferences` it starts from the defaults. Either way, closing saves them."""

    def __init__(self, session: Session, preferences: Preferences | None = None) -> None:
        super().__init__()
        self.session = session
        self._preferences = preferences = preferences or Preferences()
        self._workspace: Workspace | None = None
        self._begun: Workspace | None = None  # the same, from its first step on
        self._building = Steps(self._build_workspace(), self)
        self._painted = self._shut_down = False
        self._output_problem = ""
        session.transport.set_match_loudness(preferences.match_loudness)
        session.transport.practice.aids = Aids.from_json(preferences.practice)
        session.output.set_buffer(preferences.buffer_ms)
        if preferences.output_device:
            session.output.set_device(preferences.output_device)

        self.commands = Commands(session, self)
        self.files = FilePrompts(session, preferences, self)
        self.recovery = Recovery(session, self)
        self.dialogs = DialogLauncher(session, self.commands, preferences, self)
        self.stems = StemPrompts(session, self.files, self.dialogs.show_queue, self)
        self.track_menu = TrackMenu(session, self.files, self)
        self.offers = Offers(
            session,
            self.recovery,
            self.files,
            self.track_menu,
            self.stems.ask_for_stems,
            preferences,
        )
        self.recent_menu = RecentMenu(self.files, self)
        self.device_menu = DeviceMenu(session.output, self)
        self.menus = Menus(
            self.menuBar(), self.commands, self.recent_menu, self.track_menu, self.device_menu
        )
        self.banner, self.welcome, self.loading = Banner(), Welcome(), Loading(session.activity)
        self.pages = QStackedWidget()
        self.pages.addWidget(self.welcome)
        self.pages.addWidget(self.loading)
        centre = QWidget()
        centre.setLayout(column(self.pages))
        self.notices = Notices(centre, self.offers.bar, self.banner)
        self.setCentralWidget(centre)
        self.status = StatusBar(session, self.commands.wrap, self.track_menu, self.device_menu)
        self.setStatusBar(self.status)
        self.setAcceptDrops(True)
        # A click on the background takes the focus out of a field, and nothing starts with it.
        self.setFocusPolicy(Qt.FocusPolicy.ClickFocus)
        self.setFocus()

        self._connect()
        self._place()
        self._show_title()
        self._show_page()
        self._show_output_problem()
        self.welcome.show_recent(self.files.recent)

    @property
    def workspace(self) -> "Workspace":
        """It is built in steps after the first paint. Whoever asks sooner waits for the rest."""
        if self._workspace is None:
            self._building.finish()
        assert self._workspace is not None
        return self._workspace

    def shutdown(self) -> None:
        """Remember the window and end all work, with no questions asked.

        Unsaved changes that the user has not let go are offered at the next start.
        """
        if not self._shut_down:
            self._shut_down = True
            self._building.abandon()
            self._remember()
            self.recovery.shutdown()
            self.hide()
            with interrupted():  # on the first run, a thread may be deep in the compiler
                self.dialogs.shutdown()
                if self._begun is not None:
                    self._begun.shutdown()
                self.session.shutdown()

    def closeEvent(self, event: QCloseEvent) -> None:
        event.setAccepted(self._shut_down or (self.dialogs.may_stop() and self.files.may_discard()))
        if event.isAccepted():
            self.shutdown()

    def paintEvent(self, event: QPaintEvent) -> None:
        if not self._painted:
            self._painted = True
            QTimer.singleShot(AFTER_FIRST_PAINT_MS, self, self._building.start)

    def keyPressEvent(self, event: QKeyEvent) -> None:
        """Space plays, so Enter does for the control in focus what Space otherwise would."""
        focused = self.focusWidget()
        entered = event.key() in (Qt.Key.Key_Return, Qt.Key.Key_Enter)
        if entered and isinstance(focused, QAbstractButton):
            focused.animateClick()
        elif entered and isinstance(focused, QComboBox):
            focused.showPopup()
        elif event.key() == Qt.Key.Key_Escape:
            self.setFocus()
        else:
            super().keyPressEvent(event)

    def focusNextPrevChild(self, forwards: bool) -> bool:
        """From the window itself, Tab goes straight to the faders."""
        if forwards and self.hasFocus() and self._workspace and self._workspace.isVisible():
            next(iter(self._workspace.mixer.strips.values())).fader.setFocus(
                Qt.FocusReason.TabFocusReason
            )
            return True
        return super().focusNextPrevChild(forwards)

    def dragEnterEvent(self, event: QDragEnterEvent) -> None:
        if local_files(event.mimeData()) and event.source() is None:  # not one on its way out
            event.setDropAction(Qt.DropAction.CopyAction)  # a move would let the source delete it
            event.accept()
            self.welcome.show_drop_target(True)

    def dragLeaveEvent(self, event: QDragLeaveEvent) -> None:
        self.welcome.show_drop_target(False)

    def dropEvent(self, event: QDropEvent) -> None:
        self.welcome.show_drop_target(False)
        if paths := local_files(event.mimeData()):
            event.setDropAction(Qt.DropAction.CopyAction)
            event.accept()
            # Later, as a question asked now would freeze the program the files came from.
            QTimer.singleShot(0, self, lambda: self.stems.take(paths))

    def _build_workspace(self) -> Iterator[None]:
        yield from import_aside("hpr_desktop.views.workspace")
        from hpr_desktop.views.workspace import Workspace

        self._begun = workspace = Workspace(self.session, self.commands)
        yield from workspace.build()
        workspace.timeline.restore(self._preferences.view)
        workspace.method.advanced.setChecked(self._preferences.advanced)
        workspace.method.fold.setChecked(self._preferences.method_open)
        self.menus.add_plot_entries(
            workspace.timeline.section_actions(), workspace.timeline.view_actions()
        )
        yield
        self.pages.addWidget(workspace)
        self.notices.keep_within(workspace.timeline.spectrogram)
        yield
        workspace.ensurePolished()
        self._workspace = workspace
        bars = self.menuBar().sizeHint().height() + self.status.sizeHint().height()
        needed = self.pages.minimumSizeHint() + QSize(0, bars)  # more with large type
        self.setMinimumSize(needed.boundedTo(room_on_screen(self)).expandedTo(SMALLEST_SIZE))
        yield
        self._show_page()

    def _connect(self) -> None:
        session, commands, files = self.session, self.commands, self.files
        for signal, slot in (
            (commands.open.triggered, files.ask_to_open),
            (commands.demo.triggered, files.play_demo),
            (commands.next_song.triggered, lambda: files.open_neighbour(1)),
            (commands.previous_song.triggered, lambda: files.open_neighbour(-1)),
            (commands.manual.triggered, lambda: ManualDialog(self).show()),
            (self.dialogs.listen, self.files.listen),
            (self.dialogs.offered, self.offers.tell_of_export),
            (commands.save.triggered, files.save),
            (commands.save_as.triggered, files.save_as),
            (commands.quit.triggered, self.close),
            (commands.shortcuts.triggered, self._show_shortcuts),
            (commands.about.triggered, lambda: AboutDialog(self).open()),
            (self.welcome.open_button.clicked, files.ask_to_open),
            (self.welcome.demo_button.clicked, files.play_demo),
            (commands.give_stems.triggered, self.stems.ask_for_stems),
            (self.welcome.recent_chosen, lambda path: self.stems.take([path])),
            (files.chosen, self.stems.take),
            (files.recent_changed, lambda: self.welcome.show_recent(files.recent)),
            (files.discarded, self.recovery.drop),
            (self.recovery.failed, self._show_notice),
            (session.song_changed, self._show_song),
            (session.activity.changed, self._show_page),
            (session.document.modified_changed, self._show_title),
            (session.notice, self._show_notice),
            (session.output.failed, self._show_notice),
            (session.output.changed, self._show_output_problem),
        ):
            signal.connect(slot)

    def _place(self) -> None:
        self.setMinimumSize(SMALLEST_SIZE)
        saved = QByteArray.fromBase64(self._preferences.geometry.encode(errors="replace"))
        if not self.restoreGeometry(saved):
            self.resize(FIRST_SIZE.boundedTo(self.screen().availableSize() * 0.92))

    def _remember(self) -> None:
        preferences = self._preferences
        preferences.geometry = bytes(self.saveGeometry().toBase64().data()).decode()
        preferences.output_device = self.session.output.device or ""
        preferences.buffer_ms = self.session.output.chosen_buffer_ms
        preferences.match_loudness = self.session.transport.match_loudness
        aids = self.session.transport.practice.aids
        preferences.practice = {name: getattr(aids, name) for name in LIMITS}
        if self._workspace is not None:
            preferences.view = self._workspace.timeline.state()
            preferences.advanced = self._workspace.method.advanced.isChecked()
            preferences.method_open = self._workspace.method.fold.isChecked()
        preferences.save()

    def _show_song(self) -> None:
        self.banner.clear()
        if self._output_problem:
            self.banner.add(self._output_problem)
        self._show_title()
        self._show_page()

    def _show_page(self) -> None:
        page: QWidget = self.loading if self.session.activity.loading else self.welcome
        if self.session.song is not None:
            page = self._workspace or self.loading
        if page is not self.pages.currentWidget():
            self.setFocus()
            self.pages.setCurrentWidget(page)

    def _show_title(self) -> None:
        name = document_name(self.session).replace("[*]", "[*][*]")  # Qt's escape for its mark
        self.setWindowTitle(f"{name}[*] – HPR Desktop" if name else "HPR Desktop")
        self.setWindowModified(self.session.document.modified)

    def _show_notice(self, message: str) -> None:
        for path in self.session.document.inputs:
            message = message.replace(str(path), path.name)
        self.banner.add(sentence(message))

    def _show_output_problem(self) -> None:
        problem = sentence(problem) if (problem := self.session.output.problem) else ""
        if problem != self._output_problem:
            self.banner.remove(self._output_problem)
            self._output_problem = problem
            if problem:
                self.banner.add(problem)

    def _show_shortcuts(self) -> None:
        _ = self.workspace  # the View menu is filled with it
        ShortcutsDialog(self.menus.all, self).open()
