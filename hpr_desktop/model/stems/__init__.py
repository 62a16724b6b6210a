"""The open song's stems: separating them in the background, keeping and mixing them."""
