"""Exporting the open song or a queue of files."""
