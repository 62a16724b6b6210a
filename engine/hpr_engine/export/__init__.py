"""Renders remixes and stems to files, the same for the window and the command line."""

from hpr_engine.export.album import AlbumEntry, album_options
from hpr_engine.export.batch import Item, Outcome, find_inputs, run_item, summarise
from hpr_engine.export.options import MAX_LUFS, MIN_LUFS, ExportOptions
from hpr_engine.export.planning import plan_encoding
from hpr_engine.export.recipes import Recipe, remix_recipe, stems_recipe
from hpr_engine.export.render import check_destinations, export, forecast, plan_passes
from hpr_engine.export.report import Levels, Report

__all__ = [
    "MAX_LUFS",
    "MIN_LUFS",
    "AlbumEntry",
    "ExportOptions",
    "Item",
    "Levels",
    "Outcome",
    "Recipe",
    "Report",
    "album_options",
    "check_destinations",
    "export",
    "find_inputs",
    "forecast",
    "plan_encoding",
    "plan_passes",
    "remix_recipe",
    "run_item",
    "stems_recipe",
    "summarise",
]
