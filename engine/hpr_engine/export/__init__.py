"""Renders remixes and stems to files, the same for the window and the command line."""

from hpr_engine.export.album import with_album_gain
from hpr_engine.export.batch import Assignment, Batch, Outcome, plan_batch, summarise
from hpr_engine.export.facts import facts_of
from hpr_engine.export.forecast import Forecast
from hpr_engine.export.goal import Goal
from hpr_engine.export.inputs import Item, find_inputs, told_apart
from hpr_engine.export.levelling import Loudness
from hpr_engine.export.naming import Facts
from hpr_engine.export.options import MAX_LUFS, MIN_LUFS, SOURCE, ExportOptions
from hpr_engine.export.planning import plan_encoding
from hpr_engine.export.playlists import PLAYLIST_SUFFIXES, is_playlist
from hpr_engine.export.recipes import Product, Recipe, remix_recipe, stems_recipe
from hpr_engine.export.render import check_destinations, export, plan_passes
from hpr_engine.export.report import Levels, Measurement, Report
from hpr_engine.io.disk.places import identity, natural_order
