"""Separates a singing voice from its accompaniment, by a small network or by a cascade of rules.

Nothing here uses `@`: BLAS starts threads of its own, which fight ours and change the rounding.
"""

from hpr_engine.voice.learned import voice_reach, voice_region
from hpr_engine.voice.segments import DEFAULT_VOICE_METHOD, VOICE_METHODS, VoiceStems, stream_voice
