"""The faders, sliders, meters and buttons that the panels are made of. They know no song."""
