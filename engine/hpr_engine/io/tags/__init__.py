"""What travels with the sound: tags, pictures, markers and chunks. `carry.py` has the rule."""
