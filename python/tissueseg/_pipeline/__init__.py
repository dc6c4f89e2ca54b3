"""Segmenting: the order of the steps from a request to a plain result."""
