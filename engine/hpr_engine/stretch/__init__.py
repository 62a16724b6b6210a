"""Tempo and pitch, changed stem by stem."""

from hpr_engine.stretch.pace import Pace
from hpr_engine.stretch.seam import Seam, seam_margin
from hpr_engine.stretch.stretcher import Stretcher, song_context
