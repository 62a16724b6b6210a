"""The `hpr` command: parse, call, print."""
