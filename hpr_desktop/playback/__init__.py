"""The mixer and the output stream. No Qt."""
