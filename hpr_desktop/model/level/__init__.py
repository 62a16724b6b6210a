"""How loud a remix is, and the gain that keeps it from clipping or matches the original."""
