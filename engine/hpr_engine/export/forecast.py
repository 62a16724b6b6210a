"""Tells how loud an export would come out, before anything is written."""

from contextlib import ExitStack
from dataclasses import replace
from pathlib import Path
from threading import Event

from hpr_engine.export.options import ExportOptions
from hpr_engine.export.recipes import Recipe
from hpr_engine.export.render import plan_passes
from hpr_engine.export.report import Measurement, Report
from hpr_engine.export.spool import Spool
from hpr_engine.io.readers.audio_file import AudioFile
from hpr_engine.remix import Supply
from hpr_engine.tiling import Progress


class Forecast(ExitStack):
    """One render of a region, which answers for any format, depth and target. Close it when done.

    With a `Measurement` of a remix that has no limiter, nothing is rendered at all.
    """

    def __init__(
        self,
        file: AudioFile,
        recipe: Recipe,
        region: tuple[int, int],
        supply: Supply | None = None,
        measured: Measurement | None = None,
        progress: Progress | None = None,
        cancel: Event | None = None,
    ) -> None:
        super().__init__()
        self._work = file, recipe, region
        passes = plan_passes(file, recipe, ExportOptions(), Path(), *region, None, cancel)
        passes.supply = supply
        self.original = passes.original_loudness()
        self._render: Spool | Measurement = measured or self.enter_context(passes.spooled(progress))
        self._limited: dict[object, Report] = {}  # by target: no format changes the limiter's work

    def report(self, options: ExportOptions, cancel: Event | None = None) -> Report:
        """The levels, gain and notes of an export. A lossy codec may change them a little."""
        file, recipe, region = self._work
        passes = plan_passes(file, recipe, options, Path(), *region, None, cancel)
        passes = replace(passes, original=self.original)
        if passes.direct or not passes.limit:
            return passes.forecast(self._render)
        if options.loudness not in self._limited:
            self._limited[options.loudness] = passes.forecast(self._render)
        return self._limited[options.loudness]
