"""Slices and figures of a result. Matplotlib is slow to load, so they are imported only where they are drawn."""
