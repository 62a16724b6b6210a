"""Widgets and plots: they show the model and ask it for changes."""
