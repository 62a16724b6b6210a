"""Dragging loops and sections with the mouse."""
