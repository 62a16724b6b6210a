"""Decodes any ordinary audio or video file."""
