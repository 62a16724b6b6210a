"""The overview, the spectrogram and the lower lane. `timeline.Timeline` holds them all."""
