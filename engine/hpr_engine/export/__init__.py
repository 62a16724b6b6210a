"""Renders remixes and stems to files, the same for the window and the command line."""

from hpr_engine.export.options import ExportOptions, plan_encoding
from hpr_engine.export.recipes import Recipe, remix_recipe, stems_recipe
from hpr_engine.export.render import export, export_remix, export_stems
from hpr_engine.export.report import Levels, Report

__all__ = [
    "ExportOptions",
    "Levels",
    "Recipe",
    "Report",
    "export",
    "export_remix",
    "export_stems",
    "plan_encoding",
    "remix_recipe",
    "stems_recipe",
]
