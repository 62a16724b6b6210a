"""The HPR Desktop window. Its only public name is the `hpr-desktop` command."""
