"""Renders remixes and stems to files, the same for the window and the command line."""

from hpr_engine.export.batch import Item, Outcome, find_inputs, run_item, summarise
from hpr_engine.export.options import MAX_LUFS, MIN_LUFS, ExportOptions
from hpr_engine.export.planning import plan_encoding
from hpr_engine.export.recipes import Recipe, remix_recipe, stems_recipe
from hpr_engine.export.render import check_destinations, export, forecast
from hpr_engine.export.report import Levels, Report

__all__ = [
    "MAX_LUFS",
    "MIN_LUFS",
    "ExportOptions",
    "Item",
    "Levels",
    "Outcome",
    "Recipe",
    "Report",
    "check_destinations",
    "export",
    "find_inputs",
    "forecast",
    "plan_encoding",
    "remix_recipe",
    "run_item",
    "stems_recipe",
    "summarise",
]
