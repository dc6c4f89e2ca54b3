"""Reading, aligning and writing images."""
