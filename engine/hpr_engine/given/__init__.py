"""Stems that come from elsewhere: a DAW, another separator, or a file of several tracks."""

from hpr_engine.given.files import Part, StemFiles, open_parts, open_stems
from hpr_engine.given.fitting import FittedStem, GivenStems, fitted
from hpr_engine.given.roles import Role, guess_roles, song_from, stems_from
