"""Stems that come from elsewhere: a DAW, another separator, or a file of several tracks."""

from hpr_engine.given.files import Given, Part, StemFiles, StemRefused, open_given, open_parts
from hpr_engine.given.fitting import FittedStem, fitted
from hpr_engine.given.folder import MOST_FILES, Verdict, audio_in, check_roles, song_in
from hpr_engine.given.roles import STEM_ROLES, Role, guess_roles, parts_for, song_from, stems_from
