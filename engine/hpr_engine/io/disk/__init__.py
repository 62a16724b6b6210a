"""Files on disk: free space, scratch audio, and writes that are whole or not at all."""
