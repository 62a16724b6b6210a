"""What only the voice's network is trained with. Stereo sound here is (mid, side)."""
