"""Encodes audio in any of the formats."""
