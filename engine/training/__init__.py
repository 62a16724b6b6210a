"""Makes the weights of the `learned` method. Run it with `python dev.py train`."""
