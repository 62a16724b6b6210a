"""Decoding, encoding and disk-backed audio."""
