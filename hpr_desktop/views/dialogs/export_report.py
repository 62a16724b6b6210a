"""What a finished export wrote, and how loud it came out."""

import math
import os
from functools import partial
from pathlib import Path

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QGridLayout, QWidget

from hpr_desktop.views import theme
from hpr_desktop.views.controls.file_drag import FileDrag
from hpr_desktop.views.controls.parts import column, rule
from hpr_desktop.views.text import ElidedLabel, plain_label, with_minus
from hpr_engine.export import Report

_COLUMNS = (("Loudness", "LUFS"), ("Peak", "dBFS"), ("True peak", "dBTP"))


class ReportView(QWidget):
    def __init__(self, report: Report) -> None:
        super().__init__()
        self.report = report
        count = len(report.paths)
        heading = plain_label(f"Exported {count} file{'' if count == 1 else 's'}")
        folder = Path(os.path.commonpath([path.parent for path in report.paths]))
        heading.setFont(theme.scaled_font(self, 1.3, bold=True))
        self.setLayout(
            column(
                heading,
                ElidedLabel(f"in {folder}", "muted"),
                12,
                _table(report, folder),
                12,
                *(plain_label(with_minus(note), "warning", wrap=True) for note in report.notes),
                None,
                spacing=6,
            )
        )


def _table(report: Report, folder: Path) -> QGridLayout:
    table = QGridLayout()
    table.setHorizontalSpacing(22)
    table.setVerticalSpacing(8)
    table.setColumnStretch(0, 1)
    table.addWidget(plain_label("File: drag it into a DAW", "heading"), 0, 0)
    for place, (title, _) in enumerate(_COLUMNS, 1):
        table.addWidget(plain_label(title, "heading"), 0, place, Qt.AlignmentFlag.AlignRight)
    table.addWidget(rule(), 1, 0, 1, -1)
    for line, (path, levels) in enumerate(zip(report.paths, report.levels, strict=True), 2):
        table.addWidget(name := ElidedLabel(str(path.relative_to(folder))), line, 0)
        FileDrag(name, partial(Path, path))
        figures = levels.loudness, levels.peak, levels.true_peak
        for place, (level, (_, unit)) in enumerate(zip(figures, _COLUMNS, strict=True), 1):
            text = with_minus(f"{round(level, 1) + 0.0:.1f} {unit}")
            if not math.isfinite(level):  # loudness needs 0.4 s above -70 LUFS
                text = "Too short or quiet" if math.isfinite(levels.peak) else "Silent"
            table.addWidget(plain_label(text), line, place, Qt.AlignmentFlag.AlignRight)
    return table
