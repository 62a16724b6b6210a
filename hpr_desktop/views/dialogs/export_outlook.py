"""The export dialog's list of the song's parts, and its word on how the result will be."""

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QLabel

from hpr_desktop.model.exporting.exports import Order, Preview
from hpr_desktop.model.exporting.forecast import Forecaster
from hpr_desktop.model.session import Session
from hpr_desktop.model.song.sections import name_of
from hpr_desktop.views import theme
from hpr_desktop.views.controls.parts import Chooser
from hpr_desktop.views.dialogs.export_words import foretell
from hpr_desktop.views.dialogs.fields import offer
from hpr_desktop.views.text import format_bpm, format_length, format_span, sentence
from hpr_engine.export import Product
from hpr_engine.source import Region


class PartChooser(Chooser):
    """The whole song, the loop, or a section."""

    def __init__(self, session: Session) -> None:
        super().__init__("Part of the song")
        self.setFocusPolicy(Qt.FocusPolicy.StrongFocus)
        self._session = session
        self._parts: dict[str, tuple[str, Region]] = {}

    @property
    def region(self) -> Region | None:
        return self._parts.get(self.currentData(), ("", None))[1]

    @property
    def name(self) -> str:
        return self._parts.get(self.currentData(), ("", None))[0]

    def refresh(self) -> None:
        if (song := self._session.song) is None:
            return
        loop, sections = self._session.document.loop, self._session.sections.all
        self._parts = {"loop": ("loop", loop)} if loop else {}
        for section in sections:
            start, stop = section.frames(song.rate)
            if start < song.frames:
                region = start, min(stop, song.frames)
                self._parts[f"section at {start}"] = name_of(section), region
        texts = {"song": f"The whole song ({format_length(song.frames / song.rate)})"}
        for key, (name, (start, stop)) in self._parts.items():
            span = format_span(start / song.rate, stop / song.rate)
            bars = self._session.bars.length_words((start, stop))
            texts[key] = ("The loop" if key == "loop" else name) + (
                f", {bars}" if bars else f" ({span})"
            )
        offer(self, texts, self.currentData())


class OutlookLabel(QLabel):
    """The result's length at once, and its levels when they have been measured."""

    def __init__(self, session: Session) -> None:
        super().__init__()
        self.setTextFormat(Qt.TextFormat.PlainText)
        self.setWordWrap(True)
        self.setAlignment(Qt.AlignmentFlag.AlignTop)
        self.setMinimumHeight(2 * self.fontMetrics().lineSpacing() + 2)
        self.forecaster = Forecaster(session, self)
        self.forecaster.changed.connect(self._refresh)
        self._order: Order | None = None
        self._length = ""

    def follow(self, order: Order, region: Region | None, preview: Preview) -> None:
        self._order, self._length = order, f"{format_length(preview.seconds)} long"
        if preview.bpm and (belief := preview.belief) and (grid := belief.music.grid):
            own = f"the song’s {format_bpm(grid.bpm)}: " * (order.remix.pace.tempo != 100)
            self._length += f" at {preview.bpm:g} BPM ({own}{belief.bpm_words})"
        self.forecaster.follow(order, region)
        self._refresh()

    def show_nothing(self) -> None:
        self._order = None
        self._refresh()

    def stop_measuring(self) -> None:
        """Leave the processor to the export. What is known already stays."""
        if self.forecaster.outlook is None:
            self._order = None
            self.forecaster.follow(None)

    def _refresh(self) -> None:
        order, forecaster, role = self._order, self.forecaster, "muted"
        if order is None:
            text = ""
        elif order.product is Product.VOICE:
            text = f"{self._length}. The levels are known once the voice is separated."
        elif forecaster.outlook is not None:
            levels, warn = foretell(forecaster.outlook, order)
            text, role = f"{self._length}, {levels}", "warning" if warn else ""
        elif forecaster.problem:
            text = f"{self._length}. Its level is not known. {sentence(forecaster.problem)}"
        else:
            when = " once the song is separated" * forecaster.waiting
            text = f"{self._length}. Measuring the level{when}…"
            if 0 < forecaster.progress < 1:
                text += f" {100 * forecaster.progress:.0f} %"
        self.setText(text)
        theme.set_role(self, role)
