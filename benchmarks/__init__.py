"""Measurements behind the figures in docs/. Run one with `python dev.py bench NAME`."""
