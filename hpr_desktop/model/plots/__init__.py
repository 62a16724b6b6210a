"""What the plots draw: measured on a background thread, kept in bounded caches. No widgets."""
