"""Tempo and pitch, changed stem by stem."""

from hpr_engine.stretch.pace import Pace
from hpr_engine.stretch.stretcher import Stretcher
