"""What travels with the sound: tags, the cover, and the chunks of a WAV file."""
