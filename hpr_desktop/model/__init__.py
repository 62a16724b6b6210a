"""The open song, its settings and background jobs. No widgets."""
