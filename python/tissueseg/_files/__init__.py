"""Files, whatever they mean: their contents, their locks, and writing them whole."""
