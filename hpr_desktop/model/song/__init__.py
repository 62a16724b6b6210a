"""The open song: its remix, the edits to that, and opening and recovering it."""
