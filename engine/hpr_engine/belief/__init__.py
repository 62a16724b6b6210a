"""What a song's tempo and key are taken to be: by a correction, a tag, its name or our guess."""

from hpr_engine.belief.claims import named_bpm, named_key, without_bpm, without_key
from hpr_engine.belief.order import Belief, believe
from hpr_engine.belief.store import correct
