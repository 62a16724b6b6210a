"""What is going on in the background, in words."""

from PySide6.QtCore import QObject, QTimer, Signal

from hpr_desktop.model.compiling import is_compiling, warm_up
from hpr_desktop.model.hearing.listening import Listening
from hpr_desktop.model.jobs import Job
from hpr_desktop.model.stems.separator import Separator
from hpr_desktop.playback.player import Player

START_MILLISECONDS = 300  # lets the window paint before the heavy imports begin
UPDATE_MILLISECONDS = 250

COMPILING = "First run: building fast code for this computer, which takes a little while"
STANDING_IN = "First run: you hear the original until the stems are ready"
PACE_WAITS = "First run: tempo and pitch will follow once their code is built"


class Activity(QObject):
    """Keeps the status line's text and progress, and has the kernels compiled after start-up."""

    started = Signal()
    changed = Signal()
    failed = Signal(str)  # at every update, for as long as the stems cannot all be kept

    def __init__(
        self,
        opening: Job,
        separator: Separator,
        listening: Listening,
        player: Player,
        parent: QObject,
    ) -> None:
        super().__init__(parent)
        self.text = ""  # empty if nothing is going on
        self.progress: float | None = None  # of opening or separating, from 0 to 1
        self.opening_name = ""
        self._opening, self._separator, self._listening = opening, separator, listening
        self._player = player
        self._warming = Job("prepare the fast code", self)
        self._delay = QTimer(self, interval=START_MILLISECONDS, singleShot=True)
        self._delay.timeout.connect(self._warm_up)
        self._delay.start()
        # The compiler sends no signal.
        self._poll = QTimer(self, interval=UPDATE_MILLISECONDS)
        self._poll.timeout.connect(self.update)
        opening.progressed.connect(self.update)
        opening.running_changed.connect(self.update)
        listening.stems_changed.connect(self.update)

    @property
    def loading(self) -> bool:
        return self._opening.running

    @property
    def first_run(self) -> bool:
        """Whether the text tells of a wait for the compiler."""
        return self.text in (COMPILING, STANDING_IN, PACE_WAITS)

    @property
    def cancelled(self) -> bool:
        """Whether separation was stopped short, so that `resume` has something to do."""
        store = self._listening.stems
        return not self._separator.filling and store is not None and store.progress < 1

    def cancel(self) -> None:
        """Stop opening; or else stop separating all but what is played."""
        if self.loading:
            self._opening.cancel()
        else:
            self._separator.set_filling(False)
        self.update()

    def resume(self) -> None:
        self._separator.set_filling(True)
        self.update()

    def start(self) -> None:
        """Compile the kernels now, without the pause that lets the window paint first."""
        if self._delay.isActive():
            self._delay.stop()
            self._warm_up()
        self.update()

    def update(self) -> None:
        """Work out the text and the progress anew, and signal if they have changed."""
        before = self.text, self.progress
        self.text, self.progress = self._describe()
        if self.text or self._warming.running:
            self._poll.start()
        else:
            self._poll.stop()
        if (self.text, self.progress) != before:
            self.changed.emit()
        if (store := self._listening.stems) and store.problem:
            self.failed.emit(f"Only the part being played is kept separated: {store.problem}")

    def shutdown(self) -> None:
        self._delay.stop()
        self._poll.stop()
        self._warming.shutdown()

    def _warm_up(self) -> None:
        self._warming.start(lambda task: warm_up(task.cancel))
        self._poll.start()
        self.started.emit()

    def _describe(self) -> tuple[str, float | None]:
        if self._opening.running:
            return f"Opening {self.opening_name}", self._opening.progress
        store = self._listening.stems
        progress = store.progress if store and self._separator.is_filling(store) else None
        if self._player.standing_in or self._player.pace_waits:
            return STANDING_IN if self._player.standing_in else PACE_WAITS, progress
        # Between two kernels the compiler rests for a moment, which should not show.
        if is_compiling() or (self.first_run and self._warming.running):
            return COMPILING, progress
        if store is None or store.progress == 1:
            return "", None
        verb = "Separation stopped at" if progress is None else "Separating"
        return f"{verb} {int(100 * store.progress)} %", progress
