"""Hearing the song: the transport, what the player is given, and the sound device."""
