"""Separates a singing voice from its accompaniment, with no trained model.

Nothing here uses `@`: BLAS starts threads of its own, which fight ours and change the rounding.
"""

from hpr_engine.voice.segments import VoiceStems, separate_voice, stream_voice
